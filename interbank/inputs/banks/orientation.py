"""Which sheet of a source holds the banks, and whether they are its rows or its columns."""

from collections.abc import Mapping
from typing import NamedTuple

from interbank.inputs.banks import headers
from interbank.inputs.banks.table import AMOUNTS
from interbank.inputs.banks.vocabulary import fits
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Row
from interbank.inputs.cells.sheets import Worksheet, heads, refuse_rivals
from ledger.support.errors import InputError

_MOST_ITEMS = 400  # Rows of a table whose banks are columns.


class _Candidate(NamedTuple):
    """A row that might be the header."""

    fit: headers.Fit
    sheet: Worksheet
    rows: list[Row]  # The first of the sheet.
    at: int


def best_sheet(source: str, sheets: list[Worksheet], chosen: Mapping[str, str]) -> tuple[Worksheet, list[Row], int]:
    """The sheet that holds the banks, its first rows, and the place among them of the one most like a header."""
    tops, problems = heads(sheets)
    exact = [(sheet, rows) for sheet, rows in tops if rows and headers.is_exact(rows[0], "name", "assets")]
    if exact and not exact[0][0].name and "assets" not in chosen:
        return *exact[0], 0
    candidates = _ranked(tops, chosen)
    if not candidates:
        raise problems[0] if problems else InputError(f"{source} is empty")
    if not candidates[0].fit.heads_assets:
        candidates = _with_banks_in_columns([sheet for sheet, _ in tops], chosen) or candidates
    if not candidates[0].fit.heads_assets:  # The name of a sheet may say what its figures are.
        candidates = [each for each in candidates if fits("assets", each.sheet.name or "")] or candidates
    best = candidates[0]
    if problems and (len(best.rows[best.at].filled) == 1 or (best.sheet.name and not best.fit.heads_assets)):
        raise problems[0]
    best = _only_table_of_workbook(source, candidates, chosen) or best
    return best.sheet, best.rows, best.at


def _ranked(tops: list[tuple[Worksheet, list[Row]]], chosen: Mapping[str, str]) -> list[_Candidate]:
    found = [
        _Candidate(headers.fit(row, rows, chosen), sheet, rows, at)
        for sheet, rows in tops
        for at, row in enumerate(rows)
    ]
    return sorted(found, key=lambda candidate: candidate.fit, reverse=True)


def _with_banks_in_columns(sheets: list[Worksheet], chosen: Mapping[str, str]) -> list[_Candidate]:
    """The candidates once the sheets are turned on their side, if that gives a header with total assets."""
    turned = [_turned(sheet, chosen) for sheet in sheets]
    candidates = _ranked(heads([sheet for sheet in turned if sheet])[0], chosen)
    return candidates if candidates and candidates[0].fit.heads_assets else []


def _only_table_of_workbook(source: str, candidates: list[_Candidate], chosen: Mapping[str, str]) -> _Candidate | None:
    """The best header that has amounts under it. A workbook with such a header on several sheets is refused."""
    tables = []
    for each in candidates:
        header, below = each.rows[each.at], each.rows[each.at + 1 :]
        if each.fit.heads_assets and each.sheet.name and any(_has_amounts(row, header, chosen) for row in below):
            tables.append(each)
    refuse_rivals(source, "a bank table", (each.sheet.name for each in tables))
    return tables[0] if tables else None


def _has_amounts(row: Row, header: Row, chosen: Mapping[str, str]) -> bool:
    return any(readings(row.cell(column)) for column in headers.matches("assets", header, chosen) or row.filled)


def _turned(sheet: Worksheet, chosen: Mapping[str, str]) -> Worksheet | None:
    """The sheet with its columns as rows, if its rows are items: one of them is total assets, with several amounts."""
    rows = [row for _, top in heads([sheet], _MOST_ITEMS)[0] for row in top]
    items = [row for row in rows if len(row.filled) > 2]
    corner = _column_of_items(items, chosen)
    if corner is None:
        return None
    columns = range(corner, max(len(row.cells) for row in items))
    turned = [Row(column + 1, [row.cell(column) for row in items]) for column in columns]
    return Worksheet(turned.__iter__, sheet.name, titles=[row for row in rows if row.line < items[0].line], turned=True)


def _column_of_items(items: list[Row], chosen: Mapping[str, str]) -> int | None:
    """The column that names each row's item, if the rows are items."""
    places = [(at, column) for at, row in enumerate(items) for column in headers.matches("assets", row, chosen, 3)]
    if not places:
        return None
    at, corner = places[0]
    labels = [row.text(corner) for row in items]
    amounts = sum(bool(readings(cell)) for cell in items[at].cells[corner + 1 :])
    if at == 0 or len(set(labels)) <= len(labels) / 2 or amounts < 2:
        return None
    comes_for_each_bank = len({labels[each] for each, _ in places}) < len(places) and corner != items[at].filled[0]
    return None if comes_for_each_bank or _are_banks_and_a_total(labels, at) else corner


def _are_banks_and_a_total(labels: list[str], assets_at: int) -> bool:
    """Whether a row called "Total assets" only adds up the banks above it."""
    has_other_items = any(fits(field, label) for label in labels for field in AMOUNTS[1:])
    return fits("name", labels[0]) and assets_at > 1 and not has_other_items
