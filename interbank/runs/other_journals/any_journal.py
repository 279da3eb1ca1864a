"""Audit a postings table, whoever made it, and speak of its entries and dates as it does."""

import warnings
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

import attrs
import polars as pl

from interbank.inputs.journals.on_disk import Postings, date_of
from interbank.runs.other_journals.postings_table import audit_postings
from ledger.audit.faults import CHECKS
from ledger.audit.verdict import Audit, Violation
from ledger.entries import Leg, format_cents
from ledger.support.errors import InputWarning

_BALANCED = 1  # The number of that check.


def audit_any(postings: Postings) -> Audit:
    return audit_postings(postings) if postings.is_in_our_terms else _audit_of_double_entry(postings)


def _audit_of_double_entry(postings: Postings) -> Audit:
    """Check only that each entry balances. Nothing is known of what another chart's accounts mean."""
    violations: list[Violation] = []
    numbers = []
    for legs in postings.whole_days("day", "entry", "ledger", "account", "amount"):
        violations += _unbalanced(legs, names_the_ledger=len(postings.names["ledger"]) > 1)
        numbers.append(legs.select("day", "entry").unique()["entry"])
    entries = pl.concat(numbers)
    distinct = entries.unique().sort()
    before_skips = distinct.filter(distinct.diff(-1) < -1)
    if 0 < 10 * len(before_skips) < len(distinct):
        skips = f"entry numbers skip in {len(before_skips):,} places, first after {before_skips[0]}"
        warnings.warn(f"{skips}: whole entries may be missing", InputWarning, stacklevel=2)
    not_run = {check: "the accounts are not those of interbank's chart" for check in CHECKS if check != _BALANCED}
    return Audit(
        violations=tuple(violations), entries=len(entries), last_day=postings.last_day, not_run=not_run, our_chart=False
    )


def _unbalanced(legs: pl.DataFrame, names_the_ledger: bool) -> Iterator[Violation]:
    keys = ("day", "entry", "ledger")
    wrong = legs.with_columns(gap=pl.col("amount").cast(pl.Int128).sum().over(keys)).filter(pl.col("gap") != 0)
    for (day, entry, ledger, gap), rows in groupby(_in_turn(wrong, keys), key=itemgetter(0, 1, 2, 3)):
        more, less = ("debits", "credits") if gap > 0 else ("credits", "debits")
        yield Violation(
            check=_BALANCED,
            message=f"its {more} are {format_cents(abs(gap))} over its {less}",
            day=day,
            entry=entry,
            ledger=ledger if names_the_ledger else None,
            expected=0,
            found=gap,
            legs=tuple(Leg(ledger, account, amount) for *_, account, amount in rows),
        )


def _in_turn(legs: pl.DataFrame, keys: Sequence[str]) -> Iterator[tuple[Any, ...]]:
    """The legs as rows, with those of one entry and ledger together."""
    first_row = pl.int_range(pl.len()).alias("row")
    legs = legs.with_columns(first_row).sort(pl.col("row").min().over(keys), maintain_order=True)
    return legs.select(*keys, "gap", "account", "amount").iter_rows()


def in_its_own_terms(verdict: Audit, postings: Postings) -> Audit:
    """The verdict with the table's own names for its entries, and with its dates."""

    labels = postings.labels.to_list() if postings.labels is not None and verdict.violations else None

    def entry_of(number: int | str | None) -> int | str | None:
        return labels[number - 1] if labels and isinstance(number, int) else number

    def renamed(violation: Violation) -> Violation:
        day = violation.day if postings.is_dated else None
        return attrs.evolve(
            violation,
            entry=entry_of(violation.entry),
            earlier_entries=tuple(filter(None, map(entry_of, violation.earlier_entries))),
            aftermath=tuple(map(renamed, violation.aftermath)),
            day=violation.day if day is None else day - postings.first_day,
            date=None if day is None else date_of(day),
        )

    verdict = attrs.evolve(verdict, violations=tuple(map(renamed, verdict.violations)))
    if not postings.is_dated:
        return verdict
    return attrs.evolve(verdict, last_day=postings.last_day - postings.first_day, last_date=date_of(postings.last_day))
