"""Where a postings file first departs from its run, or from another file."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from analytics.export.legs import legs
from interbank.inputs.journals.headers import OURS
from interbank.inputs.journals.on_disk import Postings, date_of
from ledger.store.journal import Journal
from ledger.support.errors import InputError

_SHOWN = 12


def diff_postings(one: Journal | Postings, other: Journal | Postings) -> dict[str, Any]:
    """The first entry that differs, as `diff` gives it for two runs. The order of an entry's legs does not count.

    A run is compared over the file's days, and in the columns that the file has.
    """
    files = [each for each in (one, other) if isinstance(each, Postings)]
    if (
        len({(each.is_dated, each.labels is None) for each in files} | ({(False, True)} if len(files) == 1 else set()))
        > 1
    ):
        raise InputError("these two do not number their days and entries alike, so they cannot be compared")
    columns = [name for name in OURS if all(name in each.given for each in files)]
    first_day, last_day = min(each.first_day for each in files), max(each.last_day for each in files)
    # Only an export of a range starts with an entry 0. Any other file that starts late has lost its first days.
    is_a_range = len(files[0].scan().filter(entry=0).head(1).collect()) > 0
    sides = [_Side(each, first_day if is_a_range else 0, last_day, columns) for each in (one, other)]
    first, day = None, -1
    while first is None and day < last_day:
        day = min(side.next_boundary() for side in sides)
        first = _first_apart([side.take(day) for side in sides], files[0])
    ends = [each.last_day for each in (one, other)]
    return {
        "same": first is None,
        "first_difference": first,
        "days_compared": [first_day if is_a_range else 0, last_day],
        "last_days": ends,
    }


class _Side:
    """One side's legs, handed out up to any day."""

    def __init__(self, source: Journal | Postings, first: int, last: int, columns: list[str]) -> None:
        self._last, self._blocks = last, self._read(source, first, last, columns)
        self._held = next(self._blocks)

    @staticmethod
    def _read(source: Journal | Postings, first: int, last: int, columns: list[str]) -> Iterator[pl.DataFrame]:
        if isinstance(source, Journal):
            blocks = legs(source, source.check_day(first), min(last, source.last_day))
        else:
            blocks = source.whole_days()
        for block in blocks:
            block = block.select(columns).with_columns(
                pl.col(pl.Enum, pl.Categorical).cast(pl.String), pl.col("day").cast(pl.Int64)
            )
            labels = source.labels if isinstance(source, Postings) else None
            yield block if labels is None else block.with_columns(entry=labels.gather(block["entry"] - 1))

    def next_boundary(self) -> int:
        """A day up to which all the legs are at hand."""
        while self._held.is_empty() or self._held["day"][0] == self._held["day"][-1]:
            if (block := next(self._blocks, None)) is None:
                return self._last
            self._held = pl.concat([self._held, block])
        return int(self._held["day"][-1]) - 1

    def take(self, day: int) -> pl.DataFrame:
        taken, self._held = self._held.filter(pl.col("day") <= day), self._held.filter(pl.col("day") > day)
        return taken


def _first_apart(sides: list[pl.DataFrame], file: Postings) -> dict[str, Any] | None:
    if sides[0].equals(sides[1]):
        return None
    columns = sides[0].columns
    signed = [side.with_columns(count=pl.lit(sign)) for side, sign in zip(sides, (1, -1), strict=True)]
    apart = pl.concat(signed).group_by(columns, maintain_order=True).agg(pl.sum("count")).filter(pl.col("count") != 0)
    if apart.is_empty():
        return None
    day, entry = apart.sort("day", "entry").select("day", "entry").row(0)
    apart, told = apart.filter(day=day, entry=entry), []
    for side, sign in zip(sides, (1, -1), strict=True):
        whole = side.filter(day=day, entry=entry)
        own = apart.filter(pl.col("count") * sign > 0)
        kind = whole["kind"][0] if len(whole) and "kind" in columns else "an entry" if len(whole) else None
        told.append({"kind": kind, "legs": own.select("ledger", "account", "amount").head(_SHOWN).rows()})
    return {"day": str(date_of(day)) if file.is_dated else day, "entry": entry, "sides": told}
