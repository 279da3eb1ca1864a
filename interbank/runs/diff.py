"""How two journals differ: in their settings, at their first entry that differs, and in their balances."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from analytics.accounts.postings import balances_table, postings
from analytics.export.legs import legs
from interbank.inputs.config import from_stored, to_stored
from interbank.inputs.journals.headers import OURS
from interbank.inputs.journals.on_disk import Postings, date_of
from interbank.inputs.tables import described
from ledger.entries import TERM_NAMES, format_cents
from ledger.store.journal import Journal
from ledger.store.line_columns import lines_frame
from ledger.store.reading import read_segment
from ledger.store.segment import Day
from ledger.support.errors import InputError

_SHOWN = 12


def diff(one: Journal | Postings, other: Journal | Postings) -> dict[str, Any]:
    """How two journals differ, as plain values. Amounts are cents, and each pair is in the order given.

    A run is compared with a file over the file's days and in its columns, and the order of legs does not count.
    """
    found: dict[str, Any] = {"last_days": [one.last_day, other.last_day]}
    if not (isinstance(one, Journal) and isinstance(other, Journal)):
        first, days = _first_apart_from_a_file(one, other)
        return {"same": first is None, "first_difference": first, "days_compared": days, **found}
    for journal in (one, other):
        journal.require_intact()
    pairs = zip(days_of(one), days_of(other), strict=False)
    first = next(filter(None, (first_entry_apart(days, (one.ledgers, other.ledgers)) for days in pairs)), None)
    settings, last_day = _settings_apart(one, other), min(found["last_days"])
    gaps = _balances_apart(one, other, last_day)
    balances = {"day": last_day, "accounts_apart": len(gaps), "total_gap": int(gaps["gap"].abs().sum())}
    return {
        "same": not settings and first is None and one.last_day == other.last_day,
        "settings": settings,
        **found,
        "first_difference": first,
        "balances": balances | {"largest": gaps.head(5).to_dicts()},
    }


def _settings_apart(one: Journal, other: Journal) -> dict[str, list[Any]]:
    stored = [each.manifest.settings for each in (one, other)]
    settings = [to_stored(from_stored(each), each.get("processes", ())) for each in stored]
    pairs = {key: [each.get(key) for each in settings] for key in settings[0] | settings[1]}
    differing = {key: pair for key, pair in pairs.items() if pair[0] != pair[1]}
    for key in differing.keys() & {"bank_table", "fund_table"}:
        differing[key] = described([getattr(from_stored(each), key) for each in stored])
    return differing


def days_of(journal: Journal) -> Iterator[Day]:
    return (day for part in journal.parts() for day in read_segment(journal, part).days())


def first_entry_apart(days: Sequence[Day], ledgers: Sequence[Sequence[str]]) -> dict[str, Any] | None:
    """The first entry that differs on one day of two journals, with its kind and the legs that only one side has."""
    one, other = (day.lines for day in days)
    if one.tobytes() == other.tobytes():
        return None
    shared = min(len(one), len(other))
    index = int(np.append(np.flatnonzero(one[:shared] != other[:shared]), shared)[0])
    entry = min(int(lines["entry"][index]) for lines in (one, other) if index < len(lines))
    both = [
        postings(lines_frame(day.lines).lazy(), names).filter(entry=entry)
        for day, names in zip(days, ledgers, strict=True)
    ]
    sides = [_as_text(each.select("kind", "ledger", "account", "amount").collect()) for each in both]
    return {"day": int(days[0].terms["day"][0]), "entry": entry, "sides": _told_apart(sides)}


def _unmatched(sides: Sequence[pl.DataFrame], columns: Sequence[str]) -> pl.DataFrame:
    """The legs that one side has more often than the other. Their `count` is positive if that is the first."""
    signed = [side.with_columns(count=pl.lit(sign)) for side, sign in zip(sides, (1, -1), strict=True)]
    return pl.concat(signed).group_by(columns, maintain_order=True).agg(pl.sum("count")).filter(pl.col("count") != 0)


def _told_apart(sides: Sequence[pl.DataFrame]) -> list[dict[str, Any]]:
    """For each side of one entry, its kind and the legs that the other lacks. If those are none, it gives all."""
    apart, told = _unmatched(sides, [name for name in sides[0].columns if name != "kind"]), []
    for side, sign in zip(sides, (1, -1), strict=True):
        own = apart.filter(pl.col("count") * sign > 0) if len(apart) else side
        kinds = side["kind"] if "kind" in side.columns else ["an entry"]
        shown = own.select("ledger", "account", "amount").head(_SHOWN).rows()
        told.append({"kind": kinds[0] if len(side) else None, "legs": [list(leg) for leg in shown]})
    return told


def _as_text(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(pl.col(pl.Enum, pl.Categorical).cast(pl.String))


def terms_apart(one: Day, other: Day) -> str | None:
    names = [name for name in TERM_NAMES if one.terms[name][0] != other.terms[name][0]]
    if list(one.added) != list(other.added):
        names.append("the events that your code added")
    if one.bank_terms.tobytes() != other.bank_terms.tobytes():
        names.append("the settings that banks have of their own")
    return f"Day {one.terms['day'][0]} differs in its terms: {', '.join(names)}." if names else None


def entry_in_words(found: dict[str, Any], labels: Sequence[str]) -> str:
    text = [f"Entry {found['entry']}, on day {found['day']}, is the first that differs."]
    for label, side in zip(labels, found["sides"], strict=True):
        text.append(f"{label}: {side['kind'] or 'no such entry'}")
        text += [f"    {ledger}  {account}  {format_cents(cents)}" for ledger, account, cents in side["legs"]]
    return "\n".join(text)


def _balances_apart(one: Journal, other: Journal, day: int) -> pl.DataFrame:
    """The accounts whose balances differ at a close, matched by name, with the widest gap first."""
    plain = {"ledger": pl.String, "account": pl.String, "amount": pl.Int128}
    first, second = (balances_table(each.balances(day), each.ledgers).cast(plain) for each in (one, other))  # type: ignore[arg-type]
    both = first.join(second, ["ledger", "account"], "full", coalesce=True).fill_null(0)
    both = both.select(
        "ledger", "account", first="amount", second="amount_right", gap=pl.col("amount_right") - pl.col("amount")
    )
    return both.filter(pl.col("gap") != 0).sort(
        pl.col("gap").abs(), "ledger", "account", descending=[True, False, False]
    )


def _first_apart_from_a_file(*both: Journal | Postings) -> tuple[dict[str, Any] | None, list[int]]:
    """The first entry that differs, and the first and last of the days that were compared."""
    files = [each for each in both if isinstance(each, Postings)]
    has_dates = [isinstance(each, Postings) and each.is_dated for each in both]
    has_labels = [isinstance(each, Postings) and each.labels is not None for each in both]
    if has_dates[0] != has_dates[1] or has_labels[0] != has_labels[1]:
        raise InputError("these two do not number their days and entries alike, so they cannot be compared")
    columns = [name for name in OURS if all(name in each.given for each in files)]
    # Only an export of a range starts with an entry 0. Any other file that starts late has lost its first days.
    is_a_range = len(files[0].scan().filter(entry=0).head(1).collect()) > 0
    days = [min(each.first_day for each in files) if is_a_range else 0, max(each.last_day for each in files)]
    readers, up_to = [_Side(each, days[0], days[1], columns) for each in both], -1
    while up_to < days[1]:
        up_to = min(reader.next_boundary() for reader in readers)
        sides = [reader.take(up_to) for reader in readers]
        if not sides[0].equals(sides[1]) and len(apart := _unmatched(sides, columns)):
            day, entry = apart.sort("day", "entry").select("day", "entry").row(0)
            told = _told_apart([side.filter(day=day, entry=entry) for side in sides])
            return {"day": str(date_of(day)) if has_dates[0] else day, "entry": entry, "sides": told}, days
    return None, days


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
            block = _as_text(block.select(columns)).cast({"day": pl.Int64})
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
