"""Rows found by key. Contracts and notices are numbered without bound, but few are open at a time."""

import attrs
import numpy as np
from numpy.typing import NDArray

from ledger.compiler.bundle import Bundle
from ledger.compiler.kernels import kernel, rule, will_need
from ledger.entries import Ints, Records

ABSENT = 0


@attrs.frozen(slots=False, eq=False)
class Index(Bundle):
    """Hands out row numbers in order from 1, so that recent rows sit together in the processor's cache."""

    keys: Ints  # By row.
    rows_used: Ints
    buckets: NDArray[np.int32]


def empty_index(room: int) -> Index:
    return Index(np.zeros(room, np.int64), np.zeros(1, np.int64), np.zeros(1 << (2 * room).bit_length(), np.int32))


def with_free_rows(index: Index, rows: Records, in_use: str, more: int) -> tuple[Index, Records]:
    """The index and its rows, with room for `more`. Rows whose field `in_use` is zero may be forgotten.

    They are changed in place unless they must grow, since a small table stays in the processor's cache.
    """
    if has_room(index, more):
        return index, rows
    used = rows[: index.rows_used[0] + 1]
    places = np.flatnonzero(used[in_use])
    keys, kept = index.keys[places], used.take(places)
    if (room := 3 * len(kept) // 2 + 2 * more + 64) > len(rows):
        index, rows = empty_index(3 * room // 2), np.zeros(3 * room // 2, rows.dtype)
    else:
        for cleared in (used.view(np.uint8), index.rows_used, index.buckets):
            cleared.fill(0)
    rows[1 : 1 + len(kept)].view(np.uint8)[:] = kept.view(np.uint8)
    _add_all(index, keys)
    return index, rows


@kernel
def _add_all(index: Index, keys: Ints) -> None:
    for key in keys:
        row_of(index, key, True)


@rule
def has_room(index: Index, rows: int) -> bool:
    return bool(index.rows_used[0] + rows < len(index.keys))


@rule
def _first_bucket(index: Index, key: int) -> int:
    """Where the search for a key starts. Contracts are numbered in order, so those of one time seldom collide."""
    return (key + 7919 * (key >> 32)) & len(index.buckets) - 1


@rule
def _stride(key: int) -> int:
    """How far the search jumps after a collision. The next bucket is likely to be taken too, so it goes far."""
    return ((key ^ key >> 32) & 0x7FFFFFFF) * 2654435761 >> 20 | 1


@rule
def will_look_up(index: Index, key: int) -> None:
    will_need(index.buckets, _first_bucket(index, key))


@rule
def will_read(index: Index, key: int, rows: Records) -> None:
    """Start fetching a key's row, some time after `will_look_up`. Most keys are in the first bucket that is tried."""
    row = index.buckets[_first_bucket(index, key)]
    if row == ABSENT:  # A new key gets the next free row, once a few others have had theirs.
        row = index.rows_used[0] + 4
    will_need(index.keys, row)
    will_need(rows, row)


@rule
def row_of(index: Index, key: int, add: bool) -> int:
    mask, bucket = len(index.buckets) - 1, _first_bucket(index, key)
    while index.buckets[bucket] != ABSENT and index.keys[index.buckets[bucket]] != key:
        bucket = (bucket + _stride(key)) & mask
    if add and index.buckets[bucket] == ABSENT:
        index.rows_used[0] += 1
        index.keys[index.rows_used[0]] = key
        index.buckets[bucket] = index.rows_used[0]
    row: int = index.buckets[bucket]
    return row
