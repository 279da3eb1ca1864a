"""Amounts as people write them. Whether a comma is the decimal mark is judged from the whole column."""

import re
import unicodedata
from collections.abc import Container
from decimal import Decimal
from itertools import product
from statistics import mode

from interbank.inputs.banks.grid import UNCALCULATED, Cell, Grid, Row
from interbank.inputs.banks.table import NOT_AMOUNTS
from interbank.inputs.banks.vocabulary import CURRENCIES
from ledger.entries import MAX_CENTS
from ledger.support.errors import InputError

Amounts = dict[str, Decimal | None]
Numbers = list[tuple[Row, dict[str, Decimal]]]  # The rows that have a number in a column, with its readings.
MARKS = {"point": ".", "comma": ","}
_CURRENCY = re.compile(
    rf"\b(?:US|R|C|A|AU|CA|HK|NZ|S|MX)\$|(?<![A-Za-z])(?:{CURRENCIES.upper()}|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?)(?![A-Za-z])"
)
_CODES = {"€": "EUR", "£": "GBP", "$": "USD", "US$": "USD"}
_DIGIT = re.compile(r"\d")
_FOOTNOTE_MARK = re.compile(r"([¹²³⁴⁵⁶⁷⁸⁹⁰*†]|\[\w{1,2}\]|(?<=\d) \d\))+$")


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    grouped = "|".join(rf"[1-9]\d{{0,2}}(?:{re.escape(each)}\d{{3}})+" for each in (group, " ", "'"))
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    decimals = rf"{re.escape(mark)}\d"
    return re.compile(rf"(?:(?:{grouped}{lakhs}|\d+)(?:{decimals}*)?|{decimals}+)(?:[eE][+-]?\d{{1,3}})?", re.ASCII)


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}


def readings(cell: Cell) -> dict[str, Decimal]:
    """The cell's value under each decimal mark that gives it one."""
    if isinstance(cell, Decimal):
        return dict.fromkeys(MARKS, cell)
    if cell.isascii() and cell.isdigit():
        return dict.fromkeys(MARKS, Decimal(cell))
    if not _DIGIT.search(cell):
        return {}
    # Footnote marks would turn into digits when the rest is normalised.
    text = unicodedata.normalize("NFKC", _FOOTNOTE_MARK.sub("", cell))
    text = re.sub(r'^="(.*)"$|^\'', r"\1", text).replace("’", "'").replace("_", "'")
    text = "".join(sign for sign in _CURRENCY.sub("", text) if unicodedata.category(sign) != "Sc")
    text = re.sub("[−–]", "-", text).strip()
    signed = re.fullmatch(r"\((.*)\)|-(.*)|(.*)-", text)
    digits = (signed[signed.lastindex or 0] if signed else text.removeprefix("+")).strip()
    found = {}
    for style, mark in MARKS.items():
        if _PATTERNS[style].fullmatch(digits):
            value = Decimal(re.sub(rf"[^\deE+\-{mark}]", "", digits).replace(",", "."))
            found[style] = -value if signed else value
    return found


def read_amounts(grid: Grid, unit: Decimal, decimal: str | None, aside: Container[int] = ()) -> dict[int, Amounts]:
    """By line and field: None where a cell holds no number. The lines `aside` are read, but decide nothing."""
    money = {field: column for field, column in grid.columns.items() if field not in NOT_AMOUNTS}
    read = {row.line: {field: readings(row.cell(at)) for field, at in money.items()} for row in grid.rows}
    rows = [row for row in grid.rows if row.line not in aside]
    _refuse_ragged_rows(grid, rows)
    for row, at in ((row, at) for at in grid.columns.values() for row in rows if row.cell(at) == UNCALCULATED):
        advice = "Open the file in a spreadsheet, recalculate it, and save it."
        raise grid.error(row, f"the formulas under {grid.header.text(at)!r} were never calculated. {advice}")
    numbers = {field: [(row, read[row.line][field]) for row in rows if read[row.line][field]] for field in money}
    evidence = {field: _evidence(numbers[field], at) for field, at in money.items()}
    elsewhere = {style for shown in evidence.values() for style in shown}
    styles = {
        field: _style(grid, at, numbers[field], evidence[field], decimal, elsewhere) for field, at in money.items()
    }
    amounts = {line: {field: each[field].get(styles[field]) for field in money} for line, each in read.items()}
    for row, (field, at) in product(rows, money.items()):
        amount, text = amounts[row.line][field], row.text(at)
        # A cell without digits says "not available". One with digits that make no number is a mistake, or a note.
        counts = amounts[row.line].get("assets", 0) is not None or (field == "assets" and len(text.split()) <= 3)
        if amount is None and counts and _DIGIT.search(text) and not text.startswith("#"):
            under = f" in {grid.header.text(at)!r}" * ("assets" in money)
            advice = f' Or choose another column: --column "{field}=HEADER".' * ("assets" in money)
            raise grid.error(row, f"{text!r}{under} is not an amount. Write a plain number, and use --unit.{advice}")
        if amount and counts and abs(amount) * unit * 100 > MAX_CENTS:
            advice = "Check the cell, or use a smaller --unit."
            raise grid.error(row, f"an amount is over the limit of {MAX_CENTS / 100:.0e} currency units. {advice}")
    return amounts


def _refuse_ragged_rows(grid: Grid, rows: list[Row]) -> None:
    """A delimiter too many, or too few, moves amounts into the wrong columns."""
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


def _style(grid: Grid, at: int, numbers: Numbers, shown: dict[str, Row], decimal: str | None, others: set[str]) -> str:
    """Which decimal mark the column has. `others` are those that the table's columns show."""
    name, signs = grid.header.text(at), {}
    for row, text in ((row, text) for row, _ in reversed(numbers) if not (text := row.text(at)).isdigit()):
        for sign in _CURRENCY.findall(text) or [each for each in text if unicodedata.category(each) == "Sc"]:
            signs[_CODES.get(sign, sign)] = row
    for what, found, advice in (("currencies", signs, "Convert them to one"), ("decimal marks", shown, "Use one")):
        if len(found) > 1:
            cells = " and ".join(f"{row.text(at)!r} on line {row.line}" for row in list(found.values())[:2])
            raise InputError(f"{grid.source}: {name!r} mixes {what}: {cells}. {advice}.")
    for row in (row for style, row in shown.items() if decimal and style != decimal):
        raise grid.error(row, f"{row.text(at)!r} in {name!r} contradicts --decimal {decimal}")
    styles = {decimal} if decimal else set(shown) or others
    for row in (row for row, found in numbers if len(set(found.values())) > 1 and len(styles) != 1):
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
