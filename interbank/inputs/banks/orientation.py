"""Which sheet of a source holds the banks, and whether they are its rows or its columns."""

from collections.abc import Mapping

from interbank.inputs.banks import headers
from interbank.inputs.banks.table import AMOUNTS
from interbank.inputs.banks.vocabulary import fits
from interbank.inputs.cells.headers import Header, possible_headers, refuse_rivals
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Row
from interbank.inputs.cells.sheets import Worksheet
from ledger.support.errors import InputError

_MOST_ITEMS = 400  # Rows of a table whose banks are columns.


def best_header(source: str, sheets: list[Worksheet], chosen: Mapping[str, str]) -> Header:
    """The row that is most like the header of a table of banks."""
    rows, problems = possible_headers(sheets)
    exact = [each for each in rows if not each.titles and headers.is_exact(each.row, "name", "assets")]
    if exact and not exact[0].sheet.name and "assets" not in chosen:
        return exact[0]
    if not rows:
        raise problems[0] if problems else InputError(f"{source} is empty")
    ranked, of_assets = _ranked(rows, chosen)
    if not of_assets:
        turned = [_turned(each.sheet, chosen) for each in rows if not each.titles]
        _, of_assets = _ranked(possible_headers([sheet for sheet in turned if sheet])[0], chosen)
    # Failing all else, the name of a sheet may say what its figures are.
    by_sheet_name = [each for each in ranked if fits("assets", each.sheet.name or "")]
    best = (of_assets or by_sheet_name or ranked)[0]
    if problems and (len(best.row.filled) == 1 or (best.sheet.name and not of_assets)):
        raise problems[0]
    tables = [each for each in of_assets if each.sheet.name and _has_amounts(each, chosen)]
    refuse_rivals(source, "a bank table", tables)
    return tables[0] if tables else best


def _ranked(rows: list[Header], chosen: Mapping[str, str]) -> tuple[list[Header], list[Header]]:
    """The rows with the likeliest header first, and then only those of them that head total assets."""
    fitted = [(headers.fit(each.row, each.top_rows, chosen), each) for each in rows]
    fitted.sort(key=lambda pair: pair[0], reverse=True)
    return [each for _, each in fitted], [each for fit, each in fitted if fit.heads_assets]


def _has_amounts(header: Header, chosen: Mapping[str, str]) -> bool:
    columns = headers.matches("assets", header.row, chosen)
    return any(readings(row.cell(column)) for row in header.below for column in columns or row.filled)


def _turned(sheet: Worksheet, chosen: Mapping[str, str]) -> Worksheet | None:
    """The sheet with its columns as rows, if its rows are items: one of them is total assets, with several amounts."""
    rows = [each.row for each in possible_headers([sheet], _MOST_ITEMS)[0]]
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
