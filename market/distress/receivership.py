"""Resolution in receivership: creditors lose what clearing says, and what is left stays on the failed bank's ledger."""

import numpy as np

from ledger.accounts import Account
from ledger.books import post
from ledger.compiler.kernels import kernel, rule
from ledger.entries import Kind, Records
from market.distress.clearing import DEBT, DEBTOR, clear
from market.distress.losses import unrealised_loss
from market.distress.resolution import (
    lend_bridge,
    stage_loss_to_central_bank,
    stage_loss_to_economy,
    stage_loss_to_lender,
    write_off,
)
from market.numerics.cents import part_of, times_down
from market.positions import all_banks, holds, owes, own_funds
from market.state import Market


@kernel
def book_failure_cost(market: Market, bank: int, rate: int) -> None:
    write_off(market, bank, times_down(holds(market, bank, Account.LOANS), rate), Kind.FAILURE_COST)


def solve(market: Market, failure_cost: int) -> tuple[Records, Records]:
    """The banks by ledger, and their unsecured debts in order of borrower, as `clear` leaves them."""
    contracts = market.contracts[: market.pools[0].contracts_used + 1]
    slots = np.flatnonzero(contracts["unsecured"])
    banks, debts = np.zeros(len(market.banks), DEBTOR), np.zeros(len(slots), DEBT)
    debts["slot"] = slots[np.argsort(contracts["borrower"][slots], kind="stable")]
    for name in ("lender", "borrower", "cash"):
        debts[name] = contracts[name][debts["slot"]]
    _describe_debtors(market, banks, failure_cost)
    clear(banks, debts)
    return banks, debts


@kernel
def _describe_debtors(market: Market, banks: Records, failure_cost: int) -> None:
    for bank in all_banks(market):
        debtor = banks[bank]
        debtor.own_funds, debtor.failed = own_funds(market, bank), market.banks[bank].failed
        unrealised = unrealised_loss(market, bank)
        debtor.cost = unrealised + times_down(holds(market, bank, Account.LOANS) - unrealised, failure_cost)
        debtor.claims = _owed_outside(market, bank) + owes(market, bank, Account.UNSECURED_BORROWING)


@rule
def _owed_outside(market: Market, bank: int) -> int:
    to_economy = owes(market, bank, Account.DEPOSITS) + owes(market, bank, Account.OTHER_LIABILITIES)
    return to_economy + owes(market, bank, Account.CENTRAL_BANK_FUNDING)


@kernel
def share_losses(market: Market, bank: int, loss: int, debts: Records) -> int:
    """Post a failed bank's loss to its creditors.

    Its lenders lose what clearing found, and its other creditors share the rest. Returns the entry, if any.
    """
    outside = _owed_outside(market, bank)
    lend_bridge(market, bank)
    for debt in debts:
        stage_loss_to_lender(market, debt.slot, debt.lost)
        loss -= debt.lost
    shared = min(max(loss, 0), outside)
    deposits, other = owes(market, bank, Account.DEPOSITS), owes(market, bank, Account.OTHER_LIABILITIES)
    on_deposits = part_of(shared, deposits, outside)
    on_other = part_of(shared - on_deposits, other, outside - deposits)
    on_bridge = min(max(loss - shared, 0), market.banks[bank].bridge)
    stage_loss_to_economy(market, bank, on_deposits, on_other)
    stage_loss_to_central_bank(market, bank, shared - on_deposits - on_other + on_bridge)
    return post(market.books, Kind.LOSS_SHARING, market.banks[bank].default_entry)
