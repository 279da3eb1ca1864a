"""The cap on central bank funding, where `central_bank_haircut` is set. Without it, allotment is full.

Loans secure funding for any need. Free bonds secure it for cash and reserves alone, and only overnight: each morning
that part is repaid, so a bond never serves the central bank and the repo market at once.
"""

from ledger.accounts import CENTRAL_BANK, Account
from ledger.books import stage
from ledger.compiler.kernels import rule
from ledger.entries import NONE, WHOLE, Kind
from market.collateral import cash_against, face_to_cover
from market.liquidity import funding_for_lcr, post_funding, stage_funding, still_missing
from market.numerics.cents import times_down
from market.positions import all_banks, excess_reserves, free_bonds, holds, owes
from market.state import Market


@rule
def manage_lcr(market: Market) -> None:
    """Draw or repay funding to meet the LCR, as far as each bank's loans secure it."""
    total = 0
    for bank in all_banks(market):
        if not market.banks[bank].failed:
            drawn = stage_funding(market, bank, _on_loans(market, bank, funding_for_lcr(market, bank)))
            stage_lodging(market, bank, drawn, False)
            total += drawn
    post_funding(market, total, Kind.CENTRAL_BANK_FUNDING, NONE)


@rule
def lend_as_last_resort(market: Market) -> None:
    """Lend each bank what it still lacks at night, as far as its loans and free bonds secure it."""
    total = 0
    for bank in all_banks(market):
        if not market.banks[bank].failed:
            drawn = stage_funding(market, bank, _on_loans_and_bonds(market, bank, still_missing(market, bank)))
            stage_lodging(market, bank, drawn, True)
            total += drawn
    post_funding(market, total, Kind.CENTRAL_BANK_FUNDING, NONE)


@rule
def _on_loans(market: Market, bank: int, wanted: int) -> int:
    """What the bank may draw of `wanted`. If it is over the cap, this is what it must repay."""
    return min(wanted, _headroom(market, bank)) if is_capped(market, bank) else wanted


@rule
def _on_loans_and_bonds(market: Market, bank: int, wanted: int) -> int:
    if not is_capped(market, bank):
        return wanted
    with_bonds = _headroom(market, bank) + capacity_on_bonds(market, bank)
    return max(_on_loans(market, bank, wanted), min(-excess_reserves(market, bank), with_bonds))


@rule
def stage_lodging(market: Market, bank: int, drawn: int, on_bonds: bool) -> None:
    """Call this after staging a draw or repayment. It lodges the bonds that the funding needs, and frees the rest."""
    needed = 0
    if on_bonds and is_capped(market, bank):
        cash, free = max(drawn - _headroom(market, bank), 0), free_bonds(market, bank)
        needed = min(cash, free) if market.terms[0].lend_at_par else face_to_cover(market, cash, free)
    more = needed - holds(market, bank, Account.COLLATERAL_LODGED)
    stage(market.books, bank, Account.COLLATERAL_LODGED, Account.LODGED_FOR_FUNDING, more, CENTRAL_BANK)
    state = market.banks[bank]
    state.inherited_funding = _inherited(market, bank, drawn)


@rule
def is_capped(market: Market, bank: int) -> bool:
    return bool(market.bank_rules[bank].central_bank_haircut != NONE)


@rule
def capacity_on_loans(market: Market, bank: int) -> int:
    """The funding that a bank's loans secure: max((L − unrealised losses)·(1 − haircut) − secured borrowing, 0).

    Lending at par ignores unrealised losses.
    """
    unrealised = 0 if market.terms[0].lend_at_par else holds(market, bank, Account.UNREALISED_LOSSES)
    worth = max(holds(market, bank, Account.LOANS) - unrealised, 0)
    lendable = times_down(worth, WHOLE - market.bank_rules[bank].central_bank_haircut)
    return max(lendable - holds(market, bank, Account.SECURED_BORROWING), 0)


@rule
def capacity_on_bonds(market: Market, bank: int) -> int:
    face = free_bonds(market, bank)
    return face if market.terms[0].lend_at_par else cash_against(market, face)


@rule
def own_funding(market: Market, bank: int) -> int:
    """The central bank funding that counts against a bank's cap. What it took over from a failed bank does not."""
    return owes(market, bank, Account.CENTRAL_BANK_FUNDING) - _inherited(market, bank, 0)


@rule
def _headroom(market: Market, bank: int) -> int:
    """The further funding that a bank's loans can secure."""
    return capacity_on_loans(market, bank) - own_funding(market, bank)


@rule
def _inherited(market: Market, bank: int, drawn: int) -> int:
    """What a bank still owes of the funding that it took over, once it has `drawn`. It repays its own funding first."""
    inherited: int = market.banks[bank].inherited_funding
    return min(inherited, max(owes(market, bank, Account.CENTRAL_BANK_FUNDING) + min(drawn, 0), 0))
