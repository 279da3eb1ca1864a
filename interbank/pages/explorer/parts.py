"""What a view is made of: plain text, links and paged tables. The template escapes all of it."""

from collections.abc import Callable, Mapping, Sequence
from threading import Event
from typing import Any, NamedTuple
from urllib.parse import urlencode

import attrs
import polars as pl

from interbank.pages.explorer.site import Site
from ledger.entries import format_cents
from ledger.support.errors import InputError
from ledger.support.wording import amount

PAGE_ROWS, _LONG = 50, 10
_COUNTED = ("day", "due", "opened", "entry", "contract")


class Link(NamedTuple):
    text: str
    address: str


class Amount(NamedTuple):
    """An amount in a table. It is shown rounded, unless the reader has asked for cents."""

    text: str
    rounded: str
    address: str | None


Cell = str | Link | Amount


@attrs.frozen
class Asked:
    path: str
    values: Mapping[str, Any]  # From the path and from after it.
    query: Mapping[str, str]
    abandoned: Event = attrs.field(factory=Event)  # Set once nobody waits for the answer.

    def number(self, name: str, default: int, low: int, high: int) -> int:
        given = str(self.values.get(name, default))
        if not (given.isascii() and given.isdigit() and len(given) < 19 and low <= int(given) <= high):
            raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {given[:30]!r}")
        return int(given)

    def day(self, site: Site) -> int:
        return self.number("day", site.journal.last_day, 0, site.journal.last_day)

    def ledger(self, site: Site, name: str = "ledger") -> int:
        return self.number(name, 0, 0, len(site.journal.ledgers) - 1)

    def serial(self, name: str) -> int:
        """The number of an entry or a contract."""
        return self.number(name, 0, 0, 10**18 - 1)

    def to(self, path: str, /, **query: object) -> str:
        given = {key: value for key, value in {"cents": self.query.get("cents"), **query}.items() if value is not None}
        return f"{path}?{urlencode({**given, 'token': self.query['token']})}"

    def here(self, /, **changes: object) -> str:
        return self.to(self.path, **{**self.query, **changes})


@attrs.frozen
class Table:
    title: str
    header: Sequence[str]  # One that starts with ">" heads numbers.
    rows: Sequence[Sequence[Cell]]
    note: str = ""
    pages: Sequence[Cell] = ()
    wide: bool = True
    sorters: Sequence[Link] = ()  # For each heading: the arrow that it shows, and the address that sorts by it.
    key: str = ""  # Its name in the address. With sorters, it has a box for filtering rows.


@attrs.define
class View:
    title: str
    tables: Sequence[Table] = ()
    lead: Sequence[Cell] = ()
    alert: str = ""
    day: int | None = None  # If the view can be stepped through days.
    chart: str | None = None  # The address of its figure.
    finds_banks: bool = False
    sql: str | None = None
    waiting: bool = False


def paged(
    asked: Asked,
    key: str,
    title: str,
    header: Sequence[str],
    rows: pl.DataFrame,
    cells: Callable[[dict[str, Any]], Sequence[Cell]],
    note: str = "",
    wide: bool = True,
    columns: Sequence[str] = (),
) -> Table:
    """One page of a long table.

    `key` names this table's page in the address. `columns`, one a heading, let it be sorted and filtered, so they
    must hold what the cells show. A filter matches part of any text, or the whole of a day's or an entry's number.
    """
    texts = [name for name in columns if not rows.schema[name].is_numeric()]
    is_long, order = len(rows) > _LONG, asked.query.get(f"{key}_by", "")
    if columns and (wanted := asked.query.get(f"{key}_with", "").strip().lower()):
        found = [pl.col(name).cast(pl.String).str.to_lowercase().str.contains(wanted, literal=True) for name in texts]
        found += [pl.col(name).cast(pl.String) == wanted.replace(",", "") for name in columns if name in _COUNTED]
        rows = rows.filter(pl.any_horizontal(found))
    if (by := order.removeprefix("-")) in columns:
        rows = rows.sort(
            pl.col(by).cast(pl.String) if by in texts else by,
            descending=order != by,
            nulls_last=True,
            maintain_order=True,
        )

    def sorter(name: str) -> Link:
        first, second = (name, f"-{name}") if name in texts else (f"-{name}", name)
        arrow = {name: " ↑", f"-{name}": " ↓"}.get(order, "")
        return Link(arrow, asked.here(**{key: None, f"{key}_by": second if order == first else first}))

    start, pages = page_of(asked, key, len(rows))
    shown = list(map(cells, rows[start : start + PAGE_ROWS].to_dicts()))
    if not (columns and is_long):
        return Table(title, header, shown, note, pages, wide, key=key)
    return Table(title, header, shown, note, pages, wide, [sorter(name) for name in columns], key)


def with_sides(legs: pl.DataFrame) -> pl.DataFrame:
    """Add `debit` and `credit`, of which one is empty, as on the page."""
    cents = pl.col("amount")
    return legs.with_columns(debit=pl.when(cents >= 0).then(cents), credit=pl.when(cents < 0).then(-cents))


def with_names(site: Site, rows: pl.DataFrame, *columns: str) -> pl.DataFrame:
    """Add names beside each column of ledger numbers, such as `lender_name` beside `lender`."""
    names = pl.Series(site.journal.ledgers)
    return rows.with_columns(names.gather(rows[column]).alias(f"{column}_name") for column in columns)


def page_of(asked: Asked, key: str, count: int) -> tuple[int, list[Cell]]:
    """The first row to show, and the links to other pages."""
    last = max((count - 1) // PAGE_ROWS + 1, 1)
    page = min(asked.number(key, 1, 1, 10**9), last)
    start = (page - 1) * PAGE_ROWS

    def links(**targets: int) -> list[Link]:
        return [Link(text, asked.here(**{key: to})) for text, to in targets.items() if to != page and 1 <= to <= last]

    where = f"{start + 1:,} to {min(start + PAGE_ROWS, count):,} of {count:,}"
    return start, [*links(first=1, previous=page - 1), where, *links(next=page + 1, last=last)] if last > 1 else []


def money(cents: int, address: str | None = None) -> Cell:
    return Amount(format_cents(cents), amount(cents / 100, 4), address)


def named(site: Site, asked: Asked, ledger: int | str | None, day: int) -> Cell:
    if ledger is None:
        return ""
    number = site.journal.ledgers.index(ledger) if isinstance(ledger, str) else ledger
    return Link(site.journal.ledgers[number], asked.to(f"/ledger/{number}", day=day))


def numbered(asked: Asked, what: str, number: int | None) -> Cell:
    """A link to an entry or a contract, by its number."""
    return "" if number is None else Link(str(number), asked.to(f"/{what}/{number}"))
