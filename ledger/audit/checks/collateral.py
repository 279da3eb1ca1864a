"""Check 11: loans are covered and repaid when due, and bonds are carried at the day's price."""

import numpy as np

from ledger.accounts import CHART, ECONOMY, Account, Claim
from ledger.audit.checks.arithmetic import advance_rate, floor_of
from ledger.audit.checks.findings import report, report_balance
from ledger.audit.faults import Fault
from ledger.audit.index import row_of
from ledger.audit.replica import KINDS, Replica
from ledger.compiler.kernels import inlined, rule
from ledger.entries import MAX_CENTS, NONE, WHOLE, Kind, Record, Records

_IS_VALUED = np.array([each in CHART and CHART[each].claim in (Claim.BONDS, Claim.REVALUATION) for each in Account])
_TRADES_BONDS = np.array(
    [
        kind in (Kind.BOND_ISSUE, Kind.ASSET_PURCHASE, Kind.ESTATE_TRANSFER, Kind.BOND_SALE, Kind.BOND_PURCHASE)
        or kind in (Kind.FIRE_SALE, Kind.ESTATE_SALE)
        for kind in range(KINDS)
    ]
)
_ROUNDING = 3  # Cents by which one trade in bonds can miss the price: a face value rounded up, at a price up to 2.


@rule
def repo_is_covered(replica: Replica, contract: Record, rate: int) -> None:
    """Check that a repo has the collateral that its cash needs, and no more. The last cent of it may secure two."""
    secured = floor_of(contract.own + contract.reused, rate)
    miscovered = not (contract.unsecured or contract.debt <= secured <= contract.debt + 1)
    if miscovered and not contract.miscovered:
        entry, borrower, debts = contract.entry, contract.borrower, Account.REPOS.value
        fault = Fault.UNCOVERED if contract.debt > secured else Fault.SURPLUS_KEPT
        report(replica, fault, entry, borrower, debts, contract.number, secured, contract.debt)
    contract.miscovered = miscovered


@rule
def loans_are_covered_and_repaid(replica: Replica, terms: Record) -> None:
    """Check that repos are still covered, and that overnight loans and notices have been repaid when due.

    Repos that moved today have been looked at. The others can lose or gain cover only when the terms move.
    """
    tally, rate = replica.tally[0], advance_rate(terms)
    contracts = replica.contracts[1 : 1 + replica.contract_index.rows_used[0]]
    if rate != tally.advance_rate:
        for contract in contracts:
            repo_is_covered(replica, contract, rate)
    tally.advance_rate = rate
    if tally.overnight_lent:
        _overnight_loans_are_repaid(replica, contracts, terms.day)

    due = replica.notices[row_of(replica.notice_index, due_key(terms.day), False)].amount
    if due != 0:
        report(replica, Fault.NOTICE_UNMET, NONE, NONE, Account.NOTICES_GIVEN.value, NONE, 0, due)


@rule
def due_key(day: int) -> int:
    """Where the total of the notices due on a day is kept. Keys of single notices are never negative."""
    return -1 - int(day)


@rule
def _overnight_loans_are_repaid(replica: Replica, contracts: Records, day: int) -> None:
    tally, debts = replica.tally[0], Account.UNSECURED_BORROWING.value
    tally.overnight_lent = 0
    for loan in contracts:
        if loan.overnight_of == day:
            tally.overnight_lent = 1
        elif loan.overnight_of != NONE and loan.debt > 0:
            report(replica, Fault.OVERNIGHT_UNPAID, loan.entry, loan.borrower, debts, loan.number, 0, loan.debt)
            loan.overnight_of = NONE


@inlined
def allow_for_rounding(replica: Replica, entry: Records, terms: Record) -> None:
    """Note how far this entry may take the revaluation accounts from the price.

    Between revaluations, trades in bonds leave cents over. A user's own entry may leave anything.
    """
    tally, kind = replica.tally[0], entry[0].kind
    if kind == Kind.CUSTOM or (_TRADES_BONDS[kind] and (terms.price != WHOLE or replica.stated[0].terms_shift)):
        for line in entry:
            if _IS_VALUED[line.debit] or _IS_VALUED[line.credit]:
                # Shares of an estate are worked out in floats of 53 bits.
                left_over = 2 * abs(line.amount) if kind == Kind.CUSTOM else _ROUNDING + (abs(line.amount) >> 48)
                tally.rounding = min(tally.rounding + left_over, 4 * MAX_CENTS)


@rule
def bonds_are_at_the_price(replica: Replica, price: int) -> None:
    """Check that each owner carries its bonds at the day's price.

    The issuer's account is the mirror of the owners', which check 3 sees to.
    """
    balances, account, tally = replica.balances, Account.REVALUATION.value, replica.tally[0]
    if replica.posted[Kind.ESTATE_TRANSFER]:
        for owner in replica.ledgers:
            tally.rounding += abs(owner.drift)  # The survivors take over a failed bank's rounding too.
    for number, owner in enumerate(replica.ledgers):
        carried = balances[account, number]
        is_estate = owner.failed and replica.stated[0].receivership == 1  # It keeps the price at which it failed.
        if number != ECONOMY and not is_estate and (price != WHOLE or carried != 0 or owner.drift != 0):
            face = (
                balances[Account.SECURITIES_USABLE, number]
                + balances[Account.SECURITIES_ENCUMBERED, number]
                + balances[Account.BONDS_HELD, number]
            )
            implied = floor_of(face, price) - face
            drift, before = carried - implied, 0 if replica.posted[Kind.REVALUATION] else owner.drift
            if min(abs(drift), abs(drift - before)) > tally.rounding:
                report_balance(replica, Fault.MISVALUED, account, number, implied, carried)
            owner.drift = drift
    tally.rounding = 0
