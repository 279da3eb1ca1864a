"""The cap on central bank funding, where `central_bank_haircut` is set. Without it, allotment is full.

Loans secure funding for any need. Free bonds secure it for cash and reserves alone, and only overnight: each morning
that part is repaid, so a bond never serves the central bank and the repo market at once.
"""

from ledger.accounts import CENTRAL_BANK, Account
from ledger.books import stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, WHOLE, Kind
from market.collateral import cash_against, face_to_cover
from market.liquidity import funding_for_lcr, post_funding, stage_funding, still_missing
from market.numerics.cents import times_down
from market.positions import all_banks, excess_reserves, free_bonds, holds, owes
from market.state import Market


@kernel
def manage_lcr(market: Market) -> None:
    """As in `liquidity`, as far as each bank's loans secure the funding."""
    total = 0
    for bank in all_banks(market):
        if not market.banks[bank].failed:
            drawn = stage_funding(market, bank, _on_loans(market, bank, funding_for_lcr(market, bank)))
            stage_lodging(market, bank, drawn, False)
            total += drawn
    post_funding(market, total, Kind.CENTRAL_BANK_FUNDING, NONE)


@kernel
def lend_as_last_resort(market: Market) -> None:
    """As in `liquidity`, as far as each bank's loans and free bonds secure the funding."""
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
    return min(wanted, _headroom(market, bank)) if _is_capped(market) else wanted


@rule
def _on_loans_and_bonds(market: Market, bank: int, wanted: int) -> int:
    if not _is_capped(market):
        return wanted
    with_bonds = _headroom(market, bank) + cash_against(market, free_bonds(market, bank))
    return max(_on_loans(market, bank, wanted), min(-excess_reserves(market, bank), with_bonds))


@rule
def stage_lodging(market: Market, bank: int, drawn: int, on_bonds: bool) -> None:
    """Call this after staging a draw or repayment. It lodges the bonds that the funding needs, and frees the rest."""
    needed = 0
    if on_bonds and _is_capped(market):
        needed = face_to_cover(market, max(drawn - _headroom(market, bank), 0), free_bonds(market, bank))
    more = needed - holds(market, bank, Account.COLLATERAL_LODGED)
    stage(market.books, bank, Account.COLLATERAL_LODGED, Account.LODGED_FOR_FUNDING, more, CENTRAL_BANK)
    state = market.banks[bank]
    state.inherited_funding = _inherited(market, bank, drawn)


@rule
def _is_capped(market: Market) -> bool:
    return bool(market.terms[0].central_bank_haircut != NONE)


@rule
def _headroom(market: Market, bank: int) -> int:
    """L·(1 − haircut) − M, where funding inherited with an estate does not count."""
    cap = times_down(holds(market, bank, Account.LOANS), WHOLE - market.terms[0].central_bank_haircut)
    return cap + _inherited(market, bank, 0) - owes(market, bank, Account.CENTRAL_BANK_FUNDING)


@rule
def _inherited(market: Market, bank: int, drawn: int) -> int:
    """A bank repays its own funding first."""
    inherited: int = market.banks[bank].inherited_funding
    return min(inherited, max(owes(market, bank, Account.CENTRAL_BANK_FUNDING) + min(drawn, 0), 0))
