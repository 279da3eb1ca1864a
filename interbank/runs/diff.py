"""How two journals differ: in their settings, at their first entry that differs, and in their balances."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import polars as pl

from analytics.accounts.postings import balances_table
from interbank.inputs.config import from_stored, to_stored
from ledger.entries import KIND_NAMES, TERM_NAMES, Records, format_cents
from ledger.store.journal import Journal
from ledger.store.reading import read_segment
from ledger.store.segment import Day, legs_of_entry

_SHOWN = 12


def diff(one: Journal, other: Journal) -> dict[str, Any]:
    """How two journals differ, as plain values. Amounts are cents, and each pair is in the order given."""
    for journal in (one, other):
        journal.require_intact()
    stored = [each.manifest.settings for each in (one, other)]
    settings = [to_stored(from_stored(each), each.get("processes", ())) for each in stored]
    differing = {key: [each[key] for each in settings] for key in settings[0] if settings[0][key] != settings[1][key]}
    if "bank_table" in differing:
        differing["bank_table"] = [repr(from_stored(each).bank_table) for each in stored]
    last_day, first = min(one.last_day, other.last_day), None
    for days in zip(days_of(one), days_of(other), strict=False):
        if (first := first_entry_apart(days, (one.ledgers, other.ledgers))) is not None:
            break
    gaps = _balances_apart(one, other, last_day)
    return {
        "same": not differing and first is None and one.last_day == other.last_day,
        "settings": differing,
        "last_days": [one.last_day, other.last_day],
        "first_difference": first,
        "balances": {
            "day": last_day,
            "accounts_apart": len(gaps),
            "total_gap": int(gaps["gap"].abs().sum()),
            "largest": gaps.head(5).to_dicts(),
        },
    }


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
    legs = [legs_of_entry(lines, entry, names) for lines, names in zip((one, other), ledgers, strict=True)]
    sides = [
        {
            "kind": _kind(lines, entry),
            "legs": [
                [leg.ledger, leg.account, leg.amount] for leg in [*(each for each in own if each not in theirs)] or own
            ][:_SHOWN],
        }
        for lines, own, theirs in zip((one, other), legs, map(set, legs[::-1]), strict=True)
    ]
    return {"day": int(days[0].terms["day"][0]), "entry": entry, "sides": sides}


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


def _kind(lines: Records, entry: int) -> str | None:
    kinds = lines["kind"][lines["entry"] == entry]
    return KIND_NAMES[kinds[0]] if len(kinds) else None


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
