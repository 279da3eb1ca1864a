"""Central bank funding: managing the LCR in the morning, and the last resort at night."""

from ledger.accounts import CENTRAL_BANK, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Kind
from market.distress import funding_cap
from market.positions import all_banks, excess_liquid_assets, excess_reserves, holds, owes, own_funds
from market.state import Market


@kernel
def manage_lcr(market: Market) -> None:
    """ΔM = max(βD − C − Sᵘ − Sᶜ, −M). A repayment may overdraw cash until the repo market opens."""
    total = 0
    for bank in all_banks(market):
        wanted = max(-excess_liquid_assets(market, bank), -owes(market, bank, Account.CENTRAL_BANK_FUNDING))
        total += _stage_funding(market, bank, funding_cap.on_loans(market, bank, wanted), False)
    post_funding(market, total, Kind.CENTRAL_BANK_FUNDING, NONE)


@kernel
def lend_as_last_resort(market: Market) -> int:
    """Lend what is still missing for reserves or LCR, then mark and count the banks that are failing."""
    total = 0
    for bank in all_banks(market):
        missing = max(-excess_reserves(market, bank), -excess_liquid_assets(market, bank), 0)
        total += _stage_funding(market, bank, funding_cap.on_loans_and_bonds(market, bank, missing), True)
    post_funding(market, total, Kind.CENTRAL_BANK_FUNDING, NONE)

    failures = 0
    for bank in all_banks(market):
        state = market.banks[bank]
        state.failing = not state.failed and (holds(market, bank, Account.CASH) < 0 or own_funds(market, bank) < 0)
        failures += state.failing
    return failures


@rule
def _stage_funding(market: Market, bank: int, amount: int, on_bonds: bool) -> int:
    if market.banks[bank].failed:
        return 0
    stage(market.books, bank, Account.CASH, Account.CENTRAL_BANK_FUNDING, amount, CENTRAL_BANK)
    funding_cap.stage_lodging(market, bank, amount, on_bonds)
    return amount


@rule
def post_funding(market: Market, total: int, kind: Kind, cause: int) -> None:
    stage(market.books, CENTRAL_BANK, Account.FUNDING_TO_BANKS, Account.RESERVES, total)
    post(market.books, kind, cause)
