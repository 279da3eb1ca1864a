"""Amounts as people write them. Whether a comma is the decimal mark is judged from the whole column."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import Decimal

from interbank.inputs.banks.worksheets import Cell, Row
from ledger.support.errors import InputError

MARKS = {"point": ".", "comma": ","}
_CURRENCY = re.compile(
    r"\b(?:US|R|C|A|AU|CA|HK|NZ|S|MX)\$|(?<![A-Za-z])(?:EUR|USD|GBP|CHF|BRL|JPY|CNY|INR|CAD|AUD|SEK|NOK|DKK|PLN|CZK|"
    r"HUF|RUB|MXN|ZAR|TRY|KRW|kr\.?|zł|Kč|Ft|Fr\.|Rs\.?)(?![A-Za-z])"
)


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


def read_amounts(
    source: str,
    header: Row,
    rows: Sequence[Row],
    columns: Mapping[str, int],
    decimal: str | None,
    aside: Sequence[Row] = (),
) -> dict[str, list[Decimal | None]]:
    """By field, a value a row: None where the cell holds no number. Those `aside` come last, and decide nothing."""
    read = {field: [readings(row.cell(column)) for row in rows] for field, column in columns.items()}
    evidence = {field: _evidence(rows, read[field], columns[field]) for field in columns}
    table_styles = {style for shown in evidence.values() for style in shown}
    amounts = {}
    for field, column in columns.items():
        name, shown = header.text(column), evidence[field]
        _refuse_mixed_currencies(
            source, name, [row for row, found in zip(rows, read[field], strict=True) if found], column
        )
        if decimal and (other := next((row for style, row in shown.items() if style != decimal), None)):
            raise InputError(
                f"{source}, line {other.line}: {other.text(column)!r} in {name!r} contradicts --decimal {decimal}"
            )
        if len(shown) > 1:
            point, comma = shown["point"], shown["comma"]
            raise InputError(
                f"{source}: {name!r} mixes decimal marks: {point.text(column)!r} on line {point.line} has a point, "
                f"{comma.text(column)!r} on line {comma.line} a comma. Write all its numbers one way."
            )
        styles = {decimal} if decimal else set(shown) or table_styles
        unsure = [row for row, found in zip(rows, read[field], strict=True) if len(set(found.values())) > 1]
        if unsure and len(styles) != 1:
            raise InputError(
                f"{source}, line {unsure[0].line}: {unsure[0].text(column)!r} in {name!r} could have decimals or "
                "thousands, and no other amount settles it. Say which mark is for decimals: "
                "--decimal point or --decimal comma."
            )
        style = min(styles, default="point")
        amounts[field] = [found.get(style) for found in [*read[field], *(readings(row.cell(column)) for row in aside)]]
    return amounts


def _refuse_mixed_currencies(source: str, name: str, rows: Sequence[Row], column: int) -> None:
    codes = {"€": "EUR", "£": "GBP", "$": "USD", "US$": "USD"}
    seen: dict[str, Row] = {}
    for row in rows:
        if (text := row.text(column)).isdigit():
            continue
        for sign in _CURRENCY.findall(text) or [each for each in text if unicodedata.category(each) == "Sc"]:
            seen.setdefault(codes.get(sign, sign), row)
    if len(seen) > 1:
        where = " and ".join(f"{row.text(column)!r} on line {row.line}" for row in list(seen.values())[:2])
        raise InputError(f"{source}: {name!r} mixes currencies: {where}. Convert them to one.")


def _evidence(rows: Sequence[Row], read: list[dict[str, Decimal]], column: int) -> dict[str, Row]:
    """For each decimal mark that some cell needs, the first row that needs it."""
    shown: dict[str, Row] = {}
    for row, found in zip(rows, read, strict=True):
        if len(found) == 1:
            shown.setdefault(next(iter(found)), row)
    if shown:
        return shown
    # Beside a bare 950, the 1,200 has thousands: a format with three decimals would have written 950,000,
    # and one without would have written 1,2.
    texts = [(row, row.text(column)) for row, found in zip(rows, read, strict=True) if found]
    bare = [digits[1] for _, text in texts if (digits := re.fullmatch(r"[^\d.,]*([1-9]\d*)[^\d.,]*", text))]
    if bare and max(map(len, bare)) <= 3:
        for row, text in texts:
            if padded := re.search(r"\d([.,])\d\d0(?!\d)", text):
                shown.setdefault("comma" if padded[1] == "." else "point", row)
    return shown
