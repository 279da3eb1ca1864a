"""Large blocks of memory that are used again. The system clears each new one, which is as slow as filling it."""

import weakref
from collections import deque

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]

PAGE_BYTES = 24_000_000  # A segment of the journal, with room for the day that ends it.
_spare: deque[Bytes] = deque(maxlen=4)


def unfilled(size: int) -> Bytes:
    """So many bytes, with any content. A page is handed out again once nothing refers to any part of it."""
    if not PAGE_BYTES // 2 < size <= PAGE_BYTES:
        return np.empty(size, np.uint8)
    try:
        page = _spare.pop()
    except IndexError:
        page = np.empty(PAGE_BYTES, np.uint8)
    lent = np.frombuffer(page.data, np.uint8, size)  # Through a buffer, so that views keep `lent` alive, not `page`.
    weakref.finalize(lent, _spare.append, page).atexit = False  # It may still be in use then.
    return lent
