"""Check 10: each entry has the form of its kind."""

import numpy as np
from numpy.typing import NDArray

from ledger.accounts import (
    BOOK_OF,
    CONTRACT_ACCOUNTS,
    FIRST_BANK,
    MARKETS_OWN,
    SECTOR_NAMES,
    SECTOR_OF,
    SECTORS,
    Account,
    Sector,
)
from ledger.audit.checks.arithmetic import debited
from ledger.audit.checks.findings import report, report_line
from ledger.audit.faults import Fault
from ledger.audit.replica import FOREIGN, KINDS, Replica
from ledger.compiler.kernels import inlined, rule
from ledger.entries import NONE, Kind, Record, Records
from ledger.forms import ANY_TIME, FORMS

_DEBIT, _CREDIT = 0, 1
_BARRED = 0


def _groups() -> NDArray[np.int8]:
    """The group in which each leg must net to zero, or _BARRED, as [kind, sector, account, side]."""
    groups = np.full((KINDS, len(SECTORS), len(Account), 2), _BARRED, np.int8)
    for kind, form in FORMS.items():
        for sector, name in enumerate(SECTOR_NAMES):
            for group, legs in enumerate(getattr(form, name).split(";"), 1):
                for leg in legs.split():
                    sides = {"+": [_DEBIT], "-": [_CREDIT], "±": [_DEBIT, _CREDIT]}[leg[0]]
                    groups[kind, sector, Account[leg[1:].upper()], sides] = group
    for sector in range(len(SECTORS)):
        groups[[Kind.CUSTOM, FOREIGN], sector] = (SECTOR_OF & 1 << sector != 0)[:, None]
    groups[Kind.CUSTOM, :, list(MARKETS_OWN)] = _BARRED
    groups[:, :, [Account.NONE, Account.OTHER]] = _BARRED
    return groups


def _pairs() -> NDArray[np.bool_]:
    """Whether a debit and a credit are allowed, and net to zero in one book, as [kind, sector, debited, credited]."""
    debited, credited = _GROUP_OF[:, :, :, None, _DEBIT], _GROUP_OF[:, :, None, :, _CREDIT]
    in_one_book = np.equal.outer(BOOK_OF, BOOK_OF)
    return np.ascontiguousarray((debited == credited) & (debited != _BARRED) & in_one_book)


_GROUP_OF = _groups()
_IS_A_PAIR = _pairs()
_STEP_OF = np.array([FORMS[Kind(kind)].step if kind in FORMS else ANY_TIME for kind in range(KINDS)])
_BETWEEN_BANKS = (_GROUP_OF[:, SECTORS.index(Sector.BANKS), CONTRACT_ACCOUNTS] != _BARRED).any(axis=(1, 2))
_BETWEEN_BANKS[[Kind.ESTATE_TRANSFER, Kind.FUND_OPENING, Kind.FUND_REPAYMENT, Kind.FUND_FAILURE]] = True


@inlined
def is_plain(replica: Replica, line: Record, first: Record) -> bool:
    """Whether a line has two allowed legs that net to zero. Nearly all do, and need no closer look."""
    debit, credit = (line.debit, line.credit) if line.amount >= 0 else (line.credit, line.debit)
    is_a_pair = _IS_A_PAIR[first.kind, replica.sectors[line.ledger], debit, credit]
    return bool(is_a_pair & (line.kind == first.kind) & (line.cause == first.cause) & _names_rightly(line, first.kind))


@rule
def _group(replica: Replica, line: Record, account: int, amount: int) -> int:
    group: int = _GROUP_OF[line.kind, replica.sectors[line.ledger], account, int(amount < 0)]
    return group


@rule
def _names_rightly(line: Record, kind: int) -> bool:
    names_nobody = (line.contract == NONE) & ((line.counterparty < FIRST_BANK) | (line.ledger < FIRST_BANK))
    return bool(_BETWEEN_BANKS[kind] | names_nobody)


@rule
def entry_has_its_form(replica: Replica, entry: Records) -> None:
    first = entry[0]
    for line in entry:
        if line.kind != first.kind or line.cause != first.cause:
            report_line(replica, Fault.MIXED_ENTRY, line)
            return
        if line.debit == Account.OTHER and not replica.checked[Fault.ALIEN_ACCOUNT.value]:
            return  # Another simulator's account.
    allowed = True
    for line in entry:
        if not _names_rightly(line, first.kind):
            report_line(replica, Fault.WRONG_COUNTERPARTY, line)
        for account, amount in ((line.debit, line.amount), (line.credit, -line.amount)):
            if account != Account.NONE and amount != 0 and _group(replica, line, account, amount) == _BARRED:
                kept = SECTOR_OF[account] & 1 << replica.sectors[line.ledger]
                fault = Fault.OUT_OF_FORM if kept else Fault.ALIEN_ACCOUNT
                report(replica, fault, line.entry, line.ledger, account, line.contract, 0, amount)
                allowed = False
    if allowed:
        _groups_net_to_zero(replica, entry)


@rule
def _groups_net_to_zero(replica: Replica, entry: Records) -> None:
    sums = replica.group_sums
    for line in entry:
        for account, amount in ((line.debit, line.amount), (line.credit, -line.amount)):
            sums[_group(replica, line, account, amount), line.ledger] += amount
    for line in entry:
        for account, amount in ((line.debit, line.amount), (line.credit, -line.amount)):
            group = _group(replica, line, account, amount)
            gap, sums[group, line.ledger] = sums[group, line.ledger], 0
            if gap != 0 and group != _BARRED:
                report(replica, Fault.NOT_NETTED, line.entry, line.ledger, account, line.contract, 0, gap)


@inlined
def entry_is_in_order(replica: Replica, first: Record) -> None:
    tally, step = replica.tally[0], _STEP_OF[first.kind]
    if first.entry != tally.last_entry + 1 and first.entry != 0:  # Entry 0 brings balances forward.
        report(replica, Fault.MISNUMBERED, first.entry, NONE, Account.NONE.value, NONE, 0, 0)
    tally.last_entry = max(first.entry, replica.stated[0].first_entry - 1)
    if step != ANY_TIME:
        if step < tally.step:
            report(replica, Fault.OUT_OF_TURN, first.entry, NONE, Account.NONE.value, NONE, 0, 0)
        tally.step = step


@rule
def contracts_are_new(replica: Replica, entry: Records) -> None:
    """Check that an entry which lends opens contracts with the next numbers. Its legs may come in any order."""
    tally, opened, lowest, highest = replica.tally[0], 0, 2**31, NONE
    for line in entry:
        if debited(line, Account.REPOS) < 0 or debited(line, Account.UNSECURED_BORROWING) < 0:
            opened, lowest, highest = opened + 1, min(lowest, line.contract), max(highest, line.contract)
    first_seen = tally.last_contract == 0 and replica.stated[0].first_entry > 1
    if (lowest != tally.last_contract + 1 and not first_seen) or highest != lowest + opened - 1:
        report_line(replica, Fault.CONTRACT_MISNUMBERED, entry[0])
    tally.last_contract = highest if opened else tally.last_contract
