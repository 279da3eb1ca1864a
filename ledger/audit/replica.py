"""The auditor's own books, built from journal lines and nothing else."""

import attrs
import numpy as np
from numpy.typing import NDArray

from ledger.accounts import Account, Claim
from ledger.audit.faults import Fault
from ledger.audit.index import Index, index_of
from ledger.bundle import Bundle
from ledger.compiled import rule
from ledger.entries import NONE, Ints, Records, record_type

CONTRACT = record_type(
    number="i8",
    borrower="i4",
    lender="i4",
    debt="i8",  # On the borrower's books,
    claim="i8",  # and on the lender's.
    own="i8",
    reused="i8",
    owed="i8",
    noticed="i8",
    closed_early="i8",
    entry="i4",  # The last to touch it.
    touched_today="i2",
    unsecured="i2",
)
NOTICE = record_type(amount="i8", due="i8")
CLAIM = record_type(total="i8", after_last_entry="i8", at_last_close="i8", culprit="i8")
FINDING = record_type(fault="i8", entry="i8", ledger="i8", account="i8", contract="i8", expected="i8", found="i8")
TALLY = record_type(findings="i8", troubled="i8", touched="i8", paid_cash="i8", paid_deposits="i8", payment="i8")


@attrs.frozen(slots=False, eq=False)
class Replica(Bundle):
    balances: Ints  # [account, ledger]
    in_contracts: Ints  # [account, ledger]: the part of each balance that contracts account for.
    last_entry: Ints  # [account, ledger]
    gaps: Ints  # [fault, account, ledger]: those already reported, so that each is reported once.
    breached: NDArray[np.bool_]  # [fault, account, ledger]: likewise for bounds.
    ledgers: Records
    claims: Records
    contracts: Records
    contract_index: Index
    notices: Records
    notice_index: Index
    touched: Ints  # Rows of the contracts that moved today.
    findings: Records
    tally: Records


def empty_replica(ledgers: int) -> Replica:
    shape = (len(Account), ledgers)
    return Replica(
        balances=np.zeros(shape, np.int64),
        in_contracts=np.zeros(shape, np.int64),
        last_entry=np.full(shape, NONE, np.int64),
        gaps=np.zeros((len(Fault), *shape), np.int64),
        breached=np.zeros((len(Fault), *shape), np.bool_),
        ledgers=np.zeros(ledgers, record_type(pledged="i8", failed="i8", sheet="i8", memo="i8")),
        claims=np.zeros(len(Claim), CLAIM),
        contracts=np.zeros(1, CONTRACT),
        contract_index=index_of(np.zeros(0, np.int64), 1),
        notices=np.zeros(1, NOTICE),
        notice_index=index_of(np.zeros(0, np.int64), 1),
        touched=np.zeros(0, np.int64),
        findings=np.zeros(0, FINDING),
        tally=np.zeros(1, TALLY),
    )


def with_room(replica: Replica, lines: int) -> Replica:
    """The same replica, able to take `lines` more lines in a day. Forgets what is closed."""
    lines = max(lines, len(replica.touched))
    contracts = replica.contracts
    held = contracts["debt"] | contracts["claim"] | contracts["own"] | contracts["reused"] | contracts["noticed"]
    held |= contracts["owed"]
    open_contracts, pending = np.flatnonzero(held), np.flatnonzero(replica.notices["amount"])
    room = 2 * max(len(open_contracts), len(pending)) + 4 * lines
    return attrs.evolve(
        replica,
        contracts=_compacted(contracts, open_contracts, room),
        contract_index=index_of(replica.contract_index.keys[open_contracts], room),
        notices=_compacted(replica.notices, pending, room),
        notice_index=index_of(replica.notice_index.keys[pending], room),
        touched=np.empty(lines, np.int64),
        findings=np.empty(8 * lines + 4 * replica.balances.size, FINDING),
    )


def _compacted(rows: Records, kept: Ints, room: int) -> Records:
    compacted = np.zeros(room, rows.dtype)
    compacted[1 : 1 + len(kept)].view(np.uint8)[:] = rows.take(kept).view(np.uint8)
    return compacted


@rule
def report(
    replica: Replica, fault: Fault, entry: int, ledger: int, account: int, contract: int, expected: int, found: int
) -> None:
    finding = replica.findings[replica.tally[0].findings]
    replica.tally[0].findings += 1
    replica.tally[0].troubled = 1
    finding.fault = fault.value
    finding.entry = entry
    finding.ledger = ledger
    finding.account = account
    finding.contract = contract
    finding.expected = expected
    finding.found = found
