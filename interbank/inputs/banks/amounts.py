"""Amounts as people write them. Whether a comma is the decimal mark is judged from the whole column."""

import re
from collections.abc import Container
from decimal import Decimal
from itertools import product
from statistics import mode

from interbank.inputs.banks.grid import Amounts, Grid
from interbank.inputs.banks.table import FIELDS, NOT_AMOUNTS
from interbank.inputs.cells.numbers import DIGIT, readings
from interbank.inputs.cells.rows import SPREADSHEET_ERROR, Row, what_is_wrong
from interbank.inputs.cells.votes import Column, Written, decimal_mark, decimal_marks
from ledger.entries import MAX_CENTS


def read_amounts(grid: Grid, unit: Decimal, decimal: str | None, aside: Container[int] = ()) -> dict[int, Amounts]:
    """The table's amounts by line and field, with None where a cell holds no number.

    The lines `aside` are read too, but they do not decide the decimal mark, and nothing in them is refused.
    """
    money = {field: column for field, column in grid.columns.items() if field not in NOT_AMOUNTS}
    read = {row.line: {field: readings(row.cell(at)) for field, at in money.items()} for row in grid.rows}
    rows = [row for row in grid.rows if row.line not in aside]
    _refuse_ragged_rows(grid, rows)
    _refuse_spreadsheet_errors(grid, rows)
    columns = {}
    for field, at in money.items():
        cells = [Written(row.line, row.text(at), read[row.line][field]) for row in rows if read[row.line][field]]
        columns[field] = Column(grid.source, grid.header.text(at), cells)
    styles = _decimal_marks(columns, decimal)
    amounts = {line: {field: each[field].get(styles[field]) for field in money} for line, each in read.items()}
    for row, field in product(rows, money):
        _refuse_unless_an_amount(grid, row, field, amounts[row.line], unit)
    return amounts


def _refuse_spreadsheet_errors(grid: Grid, rows: list[Row]) -> None:
    for at, row in product(grid.columns.values(), rows):
        if isinstance(cell := row.cell(at), str) and cell[:1] in "#E" and re.match(SPREADSHEET_ERROR, cell):
            raise grid.error(row, what_is_wrong(cell, grid.header.text(at)))


def _refuse_unless_an_amount(grid: Grid, row: Row, field: str, amounts: Amounts, unit: Decimal) -> None:
    """A cell without digits says "not available". One with digits that make no number is a mistake, or a note."""
    at = grid.columns[field]
    amount, text = amounts[field], row.text(at)
    is_a_note = amounts.get("assets", 0) is None and (field != "assets" or len(text.split()) > 3)
    if is_a_note:
        return
    if amount is None and DIGIT.search(text) and not text.startswith("#"):
        problem = "is not an amount. Write a plain number, and use --unit."
        if field in FIELDS and any(readings(row.cell(other)) for other in grid.unused):
            problem += f' Or choose another column: --column "{field}=HEADER".'
        raise grid.error(row, f"{text!r} in {grid.header.text(at)!r} {problem}")
    if amount and abs(amount) * unit * 100 > MAX_CENTS:
        advice = "Check the cell, or use a smaller --unit."
        raise grid.error(row, f"an amount is over the limit of {MAX_CENTS / 100:.0e} currency units. {advice}")


def _refuse_ragged_rows(grid: Grid, rows: list[Row]) -> None:
    """Refuse a row with a delimiter too many or too few, since its amounts would be in the wrong columns."""
    if not grid.delimiter:
        return
    width, usual = 1 + grid.header.filled[-1], mode([len(row.cells) for row in rows] or [0])
    for row in rows:
        length, counts = len(row.cells), f"{len(row.cells)} cells under {width} headers."
        spills = any(cell != "" for cell in row.cells[width:]) or length > max(usual, width) + (row.cells[-1] == "")
        is_cut = row is rows[-1] and grid.columns.get("assets", length) < length < min(usual, width)
        if spills and any(map(readings, row.cells[1:])):
            advice = (
                f"If a name or a number holds a {grid.delimiter!r}, put it in quotes; else give each column a header."
            )
            raise grid.error(row, f"{counts if 'assets' in grid.columns else 'more cells than headers.'} {advice}")
        if is_cut and any(map(readings, row.cells[1:])):
            raise grid.error(row, f"{counts} The file may be cut short. Complete the row, or delete it.")


def _decimal_marks(columns: dict[str, Column], given: str | None) -> dict[str, str]:
    """By field, its column's decimal mark. A column that does not show one takes that of the others."""
    marks = {field: _shown_by_padding(column, decimal_marks(column)) for field, column in columns.items()}
    shown = list({each[0] for each in marks.values() if len(each) == 1})
    return {
        field: decimal_mark(column, shown if len(shown) == 1 else marks[field], given)
        for field, column in columns.items()
    }


def _shown_by_padding(column: Column, marks: list[str]) -> list[str]:
    """Beside a bare 950, the 1,200 has thousands: a format with three decimals would have written 950,000."""
    bare = [digits[1] for cell in column.cells if (digits := re.fullmatch(r"[^\d.,]*([1-9]\d*)[^\d.,]*", cell.text))]
    if len(marks) == 1 or not bare or max(map(len, bare)) > 3:
        return marks
    groups = {padded[1] for cell in column.cells if (padded := re.search(r"\d([.,])\d\d0(?!\d)", cell.text))}
    return ["comma" if groups == {"."} else "point"] if len(groups) == 1 else marks
