"""A table of funds once it is read."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import attrs

from ledger.entries import format_cents
from ledger.support.wording import counted, listed
from market.funds.table import Fund

_COLUMNS = Fund._fields[:-1]


@attrs.frozen(repr=False)
class FundTable:
    funds: tuple[Fund, ...]
    reading: str = attrs.field(default="", eq=False)  # The source, and which column became what.
    # To read it again: its content, and the options that the user gave.
    source: object = attrs.field(default=None, eq=False)
    unit: Decimal | None = attrs.field(default=None, eq=False)
    decimal: str | None = attrs.field(default=None, eq=False)

    def __repr__(self) -> str:
        bonds, debt = (format_cents(sum(self.column(field))) for field in ("bonds", "repo"))
        return f"{self.reading}\n{counted(len(self.funds), 'fund')} with bonds of {bonds} and debt of {debt}.".strip()

    def __reduce__(self) -> tuple[Any, ...]:
        """Workers do not need the file that it was read from."""
        return FundTable, (self.funds, self.reading)

    def column(self, field: str) -> list[Any]:
        return [getattr(fund, field) for fund in self.funds]

    @property
    def names_and_groups(self) -> list[str]:
        return list(dict.fromkeys(filter(None, (*self.column("name"), *self.column("group")))))

    def faults(self, banks: Sequence[str], banks_and_groups: Sequence[str]) -> Iterator[str]:
        """What does not fit the run's banks."""
        if unknown := sorted(set(filter(None, self.column("dealer"))) - set(banks)):
            yield f"the funds borrow from {listed(unknown)}, which the run's banks do not include"
        if shared := sorted(set(self.names_and_groups) & set(banks_and_groups)):
            yield f"{shared[0]!r} is the name of both banks and funds, so an event could mean either. Rename one"

    def to_stored(self) -> dict[str, list[Any]]:
        return {field: self.column(field) for field in _COLUMNS} | {
            "settings": [dict(each.settings) for each in self.funds]
        }

    @classmethod
    def from_stored(cls, columns: Mapping[str, list[Any]] | None) -> "FundTable | None":
        if columns is None:
            return None
        settings = [tuple(each.items()) for each in columns["settings"]]
        return cls(tuple(map(Fund, *(columns[field] for field in _COLUMNS), settings)))
