"""A row of cells, whatever it was read from."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from numbers import Integral, Real
from typing import NamedTuple

MAX_BYTES = 100 * 2**20
UNCALCULATED = "#UNCALCULATED"  # A formula without a result.
SPREADSHEET_ERROR = rf"^(#(REF!|DIV/0!|VALUE!|NAME\?|NUM!|NULL!|SPILL!|CALC!)|{UNCALCULATED}|Err:\d+)$"
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\xa0\u2028\u2029\ufffe\uffff]+")

Cell = str | Decimal  # A Decimal is a number that the file itself typed as one.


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


def what_is_wrong(cell: str, heading: str) -> str:
    """The message for a cell that matches SPREADSHEET_ERROR."""
    if cell == UNCALCULATED:
        advice = "Open the file in a spreadsheet, recalculate it, and save it."
        return f"the formulas under {heading!r} were never calculated. {advice}"
    return f"the cell under {heading!r} is {cell!r}, which is a spreadsheet's error. Mend its formula."


def key_of(header: Row, column: int) -> str:
    """What a flag can call the column."""
    text = header.text(column)
    return text if text and header.cells.count(header.cells[column]) == 1 else f"#{column + 1}"


def flags_for(field: str, header: Row, columns: Iterable[int]) -> str:
    """A flag for each column that could hold the field."""
    return " or ".join(f'--column "{field}={key_of(header, at)}"' for at in columns)
