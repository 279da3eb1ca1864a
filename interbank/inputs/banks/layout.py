"""Find the table in a source: its header, its columns, and the rows that are asked for."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from interbank.inputs.banks import headers, items
from interbank.inputs.banks.grid import Grid
from interbank.inputs.banks.long import refuse_if_long, rows_where
from interbank.inputs.banks.orientation import best_header
from interbank.inputs.banks.periods import is_period
from interbank.inputs.banks.shares import with_shares
from interbank.inputs.banks.table import AMOUNTS
from interbank.inputs.banks.tidy import filled_down, first_filled
from interbank.inputs.banks.vocabulary import fits, is_money, is_unit
from interbank.inputs.cells.delimited import DELIMITERS
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Cell, Row, key_of
from interbank.inputs.cells.sheets import Worksheet, sheets_wanted
from ledger.support.errors import InputError
from market.settings.declared import MAX_BANKS

_MOST_ROWS = MAX_BANKS * 5 // 4  # Leaves room for rows that turn out to be no bank.


class Wanted(NamedTuple):
    chosen: Mapping[str, str]  # The user's header for a field. An empty one says that the table lacks it.
    where: Mapping[str, Sequence[str]]
    sheet: str | None
    any_length: bool
    with_exposures: bool  # A column of `where` may then be theirs alone.
    shares: Mapping[str, str]  # For each field that the user gives as a share, the field that it is a share of.


class Layout(NamedTuple):
    grid: Grid
    sheet: Worksheet
    titles: list[Row]
    also_used: list[int]  # The columns that the rows were chosen by, and those that stand in for another.
    where: list[str]  # The keys of `where` that the table has.


def find_layout(source: str, sheets: Sequence[Worksheet], wanted: Wanted) -> Layout:
    shown = sheets_wanted(source, sheets, wanted.sheet)
    try:
        return _layout(source, shown, wanted)
    except InputError as error:
        if hidden := [sheet.name for sheet in sheets if sheet.hidden and wanted.sheet is None]:
            raise InputError(f"{error} (Hidden sheets, which --sheet can name, were skipped: {hidden}.)") from None
        raise


def _layout(source: str, sheets: list[Worksheet], wanted: Wanted) -> Layout:
    best = best_header(source, sheets, wanted.chosen)
    source, sheet, head, found = best.place(source), best.sheet, best.top_rows, len(best.titles)
    is_exact = found == 0 and headers.is_exact(head[0], "name", "assets")
    top, bottom = (0, 0) if is_exact and not _is_of_units(head[1:2]) else headers.band(head, found)
    header = headers.joined(head[top : bottom + 1])
    place = f"{source}, line {header.line}"
    _refuse_wrong_delimiter(place, sheet, head[bottom + 1 :])
    wide = None if is_exact else items.widened(place, sheet, head[bottom], header, wanted.chosen, wanted.where)
    header, below = wide or (header, sheet.rows_below(head[bottom]))
    wanted = wanted._replace(chosen={field: text for field, text in wanted.chosen.items() if field != items.VALUE})
    columns = headers.columns(place, header, wanted.chosen)
    keys = [key for key in wanted.where if not wanted.with_exposures or headers.matches("", header, {"": key})]
    picked = {headers.column_named(place, header, key): wanted.where[key] for key in keys}
    either = _alternatives(place, header, columns, wanted.chosen)
    rows = _rows_wanted(Grid(source, header, [], columns), below, either, picked)
    body, too_long = _body(rows, columns.get("assets"), wanted.any_length)
    header = header.replaced({each[0]: " | ".join(key_of(header, at) for at in each) for each in either})
    grid = _with_names(
        Grid(source, header, body, columns, sheet.delimiter, sheet.turned, sheet=sheet.name), wanted, bool(picked)
    )
    _refuse_unless_banks(place, grid, wanted, too_long)
    _refuse_a_second_table(grid, [row.cells for row in head[: bottom + 1]])
    grid = with_shares(grid, wanted.shares, wanted.chosen)
    return Layout(grid, sheet, [*sheet.titles, *head[:top]], [*picked, *chain(*either)], keys)


def _is_of_units(rows: list[Row]) -> bool:
    return any(all(is_money(row.text(at)) or is_unit(row.text(at)) for at in row.filled) for row in rows)


def _alternatives(place: str, header: Row, columns: dict[str, int], chosen: Mapping[str, str]) -> list[list[int]]:
    """The columns of each choice like "abroad|home", of which a row gives the first that is filled."""
    lists = [text for field, text in chosen.items() if "|" in text and text != header.text(columns[field])]
    return [[headers.column_named(place, header, each) for each in text.split("|")] for text in lists]


def _rows_wanted(
    grid: Grid, rows: Iterable[Row], either: list[list[int]], picked: Mapping[int, Sequence[str]]
) -> Iterable[Row]:
    """Tidy the rows, and keep those that have the `picked` values."""
    if either:
        rows = first_filled(rows, either)
    amounts = [at for field, at in grid.columns.items() if field in AMOUNTS]
    rows = filled_down(grid.header, rows, grid.columns.get("name"), amounts)
    rows = rows_where(grid.source, grid.header, rows, picked)
    # What the rows were picked by is emptied, lest an item called "Total assets" be taken for a row's label.
    spare = dict.fromkeys(picked.keys() - grid.columns.values(), "")
    return (row.replaced(spare) for row in rows) if spare else rows


def _with_names(grid: Grid, wanted: Wanted, was_long: bool) -> Grid:
    """If no header has given the banks' names, take them from the one column that could be names."""
    if "name" in grid.columns and any(grid.texts(grid.columns["name"])):
        return grid
    grid = grid._replace(columns={field: at for field, at in grid.columns.items() if field != "name"})
    name = None if "name" in wanted.chosen else _only_names(grid, numbers=was_long)
    return grid if name is None else grid._replace(columns={"name": name, **grid.columns})


def _refuse_unless_banks(place: str, grid: Grid, wanted: Wanted, too_long: bool) -> None:
    if grid.turned and "name" not in {*grid.columns, *wanted.chosen}:
        advice = "It may follow one bank over time. Keep one period, with a column or a row a bank."
        raise InputError(f"{grid.source} has items in rows, and no row that gives each column a bank's name. {advice}")
    if "assets" not in grid.columns or too_long:
        refuse_if_long(grid)
    headers.refuse_without_assets(place, grid, wanted.chosen)
    if too_long and not wanted.any_length:
        raise InputError(
            f"{grid.source} has over {_MOST_ROWS:,} banks, and the limit is {MAX_BANKS:,}. Add --top {MAX_BANKS}"
        )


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
    """The one column of text that differs from row to row. With `numbers`, a first column of codes will also do."""
    sample = grid.rows[:2000]
    distinct = {column: {row.text(column) for row in sample} - {""} for column in grid.unused}
    varied = [column for column, values in distinct.items() if len(values) > max(len(sample) / 2, 1)]
    texts = [column for column in varied if _could_be_names(distinct[column], column)]
    unique = [column for column in texts if len(distinct[column]) > 0.9 * len(sample)]
    if not texts:
        return 0 if numbers and 0 in varied else None
    found = unique or texts
    return found[0] if len(found) == 1 else None


def _could_be_names(values: set[str], column: int) -> bool:
    with_letters = sum(not readings(value) and any(map(str.isalpha, value)) for value in values)
    return with_letters > len(values) / 2 and (column == 0 or not all(map(is_period, values)))
