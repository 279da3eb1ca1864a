"""A bank table as it was read, for the terminal."""

from collections.abc import Iterator
from typing import Any

from interbank.inputs.banks.table import AMOUNTS, FIELDS, BankTable
from interbank.pages.columns import aligned
from ledger.entries import format_cents


def bank_table_lines(table: BankTable) -> Iterator[str]:
    fields = [field for field in FIELDS if table.has(field)]
    columns = [[_cell(field, value) for value in table.column(field)] for field in fields]
    yield from aligned([fields, *map(list, zip(*columns, strict=True))])
    if table.left_out:
        yield "\nRows left out:"
        yield from (f"  line {row.line}, {row.name[:70]!r}: {row.reason}" for row in table.left_out)
    if table.unused:
        yield "\nColumns not used:"
        yield from (f"  {heading}" for heading in table.unused)
        if table.banks[0].name == "bank_1":
            yield 'If one of them names the banks, add --column "name=HEADER".'
    if table.exposures:
        yield "\nThe largest loans:"
        for lender, borrower, cents in sorted(table.exposures, key=lambda loan: -loan.amount)[:5]:
            yield f"  {table.banks[lender].name} has lent {table.banks[borrower].name} {format_cents(cents)}"
    yield f"\n{table!r}"


def _cell(field: str, value: Any) -> str:
    if value is None:
        return ""
    return format_cents(value) if field in AMOUNTS else str(value)
