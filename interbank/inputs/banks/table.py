"""A bank table once it is read."""

from typing import Any

import attrs

from ledger.entries import format_cents


@attrs.frozen
class Bank:
    """Amounts are cents, and None where the table does not say."""

    name: str
    assets: int
    equity: int | None = None
    securities: int | None = None
    cash: int | None = None


@attrs.frozen(repr=False)
class BankTable:
    banks: tuple[Bank, ...]
    reading: str = attrs.field(default="", eq=False)  # The source, and which column became what.

    def __repr__(self) -> str:
        largest = max(self.banks, key=lambda bank: bank.assets)
        total = sum(bank.assets for bank in self.banks)
        return (
            f"{self.reading}{len(self.banks):,} banks with total assets of {format_cents(total)}; "
            f"the largest is {largest.name}, with {format_cents(largest.assets)}."
        )

    def to_stored(self) -> dict[str, list[Any]]:
        return {field: [getattr(bank, field) for bank in self.banks] for field in attrs.fields_dict(Bank)}

    @classmethod
    def from_stored(cls, columns: dict[str, list[Any]] | None) -> "BankTable | None":
        if columns is None:
            return None
        rows = zip(*(columns[field] for field in attrs.fields_dict(Bank)), strict=True)
        return cls(tuple(Bank(*row) for row in rows))
