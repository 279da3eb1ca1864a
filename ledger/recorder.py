"""The close of each day: audit it, and pass the journal on a segment at a time."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np

from ledger.audit.aftermath import Aftermath
from ledger.audit.auditor import Auditor
from ledger.audit.verdict import AuditFailed
from ledger.books import Books
from ledger.closed_lines import ClosedLines
from ledger.directory import Ledgers
from ledger.entries import BANK_TERM, NONE, TERMS, Ints, Records
from ledger.store.segment import Added, Day, Segment, legs_of_entry

# A segment ends at the first close that reaches either. They bound memory, and what a crash can lose.
SEGMENT_LINES = 500_000  # So many must fit in `PAGE_BYTES`, or each segment is copied once more.
SEGMENT_DAYS = 500


# At a close: the terms, the changes in banks' own settings, the events added, and the totals of the open contracts.
Closing = tuple[Records, Records, Sequence[Added], Ints]


def _unheard(_: object) -> None:
    pass


class Recorder:
    def __init__(self, ledgers: Ledgers, settings: Mapping[str, Any] | None) -> None:
        self.ledgers = ledgers
        self.auditor = Auditor(ledgers, settings)
        self.on_segment: Callable[[Segment], None] = _unheard
        self.on_close: Callable[[int], None] = _unheard
        self.day = NONE  # The last that has closed.
        self.last_closed: Day | None = None  # Its lines are good until the next entry is posted.
        self._lines = ClosedLines()
        self._closed_terms: list[bytes] = []
        self._bank_terms: list[bytes] = []
        self._added: list[Added] = []

    def fork(self) -> "Recorder":
        """A recorder that goes on from here, with no listener yet."""
        fork = copy(self)
        fork.auditor = self.auditor.fork()
        fork.on_segment = fork.on_close = _unheard
        vars(fork).update({name: list(held) for name, held in vars(self).items() if type(held) is list})
        vars(fork).update(_lines=self._lines.fork())
        return fork

    def close_day(self, day: int, books: Books, posted: int, closing: Closing) -> None:
        terms, bank_terms, added, in_contracts = closing
        lines = books.lines[:posted]
        # First, so that if memory runs out, the auditor's balances are still those of the lines kept.
        self._lines.make_room(lines)
        self.day, self.last_closed = day, Day(lines, terms, bank_terms, added)
        findings = self.auditor.close_day(day, self.last_closed, books.balances, in_contracts)
        if len(bank_terms):
            self._bank_terms.append(bank_terms.tobytes())
        self._added += added
        self._lines.append(lines)
        self._closed_terms.append(terms.tobytes())
        if findings:
            aftermath = Aftermath()
            aftermath.add(findings, lambda entry: legs_of_entry(lines, entry, self.ledgers))
            raise AuditFailed(aftermath.violations())
        if day and (self._lines.count >= SEGMENT_LINES or len(self._closed_terms) >= SEGMENT_DAYS):
            self.flush()
        self.on_close(day)

    def flush(self) -> None:
        """Pass on the days closed since the last segment."""
        if self._closed_terms:
            segment = Segment(
                lines=self._lines.joined(),
                terms=np.frombuffer(b"".join(self._closed_terms), TERMS),
                bank_terms=np.frombuffer(b"".join(self._bank_terms), BANK_TERM),
                balances=self.auditor.balances.copy(),
                added=self._added,
            )
            self._lines = ClosedLines()
            self._closed_terms, self._bank_terms, self._added = [], [], []
            self.on_segment(segment)
