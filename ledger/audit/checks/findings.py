"""How a check reports a fault. A fault that lasts for days is reported once."""

from typing import NamedTuple

from ledger.accounts import Account
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.compiler.kernels import rule
from ledger.entries import NONE, Record


class Finding(NamedTuple):
    """A fault as a check in plain Python reports it. Compiled checks write the same fields into the replica."""

    fault: int
    entry: int
    ledger: int
    account: int = Account.NONE
    contract: int = NONE
    expected: int = 0
    found: int = 0


@rule
def report(
    replica: Replica, fault: Fault, entry: int, ledger: int, account: int, contract: int, expected: int, found: int
) -> None:
    tally = replica.tally[0]
    if not replica.checked[fault.value] or tally.findings == len(replica.findings):
        return
    finding = replica.findings[tally.findings]
    tally.findings += 1
    tally.troubled = 1
    finding.fault = fault.value
    finding.entry = entry
    finding.ledger = ledger
    finding.account = account
    finding.contract = contract
    finding.expected = expected
    finding.found = found


@rule
def report_line(replica: Replica, fault: Fault, line: Record) -> None:
    report(replica, fault, line.entry, line.ledger, Account.NONE.value, line.contract, 0, 0)


@rule
def report_day(replica: Replica, fault: Fault, ledger: int) -> None:
    report(replica, fault, NONE, ledger, Account.NONE.value, NONE, 0, 0)


@rule
def report_balance(replica: Replica, fault: Fault, account: int, ledger: int, expected: int, found: int) -> None:
    report(replica, fault, replica.last_entry[account, ledger], ledger, account, NONE, expected, found)


@rule
def expect(replica: Replica, fault: Fault, account: int, ledger: int, expected: int, found: int) -> None:
    """Report a gap when it appears or changes."""
    if found - expected != replica.gaps[fault.value, account, ledger]:
        replica.gaps[fault.value, account, ledger] = found - expected
        if found != expected:
            report_balance(replica, fault, account, ledger, expected, found)


@rule
def require(replica: Replica, fault: Fault, account: int, ledger: int, met: bool, expected: int, found: int) -> None:
    """Report the first day of each spell in which a bound is not met."""
    if met == replica.breached[fault.value, account, ledger]:
        replica.breached[fault.value, account, ledger] = not met
        if not met:
            report_balance(replica, fault, account, ledger, expected, found)
