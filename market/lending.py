"""The interbank market: banks short of reserves borrow from those they trust most."""

from ledger.accounts import Account
from ledger.books import post
from ledger.compiler.kernels import rule
from ledger.entries import NONE, Ints, Kind
from market.collateral import cash_against, face_to_cover, reusable, stage_repo
from market.contracts import add_contract
from market.overnight import lend_overnight
from market.positions import all_banks, excess_liquid_assets, free_cash, holds, spare_cash
from market.settings.in_force import UNSECURED
from market.state import Market
from market.trust import learn, most_trusted, note_refusals_before, note_refusals_by_all


@rule
def borrow_reserves(market: Market, order: Ints) -> None:
    """Let each bank that is short of reserves ask the others, in this `order`.

    Only banks with cash to offer are searched. The rest would refuse, and lose trust all the same.
    """
    lenders = 0
    for bank in all_banks(market):
        market.banks[bank].offer = offer(market, bank)
        if market.banks[bank].offer > 0:
            market.offering[lenders] = bank
            lenders += 1
    for borrower in order:
        request = _affordable(market, borrower, -spare_cash(market, borrower))
        if request > 0 and not market.banks[borrower].failed:
            lenders = _ask_around(market, borrower, request, lenders)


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
    unasked = lenders
    while request > 0 and unasked > 0:
        place = most_trusted(market, borrower, offering[:unasked])
        lender = offering[place]
        unasked -= 1
        offering[place], offering[unasked] = offering[unasked], lender

        state = market.banks[lender]
        cash = min(request, state.offer)
        if market.rules[0].market == UNSECURED:
            lend_overnight(market, borrower, lender, cash)
        else:
            open_repo(market, borrower, lender, cash)
        state.offer -= cash
        state.learnt = learn(market, trust[lender], cash / request)
        request = _affordable(market, borrower, request - cash)

    if request > 0:
        note_refusals_by_all(market, borrower)
    else:
        note_refusals_before(market, borrower, offering[unasked])
    for lender in offering[unasked:lenders]:
        trust[lender] = market.banks[lender].learnt
    # Of those asked, only the last can have cash left.
    return unasked + int(unasked < lenders and market.banks[offering[unasked]].offer > 0)


@rule
def open_repo(market: Market, borrower: int, lender: int, cash: int) -> None:
    """Pledge own securities first, then re-use collateral. A loan that needs both is two contracts."""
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
