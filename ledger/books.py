"""The books: every ledger's balances, and the one routine that may change them."""

import attrs
import numpy as np

from ledger.accounts import BALANCE_SHEET, BOOK_OF, MEMO, SECTOR_OF, Account
from ledger.compiler.bundle import Bundle
from ledger.compiler.kernels import inlined, rule
from ledger.entries import LINE, MAX_CENTS, NONE, Ints, Kind, Records, record_type
from ledger.support.errors import EntryRefused, LimitReached

# Lines before `posted` are today's journal; those from there to `staged` are the entry being drafted.
PEN = record_type(day="i8", entries="i8", posted="i8", staged="i8")
MAX_ENTRIES = 2**31 - 1


@attrs.frozen(slots=False, eq=False)
class Books(Bundle):
    balances: Ints  # [account, ledger], in cents, debit positive.
    sectors: Ints  # By ledger, its place in SECTORS.
    lines: Records
    pen: Records
    imbalance: Ints  # [book, ledger], scratch: zero between entries.


def open_books(sectors: Ints, room: int) -> Books:
    ledgers = len(sectors)
    return Books(
        balances=np.zeros((len(Account), ledgers), np.int64),
        sectors=sectors.copy(),
        lines=np.zeros(room, LINE),
        pen=np.zeros(1, PEN),
        imbalance=np.zeros((3, ledgers), np.int64),
    )


@rule
def turn_page(books: Books) -> int:
    """Return the number of lines posted so far, and let the next entry write over them."""
    posted: int = books.pen[0].posted
    books.pen[0].posted = books.pen[0].staged = 0
    return posted


@rule
def stage_line(
    books: Books, ledger: int, debit: Account, credit: Account, amount: int, counterparty: int, contract: int
) -> None:
    pen = books.pen[0]
    if pen.staged == len(books.lines):
        pen.staged = pen.posted
        raise LimitReached("one day made more journal lines than there is room for")
    line = books.lines[pen.staged]
    line.ledger = ledger
    line.debit = debit.value
    line.credit = credit.value
    line.amount = amount
    line.counterparty = counterparty
    line.contract = contract
    line.noticed = line.due = NONE
    pen.staged += 1


@rule
def stage(
    books: Books,
    ledger: int,
    debit: Account,
    credit: Account,
    amount: int,
    counterparty: int = NONE,
    contract: int = NONE,
) -> None:
    """Add a line to the entry being drafted. A negative amount runs the other way; zero adds nothing."""
    if amount != 0:
        stage_line(books, ledger, debit, credit, amount, counterparty, contract)


@rule
def date_notice(books: Books, noticed: int, due: int) -> None:
    """Say which notice the line just staged gives or releases."""
    line = books.lines[books.pen[0].staged - 1]
    line.noticed = noticed
    line.due = due


@rule
def post(books: Books, kind: Kind, cause: int) -> int:
    """Post the staged lines as one entry and return its number, or NONE if nothing was staged.

    Every refusal comes before the first write, and drops the draft.
    """
    pen = books.pen[0]
    draft = books.lines[pen.posted : pen.staged]
    if len(draft) == 0:
        return NONE
    pen.staged = pen.posted
    _refuse_if_unfit(books, draft)

    entry: int = pen.entries + 1
    day = pen.day
    for line in draft:
        ledger, debit, credit, amount = line.ledger, line.debit, line.credit, line.amount
        line.entry, line.day, line.kind, line.cause = entry, day, kind.value, cause
        if debit != Account.NONE:
            books.balances[debit, ledger] += amount
        if credit != Account.NONE:
            books.balances[credit, ledger] -= amount
    pen.entries = entry
    pen.posted = pen.staged = pen.posted + len(draft)
    return entry


@inlined
def _refuse_if_unfit(books: Books, draft: Records) -> None:
    paired = True
    turnover = 0.0
    for line in draft:
        if line.ledger >= books.balances.shape[1]:
            raise EntryRefused("the entry names a ledger that does not exist")
        sector = 1 << books.sectors[line.ledger]
        if not SECTOR_OF[line.debit] & SECTOR_OF[line.credit] & sector:
            raise EntryRefused("the entry names an account that its ledger does not keep")
        paired &= BOOK_OF[line.debit] == BOOK_OF[line.credit]
        turnover += abs(float(line.amount))
        debited = books.balances[line.debit, line.ledger] + line.amount
        credited = books.balances[line.credit, line.ledger] - line.amount
        if max(abs(debited), abs(credited)) > MAX_CENTS or turnover > 4.0 * MAX_CENTS:
            raise LimitReached("a balance would pass 10^18 cents")
    if books.pen[0].entries == MAX_ENTRIES:
        raise LimitReached("the journal holds two billion entries")
    if not paired and not _sums_to_zero(books.imbalance, draft):
        raise EntryRefused("the entry does not sum to zero on each ledger, balance sheet and memo apart")


@rule
def _sums_to_zero(imbalance: Ints, draft: Records) -> bool:
    for line in draft:
        imbalance[BOOK_OF[line.debit], line.ledger] += line.amount
        imbalance[BOOK_OF[line.credit], line.ledger] -= line.amount
    balanced = True
    for line in draft:
        balanced &= imbalance[BALANCE_SHEET, line.ledger] == 0 and imbalance[MEMO, line.ledger] == 0
        for book in range(len(imbalance)):
            imbalance[book, line.ledger] = 0
    return balanced
