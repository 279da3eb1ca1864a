"""The interbank market: banks short of reserves borrow from those they trust most."""

from ledger.accounts import Account
from ledger.books import post
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Ints, Kind
from market.collateral import cash_against, face_to_cover, reusable, stage_repo
from market.contracts import add_contract, join_rings
from market.overnight import lend_overnight
from market.positions import all_banks, excess_liquid_assets, free_cash, holds, spare_cash
from market.settings.in_force import UNSECURED
from market.state import Market, has_room
from market.trust import learn, most_trusted, note_refusals_before, note_refusals_by_all


@rule
def make_offers(market: Market) -> None:
    for bank in all_banks(market):
        market.banks[bank].offer = max(offer(market, bank), 0)


@kernel
def borrow_reserves(market: Market, order: Ints) -> int:
    """Let each bank that is short of reserves ask the others, in this `order`. Returns how many have had their turn.

    Only banks with cash to offer are searched. The rest would refuse, and lose trust all the same. Under limits, each
    bank may borrow from all the others, so this stops early if the market's arrays must first be made larger.
    """
    lenders = 0
    for bank in all_banks(market):
        if market.banks[bank].offer > 0:
            market.offering[lenders] = bank
            lenders += 1
    for turn, borrower in enumerate(order):
        if market.rules[0].has_limits and not has_room(market):
            join_rings(market)
            return turn
        request = _affordable(market, borrower, -spare_cash(market, borrower))
        if request > 0 and not market.banks[borrower].failed:
            lenders = _ask_around(market, borrower, request, lenders)
    join_rings(market)
    return len(order)


@rule
def offer(market: Market, bank: int) -> int:
    if market.banks[bank].failed:
        return 0
    if market.rules[0].market == UNSECURED:  # No collateral comes back to make up the lender's LCR.
        return min(free_cash(market, bank), excess_liquid_assets(market, bank))
    return free_cash(market, bank)


@rule
def _affordable(market: Market, borrower: int, wanted: int) -> int:
    if wanted <= 0 or market.rules[0].market == UNSECURED:
        return wanted
    on_own = cash_against(market, holds(market, borrower, Account.SECURITIES_USABLE))
    return min(wanted, on_own + cash_against(market, reusable(market, borrower)))


@rule
def _ask_around(market: Market, borrower: int, request: int, lenders: int) -> int:
    """Serve a request from `offering[:lenders]`, and return how many of them still have cash."""
    offering, trust = market.offering, market.trust[borrower]
    scores = market.scores[borrower] if market.rules[0].has_ranking else trust
    unasked = lenders
    while request > 0 and unasked > 0:
        place = most_trusted(market, borrower, offering[:unasked], scores)
        lender = offering[place]
        unasked -= 1
        offering[place], offering[unasked] = offering[unasked], lender

        state = market.banks[lender]
        cash = min(request, state.offer)
        if market.rules[0].has_limits:
            cash = max(min(cash, market.may_lend[borrower, lender]), 0)
        if cash and market.rules[0].market == UNSECURED:
            lend_overnight(market, borrower, lender, cash)
        elif cash:
            open_repo(market, borrower, lender, cash)
        state.offer -= cash
        state.learnt = learn(market, trust[lender], cash / request)
        request = _affordable(market, borrower, request - cash)

    if request > 0:
        note_refusals_by_all(market, borrower)
    else:
        note_refusals_before(market, borrower, offering[unasked], scores)
    with_cash = unasked
    for lender in offering[unasked:lenders]:
        trust[lender] = market.banks[lender].learnt
        if market.banks[lender].offer > 0:
            offering[with_cash] = lender
            with_cash += 1
    return with_cash


@rule
def open_repo(market: Market, borrower: int, lender: int, cash: int) -> None:
    """Pledge own securities first, then re-use collateral. A loan that needs both is two contracts.

    Call `join_rings` after the last repo of a round.
    """
    usable = holds(market, borrower, Account.SECURITIES_USABLE)
    on_own = min(cash, cash_against(market, usable))
    own = face_to_cover(market, on_own, usable)
    reused = face_to_cover(market, cash - on_own, reusable(market, borrower))
    if own:
        number = add_contract(market, borrower, lender, on_own, own, 0, 0)
        stage_repo(market.books, borrower, lender, number, on_own, own, 0)
    if reused:
        number = add_contract(market, borrower, lender, cash - on_own, 0, reused, 0)
        stage_repo(market.books, borrower, lender, number, cash - on_own, 0, reused)
    post(market.books, Kind.REPO_OPEN, NONE)
