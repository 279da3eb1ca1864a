"""A bank table once it is read."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any, NamedTuple

import attrs

from ledger.entries import format_cents
from market.opening.bank_table import Bank, Exposure
from market.settings.declared import BY_BANK, DECLARED

BASIC_FIELDS = ("name", "assets", "equity", "securities", "cash")
EXPECTED_FIELDS = ("deposits", "interbank_assets", "interbank_liabilities")
FURTHER_FIELDS = (*EXPECTED_FIELDS, "group", "uninsured_deposits", "unrealised_losses", "secured_borrowing")
FIELDS = (*BASIC_FIELDS, *FURTHER_FIELDS, *BY_BANK)
NOT_AMOUNTS = ("name", "group", *BY_BANK)
AMOUNTS = tuple(field for field in FIELDS if field not in NOT_AMOUNTS)


class LeftOut(NamedTuple):
    line: int
    name: str
    reason: str
    assets: int
    is_a_sum: bool  # Its reason then names the rows that it adds up.


@attrs.frozen(repr=False)
class BankTable:
    banks: tuple[Bank, ...]
    exposures: tuple[Exposure, ...] | None = None
    secured: tuple[bool | None, ...] = ()  # For each exposure, if the file says so of any.
    reading: str = attrs.field(default="", eq=False)  # The source, and which column became what.
    options: Mapping[str, Any] | None = attrs.field(default=None, eq=False)  # To read it again, with its content.
    unit: Decimal = attrs.field(default=Decimal(1), eq=False)  # What its amounts were in.
    left_out: tuple[LeftOut, ...] = attrs.field(default=(), eq=False)
    unused: tuple[str, ...] = attrs.field(default=(), eq=False)  # Headings.
    warnings: tuple[str, ...] = attrs.field(default=(), eq=False)  # Given while it was read.
    resembling: Mapping[str, str] = attrs.field(factory=dict, eq=False)  # For a field it lacks, the likest heading.

    def nearest(self, *lacking: str) -> str:
        """A sentence, to follow another, on the unused columns that resemble these fields. It is empty if none does."""
        found = {field: self.resembling[field] for field in lacking if field in self.resembling}
        flags = " ".join(f'--column "{field}={heading}"' for field, heading in found.items())
        return f" If {' or '.join(map(repr, found.values()))} is that, add {flags}." if found else ""

    def __repr__(self) -> str:
        largest = max(self.banks, key=lambda bank: bank.assets)
        total = sum(bank.assets for bank in self.banks)
        text = f"{self.reading}{len(self.banks):,} banks with total assets of {format_cents(total)}; "
        text += f"the largest is {largest.name}, with {format_cents(largest.assets)}."
        if self.exposures is not None:
            text += (
                f" {len(self.exposures):,} exposures, of {format_cents(sum(each.amount for each in self.exposures))}."
            )
        if unsecured := [
            each.amount for each, secured in zip(self.exposures or (), self.secured, strict=False) if secured is False
        ]:
            text += f" Of those, {len(unsecured):,} are unsecured, of {format_cents(sum(unsecured))}."
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the banks and their loans. Workers do not need the files that they were read from."""
        return BankTable, (self.banks, self.exposures, self.secured, self.reading)

    @property
    def groups(self) -> list[str | None]:
        return [bank.group for bank in self.banks]

    def largest(self, count: int) -> "BankTable":
        """A table of the `count` largest banks, in their old order, with the exposures among them."""
        kept = sorted(sorted(range(len(self.banks)), key=lambda place: -self.banks[place].assets)[:count])
        new = {old: new for new, old in enumerate(kept)}
        exposures = self.exposures and tuple(
            Exposure(new[lender], new[borrower], amount)
            for lender, borrower, amount in self.exposures
            if lender in new and borrower in new
        )
        marked = zip(self.exposures or (), self.secured, strict=False)
        secured = tuple(said for each, said in marked if each.lender in new and each.borrower in new)
        return attrs.evolve(
            self, banks=tuple(self.banks[place] for place in kept), exposures=exposures, secured=secured
        )

    def column(self, field: str) -> list[Any]:
        """Each bank's amount or setting of that name, with None where the table does not give it."""
        if field in DECLARED:
            return [dict(bank.settings).get(field) for bank in self.banks]
        return [getattr(bank, field) for bank in self.banks]

    def has(self, field: str) -> bool:
        return any(value is not None for value in self.column(field))

    def to_stored(self) -> dict[str, list[Any]]:
        columns = {field: self.column(field) for field in FIELDS if field in BASIC_FIELDS or self.has(field)}
        if self.exposures is not None:
            columns["exposures"] = [list(each) for each in self.exposures]
        return columns | ({"secured": list(self.secured)} if self.secured else {})

    @classmethod
    def from_stored(cls, columns: dict[str, list[Any]] | None) -> "BankTable | None":
        if columns is None:
            return None
        fields = [field for field in FIELDS if field in columns]
        rows = (dict(zip(fields, row, strict=True)) for row in zip(*map(columns.__getitem__, fields), strict=True))
        exposures = tuple(Exposure(*each) for each in columns["exposures"]) if "exposures" in columns else None
        return cls(tuple(map(bank_of, rows)), exposures, tuple(columns.get("secured", ())))


def bank_of(fields: Mapping[str, Any]) -> Bank:
    settings = tuple((name, fields[name]) for name in BY_BANK if fields.get(name) is not None)
    return Bank(**{field: value for field, value in fields.items() if field not in BY_BANK}, settings=settings)
