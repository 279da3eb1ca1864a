"""`PostingsFile`: the questions that can be put to any double-entry journal."""

from collections.abc import Mapping
from datetime import date
from os import PathLike
from typing import TYPE_CHECKING, Any

import polars as pl

from analytics.accounts.earlier_entries import with_earlier_entries
from analytics.sql.answers import Makers, Vocabulary, portable, with_value
from interbank.inputs.journals.accountants import DAY_ZERO, Options
from interbank.inputs.journals.on_disk import Postings, date_of
from interbank.inputs.journals.reader import Reader
from ledger.accounts import ACCOUNT_NAMES
from ledger.audit.verdict import Audit
from ledger.entries import KIND_NAMES
from ledger.support.days import whole_days
from ledger.support.errors import InputError

if TYPE_CHECKING:
    from analytics.invariants import Checks


class PostingsFile:
    """A journal from a file or a frame. Get one from `open_postings`."""

    def __init__(self, postings: Postings) -> None:
        self._postings = postings

    def __repr__(self) -> str:
        return f"<Postings of {self._postings.name}, {_span(self._postings)}>"

    @property
    def reading(self) -> str:
        """Which column became which field, and how many rows were left out and why."""
        return self._postings.reading

    def audit(self, checks: "Checks | None" = None) -> Audit:
        """Check that each entry balances, and whatever else its columns and accounts allow.

        `checks` are as for a run. A query has the table `postings`, and a function is called with this journal.
        """
        from analytics.invariants import broken_invariants
        from interbank.runs.audit import with_own_checks
        from interbank.runs.other_journals.any_journal import audit_any, in_its_own_terms

        postings, checks = self._postings, {} if checks is None else checks
        broken = broken_invariants(checks, self, *sql_terms(self))
        verdict = in_its_own_terms(with_earlier_entries(audit_any(postings), postings.scan()), postings)
        return with_own_checks(verdict, checks, broken)

    def postings(self) -> pl.LazyFrame:
        """A LazyFrame with a row a leg, in order of day. `amount` is in cents, debit positive.

        A journal with dates has the column `date`, and its `day` counts from the first. Every other column of the
        file is there too, under its own header.
        """
        return self._postings.as_written(self._postings.scan())

    def balances(self, day: int | str | date | None = None, *, entry: int | str | None = None) -> pl.DataFrame:
        """Every account at the close of `day`, which may be a date, or just after `entry`. They are in cents."""
        return portable(balances_at(self._postings, day, entry)[1].lazy(), "SUM(amount)").collect()

    def sql(self, query: str) -> pl.LazyFrame:
        """The answer to `query`, in polars SQL over the table `postings`, which also has `value`."""
        from analytics.sql.asking import asked

        return asked(query, *sql_terms(self))


def open_postings(
    path_or_frame: str | PathLike[str] | Any,
    columns: Mapping[str, str] | None = None,
    *,
    amounts: str | None = None,
    decimal: str | None = None,
    dates: str | None = None,
    sheet: str | None = None,
    debit_mark: str | None = None,
) -> PostingsFile:
    """Any double-entry journal, with the methods `audit`, `balances`, `postings` and `sql`.

    `path_or_frame` is a file in CSV, Parquet or xlsx, or a polars or pandas frame. `columns` names the header of a
    field, where it is not a usual one. The rest are needed only where the journal does not settle them. `amounts` is
    "cents" or "units", `decimal` is "point" or "comma", and `dates` is "day-first", "month-first" or "year-first".
    `sheet` is a workbook's, and `debit_mark` is what marks a debit in a column of sides.

    >>> legs = {"Entry": "A1", "Date": "2024-01-02", "Account": ["Cash", "Sales"], "Amount": [9.5, -9.5]}
    >>> shop = interbank.open_postings(pl.DataFrame(legs))
    >>> shop.audit().ok, shop.balances().select("account", "amount").rows()
    (True, [('Cash', 950), ('Sales', -950)])
    """
    return PostingsFile(Postings(Reader(path_or_frame, columns, Options(amounts, decimal, dates, sheet, debit_mark))))


def table_of(file: PostingsFile) -> Postings:
    """A file's table, for the package's own commands. As a member, this would be a promise."""
    return file._postings  # noqa: SLF001


def sql_terms(file: PostingsFile) -> tuple[Makers, Vocabulary]:
    """The tables that SQL knows, and the names that their columns can hold."""
    postings = table_of(file)
    names = {column: sorted(filter(None, found)) for column, found in postings.names.items()}
    names["account"] = sorted({name for _, name in postings.accounts})
    names["counterparty"] += names["ledger"]
    if postings.is_in_our_terms:  # A short export may lack a kind or an account, and a check of it is still sound.
        names |= {"kind": [*KIND_NAMES, *names["kind"]], "account": [*ACCOUNT_NAMES[1:], *names["account"]]}
    return {"postings": lambda: with_value(file.postings())}, names


def balances_at(postings: Postings, day: int | str | date | None, entry: int | str | None) -> tuple[int, pl.DataFrame]:
    """The day as the table holds it, and every account at its close or just after `entry`."""
    if day is not None and entry is not None:
        raise InputError("give a day or an entry, and not both")
    last, number = (_day(postings, day), 2**63 - 1) if entry is None else _place_of(postings, entry)
    so_far = (pl.col("day") < last) | ((pl.col("day") == last) & (pl.col("entry") <= number))
    # An account that moves only later is still listed, at zero.
    moved = pl.when(so_far).then(pl.col("amount").cast(pl.Int128)).otherwise(0)
    totals = postings.scan().group_by("ledger", "account").agg(moved.sum()).collect(engine="streaming")
    return last, totals.cast({"ledger": pl.String, "account": pl.String}).sort("ledger", "account")


def _day(postings: Postings, day: int | str | date | None) -> int:
    if day is None:
        return postings.last_day
    if postings.is_dated and isinstance(day, str | date):
        try:
            number = (date.fromisoformat(str(day)[:10]) - DAY_ZERO).days
        except ValueError:
            raise InputError(f"{day!r} is not a date. Write it like 2024-01-31") from None
        if number >= postings.first_day:  # Books may well be drawn up after their last entry.
            return number
    else:
        number = whole_days("a day", day) + (postings.first_day if postings.is_dated else 0)
    if not postings.first_day <= number <= postings.last_day:
        raise InputError(f"day {day} is not in {postings.name}, which covers {_span(postings)}")
    return number


def _place_of(postings: Postings, entry: int | str) -> tuple[int, int]:
    """An entry's day and number."""
    if postings.labels is not None:
        place = postings.labels.index_of(str(entry))
        number = -1 if place is None else place + 1
    else:
        number = min(int(entry), 2**63 - 1) if str(entry).isdecimal() else -1
    days = postings.scan().filter(entry=number).select("day").unique().collect()["day"]
    if len(days) != 1:
        raise InputError(f"{postings.name} has {'several days with an' if len(days) else 'no'} entry {entry}")
    return days[0], number


def _span(postings: Postings) -> str:
    first, last = postings.first_day, postings.last_day
    return f"{date_of(first)} to {date_of(last)}" if postings.is_dated else f"days {first} to {last}"
