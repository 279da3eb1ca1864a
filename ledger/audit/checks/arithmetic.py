"""The auditor's own sums. The market has others, so that a slip in one cannot hide in both."""

import numpy as np

from ledger.accounts import BANK_ASSETS, Account
from ledger.audit.replica import Replica
from ledger.compiler.kernels import rule
from ledger.entries import NONE, WHOLE, Ints, Own, Record

_ASSET_CODES = np.array(BANK_ASSETS)


@rule
def floor_of(cents: int, billionths: int) -> int:
    high = cents // WHOLE
    return high * billionths + (cents - high * WHOLE) * billionths // WHOLE


@rule
def advance_rate(terms: Record) -> int:
    """The cash that a unit of face value secures: price·(1 − haircut), in whole billionths."""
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
def own_or(replica: Replica, setting: Own, bank: int, markets: int) -> int:
    own: int = replica.own[setting, bank]
    return markets if own == NONE else own


@rule
def haircut_of(replica: Replica, bank: int, terms: Record) -> int:
    """The central bank's on its loans, or NONE under full allotment."""
    return own_or(replica, Own.CENTRAL_BANK_HAIRCUT, bank, terms.central_bank_haircut)


@rule
def secured_by(balances: Ints, bonds: int, haircut: int, terms: Record) -> int:
    """The central bank funding that a bank's loans and so many bonds secure. `balances` are its own, by account."""
    loans = balances[Account.LOANS]
    if not terms.lend_at_par:
        loans, bonds = loans - balances[Account.UNREALISED_LOSSES], floor_of(bonds, advance_rate(terms))
    on_loans: int = floor_of(max(loans, 0), WHOLE - haircut) - balances[Account.SECURED_BORROWING]
    return bonds + max(on_loans, 0)


@rule
def share_of_deposits(replica: Replica, bank: int, setting: Own, markets: int) -> int:
    """The minimum that a setting asks of a bank, as a share of its deposits. It is rounded up to a cent."""
    return -floor_of(replica.balances[Account.DEPOSITS, bank], own_or(replica, setting, bank, markets))


@rule
def reserves_required(replica: Replica, bank: int, terms: Record) -> int:
    return share_of_deposits(replica, bank, Own.RESERVE_RATIO, terms.reserve_ratio)


@rule
def liquidity_required(replica: Replica, bank: int, terms: Record) -> int:
    return share_of_deposits(replica, bank, Own.OUTFLOW_RATE, terms.outflow_rate)


@rule
def free_bonds_of(replica: Replica, bank: int) -> int:
    bonds: int = replica.balances[Account.SECURITIES_USABLE, bank] + replica.balances[Account.COLLATERAL_RECEIVED, bank]
    return bonds


@rule
def liquid_assets_of(replica: Replica, bank: int, terms: Record) -> int:
    bonds = free_bonds_of(replica, bank) - replica.balances[Account.COLLATERAL_LODGED, bank]
    value = bonds if terms.price == WHOLE else floor_of(bonds, terms.price)
    liquid: int = replica.balances[Account.CASH, bank] + value
    return liquid


@rule
def free_cash_of(replica: Replica, bank: int, terms: Record) -> int:
    """Cash beyond required reserves, the buffer, and what is set aside for notices."""
    buffer = share_of_deposits(replica, bank, Own.CASH_BUFFER, replica.stated[0].cash_buffer)
    cash: int = replica.balances[Account.CASH, bank] - replica.balances[Account.CASH_SET_ASIDE, bank]
    return cash - reserves_required(replica, bank, terms) - buffer


@rule
def is_under_target(replica: Replica, bank: int) -> bool:
    target = own_or(replica, Own.TARGET_LEVERAGE, bank, replica.stated[0].target_leverage)
    return equity_of(replica, bank) < -floor_of(-assets_of(replica, bank), target)


@rule
def own_funding_of(replica: Replica, bank: int) -> int:
    """What a bank owes the central bank, less what it took over from failed banks."""
    own: int = -replica.balances[Account.CENTRAL_BANK_FUNDING, bank] - replica.ledgers[bank].inherited_funding
    return own
