"""The close of each day: audit it, and pass the journal on a segment at a time."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np

from ledger.audit.aftermath import Aftermath
from ledger.audit.auditor import Auditor
from ledger.audit.verdict import AuditFailed
from ledger.books import Books, turn_page
from ledger.entries import BANK_TERM, LINE, TERMS, Ints, Records
from ledger.store.segment import Day, Segment, legs_of_entry

# A segment ends at the first close that reaches either. They bound memory, and what a crash can lose.
SEGMENT_LINES = 500_000
SEGMENT_DAYS = 500


def _unheard(_: object) -> None:
    pass


class Recorder:
    def __init__(self, ledgers: Sequence[str], settings: Mapping[str, Any] | None, first_day_kept: int = 0) -> None:
        self.ledgers = ledgers
        self.auditor = Auditor(ledgers, settings)
        self.on_segment: Callable[[Segment], None] = _unheard
        self.on_close: Callable[[int], None] = _unheard
        self._first_day_kept = first_day_kept
        self._closed_lines = 0
        self._closed_terms: list[bytes] = []
        self._bank_terms: list[bytes] = []

    def branch(self, events: Sequence[Mapping[str, Any]]) -> "Recorder":
        """A recorder that goes on from here, with no listener yet, and that expects `events` too.

        Flush this one first.
        """
        assert not self._closed_terms
        branch = copy(self)
        branch.auditor = self.auditor.branch(events)
        branch.on_segment = branch.on_close = _unheard
        vars(branch).update(_closed_terms=[], _bank_terms=list(self._bank_terms))
        return branch

    def close_day(
        self, day: int, books: Books, posted: int, terms: Records, bank_terms: Records, in_contracts: Ints
    ) -> None:
        lines = books.lines[self._closed_lines : posted]
        findings = self.auditor.close_day(day, Day(lines, terms, bank_terms), books.balances, in_contracts)
        if len(bank_terms):
            self._bank_terms.append(bank_terms.tobytes())
        if day < self._first_day_kept:
            turn_page(books)
        else:
            self._closed_lines = posted
            self._closed_terms.append(terms.tobytes())
        if findings:
            aftermath = Aftermath()
            aftermath.add(findings, lambda entry: legs_of_entry(lines, entry, self.ledgers))
            raise AuditFailed(aftermath.violations())
        if day and (posted >= SEGMENT_LINES or len(self._closed_terms) >= SEGMENT_DAYS):
            self.flush(books)
        self.on_close(day)

    def flush(self, books: Books) -> None:
        """Pass on the days closed since the last segment. Lines of a day that never closed are dropped."""
        if self._closed_terms:
            segment = Segment(
                lines=books.lines[: self._closed_lines].view(np.uint8).copy().view(LINE),
                terms=np.frombuffer(b"".join(self._closed_terms), TERMS),
                bank_terms=np.frombuffer(b"".join(self._bank_terms), BANK_TERM),
                balances=self.auditor.balances.copy(),
            )
            turn_page(books)
            self._closed_lines, self._closed_terms, self._bank_terms = 0, [], []
            self.on_segment(segment)
