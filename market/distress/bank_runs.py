"""Deposits leave a bank for good: for the other banks, or for central bank money such as notes."""

from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Ints, Kind
from market.payments import stage_payments
from market.positions import all_banks, owes, weight_by_size
from market.state import Market


@kernel
def run_on_banks(market: Market, victims: Ints, withdrawals: Ints) -> None:
    """Move the victims' deposits to the other banks, by size. If there is no other bank, they stay."""
    for bank in all_banks(market):
        market.banks[bank].payment = weight_by_size(market, bank)
    for place, victim in enumerate(victims):
        market.banks[victim].payment = -min(withdrawals[place], owes(market, victim, Account.DEPOSITS))
    move_to_other_banks(market, Kind.BANK_RUN, NONE)


@kernel
def withdraw(market: Market, victims: Ints, withdrawals: Ints) -> None:
    for bank in all_banks(market):
        market.banks[bank].payment = 0
    for place, victim in enumerate(victims):
        market.banks[victim].payment = -withdrawals[place]
    move_to_central_bank(market, Kind.WITHDRAWAL)


@rule
def move_to_other_banks(market: Market, kind: Kind, cause: int) -> None:
    """Move deposits between banks for good.

    Each bank's `payment` is what it loses, or else its weight among those that gain.
    """
    stage_payments(market)
    post(market.books, kind, cause)
    _move_for_good(market)


@rule
def move_to_central_bank(market: Market, kind: Kind) -> None:
    """Turn the deposits that banks lose into notes. The central bank then owes the public what it owed the banks."""
    total = 0
    for bank in all_banks(market):
        stage(market.books, bank, Account.DEPOSITS, Account.CASH, -market.banks[bank].payment, ECONOMY)
        total -= market.banks[bank].payment
    stage(market.books, CENTRAL_BANK, Account.RESERVES, Account.PUBLIC_MONEY, total)
    stage(market.books, ECONOMY, Account.PUBLIC_MONEY_HELD, Account.DEPOSITS_HELD, total)
    post(market.books, kind, NONE)
    _move_for_good(market)


@rule
def _move_for_good(market: Market) -> None:
    """The level that daily payments revert to moves with the deposits."""
    for bank in all_banks(market):
        state = market.banks[bank]
        state.deposit_target = max(state.deposit_target + state.payment, 0)
