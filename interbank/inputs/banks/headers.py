"""Find the header row, and which column holds which field."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.table import BASIC_FIELDS
from interbank.inputs.banks.vocabulary import PARTS, fits, fits_loosely, is_period, is_unit, words
from interbank.inputs.banks.worksheets import Cell, Row, Worksheet
from ledger.support.errors import InputError

_YEAR = re.compile(r"(19|20)\d\d")
_POSITION = re.compile(r"#(\d+)")
_RUN_ON = re.compile(r"\d[,;\t|]\d+[,;\t|]\d")  # A whole row in one cell: the delimiter is wrong.


class Layout(NamedTuple):
    source: str
    titles: list[Row]
    header: Row
    columns: dict[str, int]
    body: list[Row]
    sheet: Worksheet
    picked: tuple[int, ...]  # The columns that the rows were chosen by.


class Fit(NamedTuple):
    """How much a row looks like the header, among the rows of its sheet. Larger is better."""

    heads_assets: bool
    fields: int
    labels: int
    rows_as_wide: int


def band(rows: list[Row], found: int) -> tuple[int, int]:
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


def joined(band: list[Row]) -> Row:
    """A heading with parts beneath it also covers the parts to its right that have no heading of their own."""
    width = max(len(row.cells) for row in band)
    grid = [[row.text(column) for column in range(width)] for row in band]
    for upper, lower in pairwise(grid):
        for column in range(1, width):
            if not upper[column] and lower[column] and lower[column - 1]:
                upper[column] = upper[column - 1]
    return Row(band[0].line, [PARTS.join(filter(None, parts)) for parts in zip(*grid, strict=True)])


def fit(row: Row, rows: list[Row], chosen: Mapping[str, str]) -> Fit:
    by_name = {field: header for field, header in chosen.items() if not _POSITION.fullmatch(header)}
    found = [field for field in BASIC_FIELDS if matches(field, row, by_name)]
    labels = sum(map(_is_label, row.cells))
    amounts = sum(not _is_label(row.cells[column]) and not is_period(row.text(column)) for column in row.filled)
    # "Total assets" beside numbers is an item or a total, not a header.
    heads_assets = "assets" in found and (
        len(found) > 1 or ("assets" in by_name and amounts <= labels) or 1 < labels == _width(row) or row is rows[0]
    )
    heads_assets &= not any(_RUN_ON.search(str(cell)) for cell in row.cells)
    like_it = sum(len(other.cells) == len(row.cells) for other in rows)
    return Fit(heads_assets, heads_assets * len(found), labels, like_it)


def _is_label(cell: Cell) -> bool:
    return cell != "" and (not readings(cell) or bool(re.search(r"(?<![\d,.])000s?$", str(cell))))


def _width(row: Row) -> int:
    return len(row.filled)


def matches(field: str, header: Row, chosen: Mapping[str, str], among_first: int | None = None) -> list[int]:
    texts = [(column, header.text(column)) for column in range(len(header.cells))][:among_first]
    if field not in chosen:
        usual = [column for column, text in texts if text and fits(field, text)]
        return usual or [column for column, text in texts if text and fits_loosely(field, text)][:1]
    wanted = chosen[field].strip()
    if position := _POSITION.fullmatch(wanted):
        return [column for column, text in texts if column + 1 == int(position[1])]
    exact = [column for column, text in texts if text and text == wanted]
    alike = [column for column, text in texts if words(wanted) in map(words, [text, *text.split(PARTS)])]
    return exact or (alike if words(wanted) else [])


def column_named(place: str, header: Row, wanted: str) -> int:
    found = matches("", header, {"": wanted})
    if len(found) != 1:
        said = "several columns are" if found else "no column is"
        raise InputError(f"{place}: {said} headed {wanted!r}, for --where. {_listed(header)}")
    return found[0]


def columns(place: str, header: Row, chosen: Mapping[str, str], sought: Sequence[str]) -> dict[str, int]:
    taken = {column for field in chosen for column in matches(field, header, chosen)}
    found = {}
    for field in dict.fromkeys([*sought, *chosen]):
        fitting = [column for column in matches(field, header, chosen) if field in chosen or column not in taken]
        if len(fitting) > 1:
            texts = [header.text(column) for column in fitting]
            example = texts[0] if len(set(texts)) == len(texts) else f"#{fitting[0] + 1}"
            raise InputError(
                f"{place}: several columns could be {field}: {', '.join(map(repr, texts))}. "
                f'Choose one with --column "{field}={example}". {_listed(header)}'
            )
        if fitting:
            found[field] = fitting[0]
        elif chosen.get(field):
            raise InputError(
                f"{place}: no column is headed {chosen[field]!r}. {_listed(header)} "
                f'Name one with --column "{field}=HEADER".'
            )
    if len(set(found.values())) < len(found):
        raise InputError(f"{place}: one column is given for two fields. {_listed(header)}")
    return found


def refuse_without_assets(place: str, header: Row, found: Mapping[str, int], chosen: Mapping[str, str]) -> None:
    amounts = [at for at in header.filled if not _is_label(header.cells[at]) and not is_period(header.text(at))]
    by_position = _POSITION.fullmatch(chosen.get("assets", "")) and readings(header.cell(found["assets"]))
    if by_position or (
        amounts and "assets" not in found and not any(fits("name", header.text(at)) for at in header.filled)
    ):
        raise InputError(
            f"{place}: the table has no header row, for this looks like a bank. Add one above it, like name,assets. "
            f'If it is the header, add --column "assets=HEADER". {_listed(header)}'
        )
    if "assets" not in found:
        raise InputError(
            f'{place}: no header looks like total assets. {_listed(header)} Name it with --column "assets=HEADER".'
        )


def _listed(header: Row) -> str:
    return f"The columns are {', '.join(repr(header.text(column)) for column in header.filled[:80])}."
