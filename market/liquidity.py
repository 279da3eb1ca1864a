"""Central bank funding: managing the LCR in the morning, and the last resort at night."""

from ledger.accounts import CENTRAL_BANK, Account
from ledger.books import post, stage
from ledger.compiled import kernel, rule
from ledger.entries import NONE, WHOLE, Kind
from market.cents import times_down
from market.positions import all_banks, excess_liquid_assets, excess_reserves, holds, owes, own_funds
from market.state import Market


@kernel
def manage_lcr(market: Market) -> None:
    """ΔM = max(βD − C − Sᵘ − Sᶜ, −M). A repayment may overdraw cash until the repo market opens."""
    total = 0
    for bank in all_banks(market):
        wanted = max(-excess_liquid_assets(market, bank), -owes(market, bank, Account.CENTRAL_BANK_FUNDING))
        total += _stage_funding(market, bank, wanted)
    post_funding(market, total, Kind.CENTRAL_BANK_FUNDING, NONE)


@kernel
def lend_as_last_resort(market: Market) -> int:
    """Lend what is still missing for reserves or LCR, then mark and count the banks that fail."""
    total = 0
    for bank in all_banks(market):
        missing = max(-excess_reserves(market, bank), -excess_liquid_assets(market, bank), 0)
        total += _stage_funding(market, bank, missing)
    post_funding(market, total, Kind.CENTRAL_BANK_FUNDING, NONE)

    failures = 0
    for bank in all_banks(market):
        state = market.banks[bank]
        state.failing = not state.failed and (holds(market, bank, Account.CASH) < 0 or own_funds(market, bank) < 0)
        state.failed |= state.failing
        failures += state.failing
    return failures


@rule
def _stage_funding(market: Market, bank: int, wanted: int) -> int:
    """Full allotment, unless a haircut on loans caps funding at L·(1 − haircut)."""
    if market.banks[bank].failed:
        return 0
    haircut = market.terms[0].central_bank_haircut
    if haircut != NONE:
        cap = times_down(holds(market, bank, Account.LOANS), WHOLE - haircut)
        wanted = min(wanted, cap - owes(market, bank, Account.CENTRAL_BANK_FUNDING))
    stage(market.books, bank, Account.CASH, Account.CENTRAL_BANK_FUNDING, wanted, CENTRAL_BANK)
    return wanted


@rule
def post_funding(market: Market, total: int, kind: Kind, cause: int) -> None:
    stage(market.books, CENTRAL_BANK, Account.FUNDING_TO_BANKS, Account.RESERVES, total)
    post(market.books, kind, cause)
