"""Find the table in a source: its header, its columns, and the rows that are asked for."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from interbank.inputs.banks import headers
from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.grid import Cell, Grid, Row
from interbank.inputs.banks.long import refuse_if_long, rows_where
from interbank.inputs.banks.orientation import best_sheet
from interbank.inputs.banks.periods import is_period
from interbank.inputs.banks.table import AMOUNTS
from interbank.inputs.banks.tidy import filled_down, first_filled
from interbank.inputs.banks.vocabulary import fits
from interbank.inputs.banks.worksheets import DELIMITERS, Worksheet
from ledger.support.errors import InputError
from market.settings.declared import MAX_BANKS, suggestion

_MOST_ROWS = MAX_BANKS * 5 // 4  # Leaves room for rows that turn out to be no bank.


class Wanted(NamedTuple):
    chosen: Mapping[str, str]  # The user's header for a field. An empty one says that the table lacks it.
    sought: Sequence[str]  # The fields to find by their usual headers.
    where: Mapping[str, Sequence[str]]
    sheet: str | None
    any_length: bool
    with_exposures: bool  # A column of `where` may then be theirs alone.


class Layout(NamedTuple):
    grid: Grid
    sheet: Worksheet
    titles: list[Row]
    also_used: list[int]  # The columns that the rows were chosen by, and those that stand in for another.
    where: list[str]  # The keys of `where` that the table has.


def find_layout(source: str, sheets: Sequence[Worksheet], wanted: Wanted) -> Layout:
    names = [sheet.name for sheet in sheets if sheet.name]
    if wanted.sheet not in (None, *names):
        advice = suggestion(wanted.sheet, names) if names else "It is no workbook"
        raise InputError(f"{source} has no sheet {wanted.sheet!r}. {advice}")
    shown = [sheet for sheet in sheets if (sheet.name == wanted.sheet if wanted.sheet else not sheet.hidden)]
    try:
        return _layout(source, shown, wanted)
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
    keys = [key for key in wanted.where if not wanted.with_exposures or headers.matches("", header, {"": key})]
    picked = {headers.column_named(place, header, key): wanted.where[key] for key in keys}
    lists = [text for field, text in wanted.chosen.items() if "|" in text and text != header.text(columns[field])]
    either = [[headers.column_named(place, header, each) for each in text.split("|")] for text in lists]
    rows: Iterable[Row] = (row for row in sheet.rows() if row.line > head[bottom].line and row.filled)
    rows = first_filled(rows, either) if either else rows
    rows = filled_down(header, rows, columns.get("name"), [at for field, at in columns.items() if field in AMOUNTS])
    # What the rows were picked by is emptied, lest an item called "Total assets" be taken for a row's label.
    spare = dict.fromkeys(picked.keys() - columns.values(), "")
    rows = (row.replaced(spare) if spare else row for row in rows_where(source, header, rows, picked))
    body, too_long = _body(rows, columns.get("assets"), wanted.any_length)
    header = header.replaced({each[0]: " | ".join(headers.key_of(header, at) for at in each) for each in either})
    grid = Grid(source, header, body, columns, sheet.delimiter, sheet.turned)
    if "name" not in columns or not any(grid.texts(columns["name"])):
        columns.pop("name", None)
        name = None if "name" in wanted.chosen else _only_names(grid, numbers=bool(picked))
        grid = grid if name is None else grid._replace(columns={"name": name, **columns})

    if sheet.turned and "name" not in {*grid.columns, *wanted.chosen}:
        advice = "It may follow one bank over time. Keep one period, with a column or a row a bank."
        raise InputError(f"{source} has items in rows, and no row that gives each column a bank's name. {advice}")
    if "assets" not in columns or too_long:
        refuse_if_long(grid)
    headers.refuse_without_assets(place, grid, wanted.chosen)
    if too_long and not wanted.any_length:
        raise InputError(
            f"{source} has over {_MOST_ROWS:,} banks, and the limit is {MAX_BANKS:,}. Add --top {MAX_BANKS}"
        )
    _refuse_a_second_table(grid, [row.cells for row in head[: bottom + 1]])
    return Layout(grid, sheet, [*sheet.titles, *head[:top]], [*picked, *chain(*either)], keys)


def _body(rows: Iterable[Row], assets: int | None, any_length: bool) -> tuple[list[Row], bool]:
    """The rows, and whether too many have assets. If so, no more are read than it takes to refuse the table."""
    body, sized = [], 0
    for row in rows:
        body.append(row)
        sized += assets is None or row.cell(assets) not in ("", "0", 0)
        if sized > _MOST_ROWS and (assets is None or not any_length):
            break
    return body, sized > _MOST_ROWS


def _refuse_a_second_table(grid: Grid, first_header: list[list[Cell]]) -> None:
    for row in grid.rows:
        all_words = all(isinstance(cell, str) and not cell[:1].isdigit() for cell in row.cells) and len(row.filled) > 1
        if all_words and row.cells not in first_header and any(fits("assets", str(cell)) for cell in row.cells[1:]):
            raise grid.error(row, "a second table starts here. Keep one table in the file.")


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


def _only_names(grid: Grid, numbers: bool) -> int | None:
    """The one column of text that differs from row to row. What is left of a long table may number its banks."""
    sample, texts, codes, unique = grid.rows[:2000], [], [], []
    for column in grid.unused:
        values = {row.text(column) for row in sample} - {""}
        if len(values) > len(sample) / 2 and len(values) > 1:
            unique += [column] * (len(values) > 0.9 * len(sample))
            if sum(not readings(value) and any(map(str.isalpha, value)) for value in values) > len(values) / 2:
                texts += [column] * (not all(map(is_period, values)) or column == 0)
            elif numbers and column == 0:
                codes.append(column)
    return found[0] if len(found := [column for column in texts if column in unique] or texts or codes) == 1 else None
