"""What a view is made of: plain text, links and tables. The template escapes all of it."""

from collections.abc import Mapping, Sequence
from threading import Event
from typing import Any, NamedTuple
from urllib.parse import urlencode

import attrs

from interbank.pages.explorer.site import Site
from ledger.entries import format_cents
from ledger.support.errors import InputError
from ledger.support.wording import amount

PAGE_ROWS = 50


class Link(NamedTuple):
    text: str
    address: str | None
    rounded: str = ""  # For an amount: what is shown, unless the reader has asked for cents.


Cell = str | Link
Row = dict[str, Any]


@attrs.frozen
class Asked:
    site: Site
    path: str
    values: Mapping[str, Any]  # From the path and from after it.
    query: Mapping[str, str]
    abandoned: Event = attrs.field(factory=Event)  # Set once nobody waits for the answer.

    def number(self, name: str, default: int, low: int, high: int) -> int:
        given = str(self.values.get(name, default))
        if not (given.isascii() and given.isdigit() and len(given) < 19 and low <= int(given) <= high):
            raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {given[:30]!r}")
        return int(given)

    @property
    def day(self) -> int:
        return self.number("day", self.site.journal.last_day, 0, self.site.journal.last_day)

    def ledger(self, name: str = "ledger") -> int:
        return self.number(name, 0, 0, len(self.site.ledgers) - 1)

    def serial(self, name: str) -> int:
        """The number of an entry or a contract."""
        return self.number(name, 0, 0, 10**18 - 1)

    def to(self, path: str, /, **query: object) -> str:
        given = {key: value for key, value in {"cents": self.query.get("cents"), **query}.items() if value is not None}
        return f"{path}{'&' if '?' in path else '?'}{urlencode({**given, 'token': self.query['token']})}"

    def here(self, /, **changes: object) -> str:
        return self.to(self.path, **{**self.query, **changes})

    def named(self, ledger: int | str | None, day: int) -> Cell:
        """A link to a ledger, from its number or its name."""
        if ledger is None:
            return ""
        number = self.site.ledgers.number[ledger] if isinstance(ledger, str) else ledger
        return Link(self.site.ledgers[number], self.to(f"/ledger/{number}", day=day))

    def numbered(self, what: str, number: int | None) -> Cell:
        """A link to an entry or a contract, by its number."""
        return "" if number is None else Link(str(number), self.to(f"/{what}/{number}"))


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


def page_of(asked: Asked, key: str, count: int) -> tuple[int, list[Cell]]:
    """The first row to show, and the links to other pages."""
    last = max((count - 1) // PAGE_ROWS + 1, 1)
    page = min(asked.number(key, 1, 1, 10**9), last)
    start = (page - 1) * PAGE_ROWS

    def links(**targets: int) -> list[Link]:
        return [Link(text, asked.here(**{key: to})) for text, to in targets.items() if to != page and 1 <= to <= last]

    where = f"{start + 1:,} to {min(start + PAGE_ROWS, count):,} of {count:,}"
    return start, [*links(first=1, previous=page - 1), where, *links(next=page + 1, last=last)] if last > 1 else []


def money(cents: int, address: str | None = None) -> Link:
    return Link(format_cents(cents), address, amount(cents / 100, 4))
