"""Resolution in receivership: creditors lose what clearing says, and what is left stays on the failed bank's ledger."""

import numpy as np

from ledger.accounts import Account
from ledger.books import post
from ledger.compiler.kernels import kernel
from ledger.entries import Kind, Records
from market.distress.clearing import DEBT, DEBTOR, clear
from market.distress.ranking import EQUAL, claims_by_rank
from market.distress.repo_losses import beyond_collateral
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


def solve(market: Market, failure_cost: int, ranking: int) -> tuple[Records, Records]:
    """The banks by ledger, and their unsecured debts in order of borrower, as `clear` leaves them.

    What a repo's collateral is no longer worth counts as such a debt.
    """
    contracts = market.contracts[: market.pools[0].contracts_used + 1]
    unsecured, (repos, beyond) = np.flatnonzero(contracts["unsecured"]), beyond_collateral(market)
    banks, debts = np.zeros(len(market.banks), DEBTOR), np.zeros(len(unsecured) + len(repos), DEBT)
    debts["slot"], debts["cash"] = np.append(unsecured, repos), np.append(contracts["cash"][unsecured], beyond)
    for name in ("lender", "borrower"):
        debts[name] = contracts[name][debts["slot"]]
    debts = debts[np.argsort(debts["borrower"], kind="stable")]
    _describe_debtors(market, banks, failure_cost, ranking)
    np.add.at(banks["claims"], contracts["borrower"][repos], beyond)
    clear(banks, debts, ranking != EQUAL)
    return banks, debts


@kernel
def _describe_debtors(market: Market, banks: Records, failure_cost: int, ranking: int) -> None:
    for bank in all_banks(market):
        debtor = banks[bank]
        debtor.own_funds, debtor.failed = own_funds(market, bank), market.banks[bank].failed
        loans = holds(market, bank, Account.LOANS) + holds(market, bank, Account.LOANS_TO_FUNDS)
        unrealised = min(holds(market, bank, Account.UNREALISED_LOSSES), loans)
        debtor.cost = unrealised + times_down(loans - unrealised, failure_cost)
        deposits, other, funding = claims_by_rank(market, bank, ranking)[0]
        debtor.outside = deposits + other + funding
        debtor.claims = debtor.outside + owes(market, bank, Account.UNSECURED_BORROWING)


@kernel
def share_losses(market: Market, bank: int, loss: int, debts: Records, ranking: int) -> int:
    """Post a failed bank's loss to its creditors.

    Its lenders lose what clearing found. Its other creditors bear the rest, a rank at a time, and the bridge last.
    Returns the entry, if any.
    """
    ranks = claims_by_rank(market, bank, ranking)
    lend_bridge(market, bank)
    for debt in debts:
        stage_loss_to_lender(market, debt.slot, debt.lost)
        loss -= debt.lost
    loss = max(loss, 0)
    on_deposits = on_other = on_funding = 0
    for deposits, other, funding in ranks:
        shared = min(loss, deposits + other + funding)
        its_deposits = part_of(shared, deposits, deposits + other + funding)
        its_other = part_of(shared - its_deposits, other, other + funding)
        on_deposits += its_deposits
        on_other += its_other
        on_funding += shared - its_deposits - its_other
        loss -= shared
    stage_loss_to_economy(market, bank, on_deposits, on_other)
    stage_loss_to_central_bank(market, bank, on_funding + min(loss, market.banks[bank].bridge))
    return post(market.books, Kind.LOSS_SHARING, market.banks[bank].default_entry)
