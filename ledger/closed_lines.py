"""The lines of the days that have closed, gathered until they make a segment."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ledger.entries import LINE, Records

Bytes = NDArray[np.uint8]
PAGE_BYTES = 24_000_000  # A segment of the journal, with room for the day that ends it.


class ClosedLines:
    """Each day is copied in as it closes, while it is still in the processor's cache. No line is then changed."""

    def __init__(self, full_pages: Sequence[Bytes] = ()) -> None:
        self._full_pages = list(full_pages)
        self._page, self._used = np.empty(0, np.uint8), 0
        self.count = sum(map(len, full_pages)) // LINE.itemsize

    def make_room(self, lines: Records) -> None:
        if self._used + lines.nbytes > len(self._page):
            page = np.empty(max(PAGE_BYTES, lines.nbytes), np.uint8)
            self._full_pages, self._page, self._used = self._pages(), page, 0

    def append(self, lines: Records) -> None:
        """Add lines for which room has been made. As records, numpy would copy them a field at a time."""
        size = lines.nbytes
        self._page[self._used : self._used + size] = np.frombuffer(lines, np.uint8)
        self._used += size
        self.count += len(lines)

    def fork(self) -> "ClosedLines":
        """A copy that shares the lines so far."""
        return ClosedLines(self._pages())

    def joined(self) -> Records:
        pages = self._pages() or [self._page]
        return (pages[0] if len(pages) == 1 else np.concatenate(pages)).view(LINE)

    def _pages(self) -> list[Bytes]:
        return [*self._full_pages, self._page[: self._used]] if self._used else self._full_pages
