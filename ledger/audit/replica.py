"""The auditor's own books, built from journal lines and nothing else."""

from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from ledger.accounts import FIRST_BANK, Account, Claim
from ledger.audit.faults import Fault
from ledger.audit.index import ABSENT, Index, empty_index, with_free_rows
from ledger.compiler.bundle import Bundle
from ledger.compiler.kernels import rule
from ledger.directory import Ledgers
from ledger.entries import NONE, Ints, Kind, Own, Records, copy_of_first, record_type

FOREIGN = len(Kind)  # Stands for the kinds of another simulator's journal.
KINDS = FOREIGN + 1
MOST_GROUPS = 5  # Of accounts that must net to zero in one kind of entry.

CONTRACT = record_type(
    number="i4",
    borrower="i2",
    lender="i2",
    debt="i8",  # On the borrower's books,
    claim="i8",  # and on the lender's.
    own="i8",
    reused="i8",
    owed="i8",
    noticed="i8",
    closed_early="i8",
    entry="i4",  # The last to touch it.
    overnight_of="i4",  # The day on which it was lent overnight, or NONE.
    touched_today="i1",
    unsecured="i1",
    term="i1",
    miscovered="i1",  # Already reported.
    held="i1",  # Something stood on it at the last close.
)
# By contract and day given, and under another key by day due.
NOTICE = record_type(amount="i8", due="i8", first_entry="i4", last_entry="i4")
FINDING = record_type(fault="i8", entry="i8", ledger="i8", account="i8", contract="i8", expected="i8", found="i8")
LEDGER = record_type(
    pledged="i8",
    failed="i8",
    failed_on="i8",
    default_entry="i8",
    could_fail_on="i8",  # The last day on which it was seen to have a reason.
    deposits_created="i8",  # Since the opening.
    created="i8",  # All the money that it has created or inherited.
    inherited="i8",  # Today's part of that,
    new_money="i8",  # and today's creation,
    new_bonds="i8",  # of which these went to bonds and shares.
    new_shares="i8",
    inherited_funding="i8",  # What it still owes of the central bank funding that came with estates.
    drift="i8",  # The cents that such trades had left in its revaluation account at the last close.
    sheet="i8",  # Scratch: what an entry adds to it on each book.
    memo="i8",
)
TALLY = record_type(
    findings="i8",
    troubled="i8",
    uses_extensions="i8",
    touched="i8",
    contract_row="i8",  # That of the last leg on a contract, which is most often the next one's too.
    paid_cash="i8",
    paid_deposits="i8",
    payment="i8",  # The last entry of that kind.
    last_entry="i8",
    last_contract="i8",
    step="i8",  # How far the day has come.
    steps_checked="i8",  # For what was left out of them.
    failures="i8",
    overnight_lent="i8",  # Since the overnight loans were last found repaid.
    interest_due="i8",  # The last close had rates.
    to_settle="i8",  # The central bank's net interest on it.
    advance_rate="i8",  # At the last close.
    rounding="i8",  # How many cents today's trades in bonds may leave over.
)
# What the run's settings and events say of today. Integer rates are billionths.
STATED = record_type(
    target_leverage="i8",
    cash_buffer="i8",
    new_equity="i8",
    new_securities="i8",  # NONE if it follows the outflow rate.
    reuse_limit="i8",
    growth="f8",
    growth_volatility="f8",
    payment_volatility="i8",
    terms_shift="i8",  # Price or haircut may have moved after another event, whose entries saw other terms.
    receivership="i8",  # Whether failed banks keep their balance sheets. NONE if the journal has no settings.
    end_of_banks="i8",  # The number after the last bank's.
    first_entry="i8",  # Of a journal that starts late. Causes before it cannot be looked up.
)
INTEREST = record_type(
    earned="i8", passed_on="i8", settled="i8", entry="i8"
)  # Still to come today, and the last that came.
LISTED = record_type(assets="i8", equity="i8")  # A bank in the run's table, or NONE.


@attrs.frozen(slots=False, eq=False)
class Replica(Bundle):
    checked: NDArray[np.bool_]  # By fault: whether this journal can tell.
    sectors: Ints  # By ledger, its place in SECTORS.
    stated: Records
    quota: Ints  # By kind: how many entries the day may have.
    named_to_fail: NDArray[np.bool_]  # By ledger: whether an event of the day defaults it.
    listed: Records  # By ledger.
    own: Ints  # [setting, ledger]: a bank's own value, or NONE.
    posted: Ints  # By kind: how many entries the day has had.
    balances: Ints  # [account, ledger]
    in_contracts: Ints  # [account, ledger]: the part of each balance that contracts account for.
    last_entry: NDArray[np.int32]  # [account, ledger]
    gaps: Ints  # [fault, account, ledger]: those already reported, so that each is reported once.
    breached: NDArray[np.bool_]  # [fault, account, ledger]: likewise for bounds.
    group_sums: Ints  # [group, ledger], scratch: zero between entries.
    sheet_totals: Ints  # By ledger, scratch: zero between closes.
    ledgers: Records
    interest: Records  # By ledger.
    claims: Ints  # By claim: its total over all ledgers at the last close.
    contracts: Records
    contract_index: Index
    notices: Records
    notice_index: Index
    touched: Ints  # Rows of the contracts that moved today.
    findings: Records
    tally: Records


@rule
def banks_of(replica: Replica) -> range:
    return range(FIRST_BANK, replica.stated[0].end_of_banks)


@rule
def is_bank(replica: Replica, ledger: int) -> bool:
    return bool(FIRST_BANK <= ledger < replica.stated[0].end_of_banks)


def empty_replica(names: Ledgers) -> Replica:
    ledgers = len(names)
    shape = (len(Account), ledgers)
    replica = Replica(
        checked=np.ones(len(Fault), np.bool_),
        sectors=names.sectors.copy(),
        stated=np.zeros(1, STATED),
        quota=np.zeros(KINDS, np.int64),
        named_to_fail=np.zeros(ledgers, np.bool_),
        listed=np.zeros(ledgers, LISTED),
        own=np.full((len(Own), ledgers), NONE, np.int64),
        posted=np.zeros(KINDS, np.int64),
        balances=np.zeros(shape, np.int64),
        in_contracts=np.zeros(shape, np.int64),
        last_entry=np.full(shape, NONE, np.int32),
        gaps=np.zeros((len(Fault), *shape), np.int64),
        breached=np.zeros((len(Fault), *shape), np.bool_),
        group_sums=np.zeros((1 + MOST_GROUPS, ledgers), np.int64),
        sheet_totals=np.zeros(ledgers, np.int64),
        ledgers=np.zeros(ledgers, LEDGER),
        interest=np.zeros(ledgers, INTEREST),
        claims=np.zeros(len(Claim), np.int64),
        contracts=np.zeros(1, CONTRACT),
        contract_index=empty_index(1),
        notices=np.zeros(1, NOTICE),
        notice_index=empty_index(1),
        touched=np.zeros(0, np.int64),
        findings=np.zeros(0, FINDING),
        tally=np.zeros(1, TALLY),
    )
    replica.listed["assets"] = replica.listed["equity"] = replica.ledgers["could_fail_on"] = NONE
    replica.stated["receivership"], replica.stated["end_of_banks"] = NONE, names.banks.stop
    return replica


def with_room(replica: Replica, lines: int) -> Replica:
    """The replica, changed in place or enlarged, able to take a day of so many lines. It may forget what is closed."""
    replica.tally["contract_row"] = ABSENT
    contract_index, contracts = with_free_rows(replica.contract_index, replica.contracts, "held", lines)
    notice_index, notices = with_free_rows(replica.notice_index, replica.notices, "amount", 2 * lines)
    if contracts is replica.contracts and notices is replica.notices and lines <= len(replica.touched):
        return replica
    lines = max(2 * lines, len(replica.touched))
    return attrs.evolve(
        replica,
        contracts=contracts,
        contract_index=contract_index,
        notices=notices,
        notice_index=notice_index,
        touched=np.empty(lines, np.int64),
        findings=np.empty(8 * lines + 4 * replica.balances.size + len(contracts), FINDING),
    )


def copied(replica: Replica) -> Replica:
    """An independent copy. Room that is not in use is not copied, and takes no memory until it is written."""
    rows: dict[str, Any] = {}
    for name, index_name in (("contracts", "contract_index"), ("notices", "notice_index")):
        index = getattr(replica, index_name)
        used = int(index.rows_used[0]) + 1
        rows[name] = copy_of_first(getattr(replica, name), used)
        rows[index_name] = Index(copy_of_first(index.keys, used), index.rows_used.copy(), index.buckets.copy())
    rows |= {"touched": np.empty_like(replica.touched), "findings": np.empty_like(replica.findings)}
    # A run stops at its first finding, so one that can be copied has reported nothing.
    rows |= {name: copy_of_first(getattr(replica, name), 0) for name in ("gaps", "breached")}
    fields = attrs.asdict(replica, recurse=False)
    return Replica(**{name: rows[name] if name in rows else array.copy() for name, array in fields.items()})
