"""Which sheet of a source holds the banks, and whether they are its rows or its columns."""

from collections.abc import Mapping

from interbank.inputs.banks import headers
from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.grid import Row
from interbank.inputs.banks.table import AMOUNTS
from interbank.inputs.banks.vocabulary import fits
from interbank.inputs.banks.worksheets import Worksheet, heads
from ledger.support.errors import InputError

_MOST_ITEMS = 400  # Rows of a table whose banks are columns.


def best_sheet(source: str, sheets: list[Worksheet], chosen: Mapping[str, str]) -> tuple[Worksheet, list[Row], int]:
    """With its first rows, and the place among them of the one most like a header."""

    def ranked(each: list[tuple[Worksheet, list[Row]]]) -> list[tuple[headers.Fit, Worksheet, list[Row], int]]:
        found = [
            (headers.fit(row, rows, chosen), sheet, rows, at) for sheet, rows in each for at, row in enumerate(rows)
        ]
        return sorted(found, key=lambda candidate: candidate[0], reverse=True)

    tops, problems = heads(sheets)
    candidates = ranked(tops)
    if not candidates:
        raise problems[0] if problems else InputError(f"{source} is empty")
    if not candidates[0][0].heads_assets:
        turned = ranked(heads([each for sheet, _ in tops if (each := _turned(sheet, chosen))])[0])
        candidates = turned if turned and turned[0][0].heads_assets else candidates
    fit, sheet, rows, at = candidates[0]
    if problems and (len(rows[at].filled) == 1 or (sheet.name and not fit.heads_assets)):
        raise problems[0]
    tables = [
        (other, top, place)
        for each, other, top, place in candidates
        if each.heads_assets and other.name and any(_has_amounts(row, top[place], chosen) for row in top[place + 1 :])
    ]
    sheet, rows, at = tables[0] if tables else (sheet, rows, at)
    rivals = list(dict.fromkeys(other.name for other, *_ in tables))
    if len(rivals) > 1:
        raise InputError(f"{source} has a bank table on several sheets: {rivals}. Add --sheet {rivals[0]!r}")
    return sheet, rows, at


def _has_amounts(row: Row, header: Row, chosen: Mapping[str, str]) -> bool:
    return any(readings(row.cell(column)) for column in headers.matches("assets", header, chosen) or row.filled)


def _turned(sheet: Worksheet, chosen: Mapping[str, str]) -> Worksheet | None:
    """The sheet with its columns as rows, if its rows are items: one of them is total assets, with several amounts."""
    rows = [row for _, top in heads([sheet], _MOST_ITEMS)[0] for row in top]
    items = [row for row in rows if len(row.filled) > 2]
    places = [(at, column) for at, row in enumerate(items) for column in headers.matches("assets", row, chosen, 3)]
    if not places or not places[0][0] or len({row.text(places[0][1]) for row in items}) <= len(items) / 2:
        return None
    at, corner = places[0]
    if sum(bool(readings(cell)) for cell in items[at].cells[corner + 1 :]) < 2:
        return None
    if len({items[each].text(corner) for each, _ in places}) < len(places) and corner != items[at].filled[0]:
        return None  # The item comes once for each bank.
    has_other_items = any(fits(field, row.text(corner)) for row in items for field in AMOUNTS[1:])
    if fits("name", items[0].text(corner)) and at > 1 and not has_other_items:
        return None  # Banks in rows, and then their total.
    columns = range(corner, max(len(row.cells) for row in items))
    turned = [Row(column + 1, [row.cell(column) for row in items]) for column in columns]
    return Worksheet(turned.__iter__, sheet.name, titles=[row for row in rows if row.line < items[0].line], turned=True)
