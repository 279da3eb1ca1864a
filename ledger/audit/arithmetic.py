"""The auditor's own sums. The market has others, so that a slip in one cannot hide in both."""

import numpy as np

from ledger.accounts import BANK_ASSETS, Account
from ledger.audit.replica import Replica
from ledger.compiled import rule
from ledger.entries import WHOLE, Record

_ASSET_CODES = np.array(BANK_ASSETS)


@rule
def floor_of(cents: int, billionths: int) -> int:
    high = cents // WHOLE
    return high * billionths + (cents - high * WHOLE) * billionths // WHOLE


@rule
def advance_rate(terms: Record) -> int:
    """price·(1 − haircut), in whole billionths."""
    return floor_of(terms.price, WHOLE - terms.haircut)


@rule
def debited(line: Record, account: Account) -> int:
    """What the line adds to the account. A credit is negative."""
    amount: int = line.amount
    return amount if line.debit == account else -amount if line.credit == account else 0


@rule
def assets_of(replica: Replica, bank: int) -> int:
    assets = 0
    for account in _ASSET_CODES:
        assets += replica.balances[account, bank]
    return assets


@rule
def equity_of(replica: Replica, bank: int) -> int:
    equity: int = -replica.balances[Account.OWN_FUNDS, bank] - replica.balances[Account.GAINS_AND_LOSSES, bank]
    return equity


@rule
def reserves_required(replica: Replica, bank: int, terms: Record) -> int:
    """Deposits are a credit balance, so rounding them down rounds the minimum up."""
    return -floor_of(replica.balances[Account.DEPOSITS, bank], terms.reserve_ratio)


@rule
def liquidity_required(replica: Replica, bank: int, terms: Record) -> int:
    return -floor_of(replica.balances[Account.DEPOSITS, bank], terms.outflow_rate)


@rule
def liquid_assets_of(replica: Replica, bank: int, terms: Record) -> int:
    balances = replica.balances
    bonds = balances[Account.SECURITIES_USABLE, bank] + balances[Account.COLLATERAL_RECEIVED, bank]
    liquid: int = balances[Account.CASH, bank] + (bonds if terms.price == WHOLE else floor_of(bonds, terms.price))
    return liquid
