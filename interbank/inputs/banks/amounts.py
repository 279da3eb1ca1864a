"""Amounts as people write them. Whether a comma is the decimal mark is judged from the whole column."""

import re
from collections.abc import Container
from decimal import Decimal
from itertools import product
from statistics import mode

from interbank.inputs.banks.grid import UNCALCULATED, Amounts, Grid, Row
from interbank.inputs.banks.table import FIELDS, NOT_AMOUNTS
from ledger.entries import MAX_CENTS
from ledger.support.errors import InputError
from ledger.support.numbers import DIGIT, currencies_in, readings

Numbers = list[tuple[Row, dict[str, Decimal]]]  # The rows that have a number in a column, with its readings.


def read_amounts(grid: Grid, unit: Decimal, decimal: str | None, aside: Container[int] = ()) -> dict[int, Amounts]:
    """The table's amounts by line and field, with None where a cell holds no number.

    The lines `aside` are read too, but they do not decide the decimal mark, and nothing in them is refused.
    """
    money = {field: column for field, column in grid.columns.items() if field not in NOT_AMOUNTS}
    read = {row.line: {field: readings(row.cell(at)) for field, at in money.items()} for row in grid.rows}
    rows = [row for row in grid.rows if row.line not in aside]
    _refuse_ragged_rows(grid, rows)
    _refuse_uncalculated_formulas(grid, rows)
    styles = _styles(grid, {field: _numbers(rows, read, field) for field in money}, decimal)
    amounts = {line: {field: each[field].get(styles[field]) for field in money} for line, each in read.items()}
    for row, field in product(rows, money):
        _refuse_unless_an_amount(grid, row, field, amounts[row.line], unit)
    return amounts


def _numbers(rows: list[Row], read: dict[int, dict[str, dict[str, Decimal]]], field: str) -> Numbers:
    return [(row, read[row.line][field]) for row in rows if read[row.line][field]]


def _refuse_uncalculated_formulas(grid: Grid, rows: list[Row]) -> None:
    for at, row in product(grid.columns.values(), rows):
        if row.cell(at) == UNCALCULATED:
            advice = "Open the file in a spreadsheet, recalculate it, and save it."
            raise grid.error(row, f"the formulas under {grid.header.text(at)!r} were never calculated. {advice}")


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
    width, usual = 1 + grid.header.filled[-1], mode([len(row.cells) for row in rows] or [0])
    for row in rows if grid.delimiter else ():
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


def _styles(grid: Grid, numbers: dict[str, Numbers], decimal: str | None) -> dict[str, str]:
    """By field, which decimal mark its column has. A column that does not show one takes that of the others."""
    evidence = {field: _evidence(numbers[field], grid.columns[field]) for field in numbers}
    shown_anywhere = {style for shown in evidence.values() for style in shown}
    styles = {}
    for field, shown in evidence.items():
        at = grid.columns[field]
        _refuse_a_mix(grid, at, _currencies(numbers[field], at), "currencies", "Convert them to one")
        _refuse_a_mix(grid, at, shown, "decimal marks", "Use one")
        styles[field] = _style(grid, at, numbers[field], shown, decimal, shown_anywhere)
    return styles


def _currencies(numbers: Numbers, column: int) -> dict[str, Row]:
    """For each currency that the column's cells name, the first row that names it."""
    found: dict[str, Row] = {}
    for row, _ in reversed(numbers):
        text = row.text(column)
        if not text.isdigit():
            found |= dict.fromkeys(currencies_in(text), row)
    return found


def _refuse_a_mix(grid: Grid, at: int, found: dict[str, Row], what: str, advice: str) -> None:
    if len(found) > 1:
        cells = " and ".join(f"{row.text(at)!r} on line {row.line}" for row in list(found.values())[:2])
        raise InputError(f"{grid.source}: {grid.header.text(at)!r} mixes {what}: {cells}. {advice}.")


def _style(grid: Grid, at: int, numbers: Numbers, shown: dict[str, Row], decimal: str | None, others: set[str]) -> str:
    """Which decimal mark the column has. `shown` are the marks in its own cells, and `others` those in any column."""
    name = grid.header.text(at)
    for style, row in shown.items():
        if decimal and style != decimal:
            raise grid.error(row, f"{row.text(at)!r} in {name!r} contradicts --decimal {decimal}")
    styles = {decimal} if decimal else set(shown) or others
    for row, found in numbers:
        if len(styles) != 1 and len(set(found.values())) > 1:
            advice = "Say which mark is for decimals: --decimal point or --decimal comma."
            raise grid.error(row, f"{row.text(at)!r} in {name!r} could have decimals or thousands. {advice}")
    return min(styles, default="point")


def _evidence(numbers: Numbers, column: int) -> dict[str, Row]:
    """For each decimal mark that some cell needs, the first row that needs it."""
    shown: dict[str, Row] = {}
    for row, found in numbers:
        if len(found) == 1:
            shown.setdefault(next(iter(found)), row)
    if shown:
        return shown
    # Beside a bare 950, the 1,200 has thousands: a format with three decimals would have written 950,000,
    # and one without would have written 1,2.
    texts = [(row, row.text(column)) for row, _ in numbers]
    bare = [digits[1] for _, text in texts if (digits := re.fullmatch(r"[^\d.,]*([1-9]\d*)[^\d.,]*", text))]
    if bare and max(map(len, bare)) <= 3:
        for row, text in texts:
            if padded := re.search(r"\d([.,])\d\d0(?!\d)", text):
                shown.setdefault("comma" if padded[1] == "." else "point", row)
    return shown
