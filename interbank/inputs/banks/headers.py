"""Find the header row, and which column holds which field."""

import re
from collections.abc import Mapping, Sequence
from itertools import islice, pairwise
from typing import NamedTuple

from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.sheets import Cell, Row, Sheet
from interbank.inputs.banks.table import BASIC_FIELDS
from interbank.inputs.banks.vocabulary import PARTS, fits, is_unit, words
from ledger.errors import InputError

_HEAD = 60  # Rows searched for the header.

_SOME_NAME = re.compile(r"(bank|institution|entity|company|short|legal) (\w+ )?name|name of|^banken")
_YEAR = re.compile(r"(19|20)\d\d")
_POSITION = re.compile(r"#(\d+)")
_RUN_ON = re.compile(r"\d[,;\t|]\d+[,;\t|]\d")  # A whole row in one cell: the delimiter is wrong.


class Layout(NamedTuple):
    titles: list[Row]
    header: Row
    columns: dict[str, int]
    body: list[Row]
    sheet: Sheet


def find_layout(source: str, sheets: Sequence[Sheet], chosen: Mapping[str, str], sought: Sequence[str]) -> Layout:
    """`chosen` maps fields to the user's headers; an empty one says that the table lacks the field.

    The `sought` fields are found by their usual headers.
    """
    heads, problems = [], []
    for sheet in sheets:
        try:
            heads.append((sheet, [row for row in islice(sheet.rows, _HEAD) if any(cell != "" for cell in row.cells)]))
        except InputError as error:
            problems.append(error)
    candidates = [(_fit(row, rows, chosen), sheet, row) for sheet, rows in heads for row in rows]
    if not candidates:
        raise problems[0] if problems else InputError(f"{source} is empty")
    fit, sheet, header = max(candidates, key=lambda candidate: candidate[0])
    if problems and _width(header) == 1:
        raise problems[0]
    rivals = list(dict.fromkeys(other.name for each, other, _ in candidates if each[0] and other.name is not None))
    if len(rivals) > 1:
        raise InputError(f"{source} has a bank table on several sheets: {rivals}. Add --sheet {rivals[0]!r}")

    rows = [row for row in sheet.rows if _width(row)]
    top, bottom = _header_band(rows, rows.index(header))
    header, body = _joined(rows[top : bottom + 1]), rows[bottom + 1 :]
    place = f"{source}, line {header.line}"
    if not fit[0] and any(fits("assets", row.text(index)) for row in body[:_HEAD] for index in range(len(row.cells))):
        place += " (its rows seem to be items; the table needs a row a bank, and a column an item)"
    columns = _columns(place, header, chosen, sought)
    for row in body:
        all_words = _width(row) > 1 and all(isinstance(cell, str) and not cell[:1].isdigit() for cell in row.cells)
        repeats_header = any(row.cells == each.cells for each in rows[: bottom + 1])
        if all_words and not repeats_header and any(fits("assets", str(cell)) for cell in row.cells[1:]):
            raise InputError(f"{source}, line {row.line}: a second table starts here. Keep one table in the file.")
    return Layout(rows[:top], header, columns, body, sheet)


def _header_band(rows: list[Row], found: int) -> tuple[int, int]:
    """A header may be wrapped or merged over several rows, of which only one fills the first column."""
    first = min(column for row in rows[found : found + 3] for column, cell in enumerate(row.cells) if cell != "")

    def continues(index: int, neighbour: int) -> bool:
        if not 0 <= index < len(rows) or abs(rows[index].line - rows[neighbour].line) > 1:
            return False
        corner = rows[index].text(first)
        rest = [text for text in map(rows[index].text, range(first + 1, len(rows[index].cells))) if text]
        if not rest or not all(_is_label(text) or _YEAR.fullmatch(text) for text in rest):
            return False
        if index > found:
            return not corner or all(map(is_unit, rest)) or (fits("name", corner) and not rows[found].text(first))
        is_title = len(rest) == 1 and len(words(rest[0])) > 2
        return not is_title and (
            "" in (corner, rows[found].text(first)) or len(rest) + 1 >= max(_width(rows[found]), 3)
        )

    top = bottom = found
    while top > found - 2 and continues(top - 1, top):
        top -= 1
    while bottom < found + 2 and continues(bottom + 1, bottom):
        bottom += 1
    return top, bottom


def _joined(band: list[Row]) -> Row:
    """A heading with parts beneath it also covers the parts to its right that have no heading of their own."""
    width = max(len(row.cells) for row in band)
    grid = [[row.text(column) for column in range(width)] for row in band]
    for upper, lower in pairwise(grid):
        for column in range(1, width):
            if not upper[column] and lower[column] and lower[column - 1]:
                upper[column] = upper[column - 1]
    return Row(band[0].line, [PARTS.join(filter(None, parts)) for parts in zip(*grid, strict=True)])


def _fit(row: Row, rows: list[Row], chosen: Mapping[str, str]) -> tuple[bool, int, int, int]:
    """How much a row looks like the header, among the rows of its sheet. Larger is better."""
    by_name = {field: header for field, header in chosen.items() if not _POSITION.fullmatch(header)}
    found = [field for field in BASIC_FIELDS if _matches(field, row, by_name)]
    labels = sum(map(_is_label, row.cells))
    # "Total assets" beside numbers is an item or a total, not a header.
    heads_assets = "assets" in found and (
        len(found) > 1 or "assets" in by_name or 1 < labels == _width(row) or row is rows[0]
    )
    heads_assets &= not any(_RUN_ON.search(str(cell)) for cell in row.cells)
    like_it = sum(len(other.cells) == len(row.cells) for other in rows)
    return heads_assets, heads_assets * len(found), labels, like_it


def _is_label(cell: Cell) -> bool:
    return cell != "" and (not readings(cell) or bool(re.search(r"(?<![\d,.])000s?$", str(cell))))


def _width(row: Row) -> int:
    return sum(cell != "" for cell in row.cells)


def _matches(field: str, header: Row, chosen: Mapping[str, str]) -> list[int]:
    texts = list(enumerate(map(header.text, range(len(header.cells)))))
    if field not in chosen:
        usual = [column for column, text in texts if fits(field, text)]
        if usual or field != "name":
            return usual
        return [column for column, text in texts if _SOME_NAME.search(" ".join(words(text)))][:1]
    wanted = chosen[field].strip()
    if position := _POSITION.fullmatch(wanted):
        return [column for column, text in texts if column + 1 == int(position[1])]
    exact = [column for column, text in texts if text and text == wanted]
    alike = [column for column, text in texts if words(wanted) in map(words, [text, *text.split(PARTS)])]
    return exact or (alike if words(wanted) else [])


def _columns(place: str, header: Row, chosen: Mapping[str, str], sought: Sequence[str]) -> dict[str, int]:
    listed = ", ".join(
        repr(header.text(column)) for column in range(min(len(header.cells), 80)) if header.cells[column] != ""
    )
    taken = {column for field in chosen for column in _matches(field, header, chosen)}
    columns = {}
    for field in dict.fromkeys([*sought, *chosen]):
        matches = [column for column in _matches(field, header, chosen) if field in chosen or column not in taken]
        if len(matches) > 1:
            texts = [header.text(column) for column in matches]
            example = texts[0] if len(set(texts)) == len(texts) else f"#{matches[0] + 1}"
            raise InputError(
                f"{place}: several columns could be {field}: {', '.join(map(repr, texts))}. "
                f'Choose one with --column "{field}={example}". The columns are {listed}.'
            )
        if matches:
            columns[field] = matches[0]
        elif chosen.get(field):
            raise InputError(
                f"{place}: no column is headed {chosen[field]!r}. The columns are {listed}. "
                f'Name one with --column "{field}=HEADER".'
            )
        elif field == "assets":
            raise InputError(
                f"{place}: no header looks like total assets. The columns are {listed}. "
                'Name it with --column "assets=HEADER", or add a header row if there is none.'
            )
    if readings(header.cell(columns["assets"])) and _POSITION.fullmatch(chosen.get("assets", "")):
        raise InputError(f"{place}: this looks like a bank, not a header. Add a header row above it.")
    if len(set(columns.values())) < len(columns):
        raise InputError(f"{place}: one column is given for two fields. The columns are {listed}.")
    return columns
