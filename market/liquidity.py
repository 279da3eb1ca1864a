"""Central bank funding, with full allotment: managing the LCR in the morning, and the last resort at night."""

from ledger.accounts import CENTRAL_BANK, Account
from ledger.books import post, stage
from ledger.compiler.kernels import rule
from ledger.entries import NONE, Kind
from market.positions import all_banks, excess_liquid_assets, excess_reserves, owes
from market.state import Market


@rule
def manage_lcr(market: Market) -> None:
    total = 0
    for bank in all_banks(market):
        if not market.banks[bank].failed:
            total += stage_funding(market, bank, funding_for_lcr(market, bank))
    post_funding(market, total, Kind.CENTRAL_BANK_FUNDING, NONE)


@rule
def lend_as_last_resort(market: Market) -> None:
    total = 0
    for bank in all_banks(market):
        if not market.banks[bank].failed:
            total += stage_funding(market, bank, still_missing(market, bank))
    post_funding(market, total, Kind.CENTRAL_BANK_FUNDING, NONE)


@rule
def funding_for_lcr(market: Market, bank: int) -> int:
    """What a bank draws from the central bank in the morning, or repays if this is negative.

    ΔM = max(βD − C − Sᵘ − Sᶜ, −M). A repayment may overdraw cash until the repo market opens.
    """
    return max(-excess_liquid_assets(market, bank), -owes(market, bank, Account.CENTRAL_BANK_FUNDING))


@rule
def still_missing(market: Market, bank: int) -> int:
    """What the bank lacks for its reserves or its LCR, whichever is more."""
    return max(-excess_reserves(market, bank), -excess_liquid_assets(market, bank), 0)


@rule
def stage_funding(market: Market, bank: int, amount: int) -> int:
    stage(market.books, bank, Account.CASH, Account.CENTRAL_BANK_FUNDING, amount, CENTRAL_BANK)
    return amount


@rule
def post_funding(market: Market, total: int, kind: Kind, cause: int) -> None:
    stage(market.books, CENTRAL_BANK, Account.FUNDING_TO_BANKS, Account.RESERVES, total)
    post(market.books, kind, cause)
