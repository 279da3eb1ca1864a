"""A bank table as it was read, for the terminal."""

from collections.abc import Iterator
from typing import Any

from interbank.inputs.banks.table import AMOUNTS, BASIC_FIELDS, FIELDS, BankTable
from interbank.inputs.banks.vocabulary import fits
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
        yield from map(_unused_column, table.unused)
        if table.banks[0].name == "bank_1":
            yield 'If one of them names the banks, add --column "name=HEADER".'
    yield f"\n{table!r}"


def _cell(field: str, value: Any) -> str:
    if value is None:
        return ""
    return format_cents(value) if field in AMOUNTS else str(value)


def _unused_column(heading: str) -> str:
    further = [field for field in FIELDS if field not in BASIC_FIELDS and fits(field, heading)]
    return f"  {heading}" + "".join(f" (but the preset real reads it, as {field})" for field in further)
