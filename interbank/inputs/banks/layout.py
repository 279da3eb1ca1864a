"""Find the table in a source: its sheet, which way round it lies, and the rows that are asked for."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import NamedTuple

from interbank.inputs.advice import suggestion
from interbank.inputs.banks import headers
from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.headers import Layout
from interbank.inputs.banks.long import listed, refuse_if_long
from interbank.inputs.banks.sheets import DELIMITERS, Cell, Row, Sheet, heads
from interbank.inputs.banks.table import AMOUNTS
from interbank.inputs.banks.vocabulary import fits, is_period, plain
from ledger.errors import InputError
from market.settings import MAX_BANKS

_MOST_ITEMS = 400  # Rows of a table whose banks are columns.
_MOST_ROWS = MAX_BANKS * 5 // 4  # Leaves room for rows that turn out to be no bank.


class Wanted(NamedTuple):
    chosen: Mapping[str, str]  # The user's header for a field. An empty one says that the table lacks it.
    sought: Sequence[str]  # The fields to find by their usual headers.
    where: Mapping[str, Sequence[str]]
    sheet: str | None
    any_length: bool


def find_layout(source: str, sheets: Sequence[Sheet], wanted: Wanted) -> Layout:
    try:
        return _layout(source, _open_sheets(source, sheets, wanted.sheet), wanted)
    except InputError as error:
        if hidden := [sheet.name for sheet in sheets if sheet.hidden and wanted.sheet is None]:
            raise InputError(f"{error} (Hidden sheets, which --sheet can name, were skipped: {hidden}.)") from None
        raise


def _layout(source: str, sheets: list[Sheet], wanted: Wanted) -> Layout:
    sheet, head, found = _best_sheet(source, sheets, wanted.chosen)
    source += f", sheet {sheet.name!r}" if sheet.name else ""
    top, bottom = headers.band(head, found)
    header = headers.joined(head[top : bottom + 1])
    place = f"{source}, line {header.line}"
    _refuse_wrong_delimiter(place, sheet, head[bottom + 1 :])
    columns = headers.columns(place, header, wanted.chosen, wanted.sought)
    picked = {headers.column_named(place, header, key): values for key, values in wanted.where.items()}
    below: Iterable[Row] = (row for row in sheet.rows if row.line > head[bottom].line and row.filled)
    if "name" in columns:
        below = _with_names_carried_down(below, columns["name"], head[bottom + 1 :])
    rows = _picked(source, header, below, picked, spare=set(picked) - set(columns.values()))

    body, sized = [], 0
    for row in rows:
        body.append(row)
        sized += "assets" not in columns or row.cell(columns["assets"]) not in ("", "0", 0)
        if sized > _MOST_ROWS and not (wanted.any_length and "assets" in columns):
            break
    if "name" in columns and not any(row.text(columns["name"]) for row in body):
        del columns["name"]
    if "name" not in columns and "name" not in wanted.chosen:
        names = _only_names(header, body, {*columns.values(), *picked}, numbers=bool(picked))
        columns = columns if names is None else {"name": names, **columns}
    if sheet.turned and "name" not in columns and "name" not in wanted.chosen:
        raise InputError(
            f"{source} has items in rows, and no row that gives each column a bank's name of its own. It may follow "
            "one bank over time. Keep one period, with a column or a row a bank."
        )
    if "assets" not in columns or sized > _MOST_ROWS:
        refuse_if_long(source, header, body, columns)
    if "assets" not in columns:
        place += _hint_at_items(header, body)
    headers.refuse_without_assets(place, header, columns, wanted.chosen)
    if sized > _MOST_ROWS and not wanted.any_length:
        raise InputError(
            f"{source} has over {_MOST_ROWS:,} banks, and the limit is {MAX_BANKS:,}. Add --top {MAX_BANKS}"
        )
    _refuse_a_second_table(source, body, [row.cells for row in head[: bottom + 1]])
    return Layout(source, [*sheet.titles, *head[:top]], header, columns, body, sheet, tuple(picked))


def _hint_at_items(header: Row, body: list[Row]) -> str:
    for row in body[:_MOST_ITEMS]:
        for at in headers.matches("assets", row, {}):
            return f' (its rows seem to be items, which --where "{header.text(at)}={row.text(at)}" picks from)'
    return ""


def _refuse_a_second_table(source: str, body: list[Row], first_header: list[list[Cell]]) -> None:
    for row in body:
        all_words = all(isinstance(cell, str) and not cell[:1].isdigit() for cell in row.cells) and len(row.filled) > 1
        if all_words and row.cells not in first_header and any(fits("assets", str(cell)) for cell in row.cells[1:]):
            raise InputError(f"{source}, line {row.line}: a second table starts here. Keep one table in the file.")


def _open_sheets(source: str, sheets: Sequence[Sheet], name: str | None) -> list[Sheet]:
    if name is None:
        return [sheet for sheet in sheets if not sheet.hidden]
    names = [sheet.name for sheet in sheets if sheet.name]
    if name not in names:
        raise InputError(f"{source} has no sheet {name!r}. {suggestion(name, names) if names else 'It is no workbook'}")
    return [sheet for sheet in sheets if sheet.name == name]


def _best_sheet(source: str, sheets: list[Sheet], chosen: Mapping[str, str]) -> tuple[Sheet, list[Row], int]:
    """With its first rows, and the place among them of the one most like a header."""

    def ranked(each: list[tuple[Sheet, list[Row]]]) -> list[tuple[headers.Fit, Sheet, list[Row], int]]:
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


def _with_names_carried_down(rows: Iterable[Row], column: int, sample: list[Row]) -> Iterator[Row]:
    """A long table may give a name once for each block of rows, as merged cells do."""
    sample = [row for row in sample if sum(at != column for at in row.filled) > 1]
    in_blocks = sum(not row.text(column) for row in sample) > max(0.4 * len(sample), 1)
    name: Cell = ""
    for row in rows:
        name = row.cell(column) or name
        yield Row(row.line, [*row.cells[:column], name, *row.cells[column + 1 :]]) if in_blocks else row


def _turned(sheet: Sheet, chosen: Mapping[str, str]) -> Sheet | None:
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
    return Sheet(turned, sheet.name, titles=[row for row in rows if row.line < items[0].line], turned=True)


def _refuse_wrong_delimiter(place: str, sheet: Sheet, body: list[Row]) -> None:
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


def _picked(
    source: str, header: Row, rows: Iterable[Row], where: Mapping[int, Sequence[str]], spare: set[int]
) -> Iterator[Row]:
    """The `spare` columns are emptied, lest an item called "Total assets" be taken for a row's label."""
    rows = iter(rows)
    if not where:
        return rows
    wanted = {column: set(map(plain, values)) for column, values in where.items()}
    seen: dict[int, dict[str, bool]] = {column: {} for column in where}

    def is_wanted(row: Row, column: int) -> bool:
        if (text := row.text(column)) not in seen[column]:
            seen[column][text] = plain(text) in wanted[column]
        return seen[column][text]

    kept = (row for row in rows if sum(is_wanted(row, column) for column in where) == len(where))
    if not (first := list(islice(kept, 1))):
        for column, values in seen.items():
            if not any(values.values()):
                advice = f"It has {listed(sorted(values, key=lambda text: not fits('assets', text)))}."
                raise InputError(f"{source}: no row has {where[column][0]!r} under {header.text(column)!r}. {advice}")
        raise InputError(f"{source}: no row meets every --where at once.")
    return (
        Row(row.line, ["" if column in spare else cell for column, cell in enumerate(row.cells)])
        for row in chain(first, kept)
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
