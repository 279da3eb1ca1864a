"""Find the table in a source: its header, its columns, and the rows that are asked for."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from interbank.inputs.banks import headers
from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.headers import Layout
from interbank.inputs.banks.long import hint_at_items, refuse_if_long, rows_where, with_names_carried_down
from interbank.inputs.banks.orientation import best_sheet, open_sheets
from interbank.inputs.banks.vocabulary import fits, is_period
from interbank.inputs.banks.worksheets import DELIMITERS, Cell, Row, Worksheet
from ledger.support.errors import InputError
from market.settings.declared import MAX_BANKS

_MOST_ROWS = MAX_BANKS * 5 // 4  # Leaves room for rows that turn out to be no bank.


class Wanted(NamedTuple):
    chosen: Mapping[str, str]  # The user's header for a field. An empty one says that the table lacks it.
    sought: Sequence[str]  # The fields to find by their usual headers.
    where: Mapping[str, Sequence[str]]
    sheet: str | None
    any_length: bool


def find_layout(source: str, sheets: Sequence[Worksheet], wanted: Wanted) -> Layout:
    try:
        return _layout(source, open_sheets(source, sheets, wanted.sheet), wanted)
    except InputError as error:
        if hidden := [sheet.name for sheet in sheets if sheet.hidden and wanted.sheet is None]:
            raise InputError(f"{error} (Hidden sheets, which --sheet can name, were skipped: {hidden}.)") from None
        raise


def _layout(source: str, sheets: list[Worksheet], wanted: Wanted) -> Layout:
    sheet, head, found = best_sheet(source, sheets, wanted.chosen)
    source += f", sheet {sheet.name!r}" if sheet.name else ""
    top, bottom = headers.band(head, found)
    header = headers.joined(head[top : bottom + 1])
    place = f"{source}, line {header.line}"
    _refuse_wrong_delimiter(place, sheet, head[bottom + 1 :])
    columns = headers.columns(place, header, wanted.chosen, wanted.sought)
    picked = {headers.column_named(place, header, key): values for key, values in wanted.where.items()}
    below: Iterable[Row] = (row for row in sheet.rows if row.line > head[bottom].line and row.filled)
    if "name" in columns:
        below = with_names_carried_down(below, columns["name"], head[bottom + 1 :])
    rows = rows_where(source, header, below, picked, spare=set(picked) - set(columns.values()))
    body, too_long = _body(rows, columns.get("assets"), wanted.any_length)
    columns = _with_the_names(columns, header, body, picked, guess="name" not in wanted.chosen)

    if sheet.turned and "name" not in columns and "name" not in wanted.chosen:
        raise InputError(
            f"{source} has items in rows, and no row that gives each column a bank's name of its own. It may follow "
            "one bank over time. Keep one period, with a column or a row a bank."
        )
    if "assets" not in columns or too_long:
        refuse_if_long(source, header, body, columns)
    if "assets" not in columns:
        place += hint_at_items(header, body)
    headers.refuse_without_assets(place, header, columns, wanted.chosen)
    if too_long and not wanted.any_length:
        raise InputError(
            f"{source} has over {_MOST_ROWS:,} banks, and the limit is {MAX_BANKS:,}. Add --top {MAX_BANKS}"
        )
    _refuse_a_second_table(source, body, [row.cells for row in head[: bottom + 1]])
    return Layout(source, [*sheet.titles, *head[:top]], header, columns, body, sheet, tuple(picked))


def _body(rows: Iterable[Row], assets: int | None, any_length: bool) -> tuple[list[Row], bool]:
    """The rows, and whether too many have assets. If so, no more are read than it takes to refuse the table."""
    body, sized = [], 0
    for row in rows:
        body.append(row)
        sized += assets is None or row.cell(assets) not in ("", "0", 0)
        if sized > _MOST_ROWS and (assets is None or not any_length):
            break
    return body, sized > _MOST_ROWS


def _with_the_names(
    columns: dict[str, int], header: Row, body: list[Row], picked: Collection[int], guess: bool
) -> dict[str, int]:
    """A column that is headed as the names may be empty, and the names may have no such header."""
    if "name" in columns and any(row.text(columns["name"]) for row in body):
        return columns
    others = {field: column for field, column in columns.items() if field != "name"}
    names = _only_names(header, body, {*others.values(), *picked}, numbers=bool(picked)) if guess else None
    return others if names is None else {"name": names, **others}


def _refuse_a_second_table(source: str, body: list[Row], first_header: list[list[Cell]]) -> None:
    for row in body:
        all_words = all(isinstance(cell, str) and not cell[:1].isdigit() for cell in row.cells) and len(row.filled) > 1
        if all_words and row.cells not in first_header and any(fits("assets", str(cell)) for cell in row.cells[1:]):
            raise InputError(f"{source}, line {row.line}: a second table starts here. Keep one table in the file.")


def _refuse_wrong_delimiter(place: str, sheet: Worksheet, body: list[Row]) -> None:
    whole = [row.text(0) for row in body if row.filled == [0] and not readings(row.cells[0])]
    whole = [text for text in whole if text[-1].isdigit()]
    if len(whole) > len(body) / 2:
        marks = [
            mark for mark in f"{DELIMITERS}:~^ " if mark != sheet.delimiter and all(mark in text for text in whole)
        ]
        between = {" ": "spaces", "\t": "tabs"}.get(marks[0], repr(marks[0])) if marks else "no known delimiter"
        raise InputError(
            f"{place}: each row below is one cell, like {whole[0][:60]!r}, with {between} between its values. Use one "
            "delimiter for the header and the rows: a comma, a semicolon, a tab or |."
        )


def _only_names(header: Row, body: list[Row], used: set[int], numbers: bool) -> int | None:
    """The one column of text that differs from row to row. What is left of a long table may number its banks."""
    sample, texts, codes, unique = body[:2000], [], [], []
    for column in set(range(len(header.cells))) - used:
        values = {row.text(column) for row in sample} - {""}
        if len(values) > len(sample) / 2 and len(values) > 1:
            unique += [column] * (len(values) > 0.9 * len(sample))
            if sum(not readings(value) and any(map(str.isalpha, value)) for value in values) > len(values) / 2:
                texts += [column] * (not all(map(is_period, values)) or column == 0)
            elif numbers and column == 0:
                codes.append(column)
    return found[0] if len(found := [column for column in texts if column in unique] or texts or codes) == 1 else None
