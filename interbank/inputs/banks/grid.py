"""A table's cells and rows, whatever they were read from."""

import math
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import NamedTuple

from ledger.support.errors import InputError

MAX_BYTES = 100 * 2**20
UNCALCULATED = "#UNCALCULATED"  # A formula without a result.
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\xa0\u2028\u2029\ufffe\uffff]+")

Cell = str | Decimal  # A Decimal is a number that the file itself typed as one.
Amounts = dict[str, Decimal | None]  # A row's, by field.


class Row(NamedTuple):
    line: int
    cells: list[Cell]
    merged: Sequence[int] = ()  # The columns in which a merged cell goes on from the row above.

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if not isinstance(cell, str) or cell]

    def replaced(self, changes: Mapping[int, Cell]) -> "Row":
        width = max(len(self.cells), max(changes, default=-1) + 1)
        return Row(self.line, [changes.get(column, self.cell(column)) for column in range(width)])

    def text(self, column: int) -> str:
        cell = self.cell(column)
        return cell if isinstance(cell, str) else f"{cell:f}".removesuffix(".0")


class Grid(NamedTuple):
    """A header and the rows under it."""

    source: str
    header: Row
    rows: list[Row]
    columns: dict[str, int]  # By field.
    delimiter: str | None = None
    turned: bool = False
    shares: Mapping[str, str] = {}  # For each field whose column holds shares, the field that they are shares of.
    vouched_for: Sequence[str] = ()  # The fields of which the user has said whether they are shares or amounts.

    def texts(self, column: int) -> list[str]:
        return [row.text(column) for row in self.rows]

    @property
    def unused(self) -> list[int]:
        return [column for column in range(len(self.header.cells)) if column not in self.columns.values()]

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.source}, line {row.line}: {message}")


def as_cell(value: object) -> Cell:
    if isinstance(value, str) and value.isascii() and value.isprintable():
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, Integral) and not isinstance(value, bool):
        return Decimal(int(value))
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return Decimal(str(value)) if math.isfinite(value) else str(value)
    return _CONTROL.sub(" ", str(value)).replace("\u200b", "").replace("\ufeff", "").strip()


def unescaped(text: str) -> str:
    """The text without the apostrophe that keeps a spreadsheet from running it as a formula."""
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@", "''")) else text
