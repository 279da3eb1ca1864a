"""Find the header row, and which column holds which field."""

import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from itertools import pairwise
from typing import NamedTuple

from interbank.inputs.banks.grid import Grid
from interbank.inputs.banks.periods import is_period
from interbank.inputs.banks.table import BASIC_FIELDS, FIELDS
from interbank.inputs.banks.vocabulary import PARTS, fits, fits_loosely, is_unit, words
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Cell, Row, flags_for
from ledger.support.errors import InputError

_YEAR = re.compile(r"(19|20)\d\d")
_POSITION = re.compile(r"#(\d+)")
_RUN_ON = re.compile(r"\d[,;\t|]\d+[,;\t|]\d")  # A whole row in one cell: the delimiter is wrong.


class Fit(NamedTuple):
    """How much a row looks like the header, among the rows of its sheet. Larger is better."""

    heads_assets: bool
    fields: int
    labels: int
    rows_as_wide: int


def band(rows: list[Row], found: int) -> tuple[int, int]:
    """The places of the first and last row of the header that includes the row `found`.

    A header may be wrapped or merged over several rows, of which only one fills the first column.
    """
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
            "" in (corner, rows[found].text(first)) or len(rest) + 1 >= max(len(rows[found].filled), 3)
        )

    top = bottom = found
    while top > found - 2 and continues(top - 1, top):
        top -= 1
    while bottom < found + 2 and continues(bottom + 1, bottom):
        bottom += 1
    return top, bottom


def joined(band: list[Row]) -> Row:
    """The rows of a header as one row.

    A heading with parts beneath it also covers the parts to its right that have no heading of their own.
    """
    width = max(len(row.cells) for row in band)
    grid = [[row.text(column) for column in range(width)] for row in band]
    for upper, lower in pairwise(grid):
        for column in range(1, width):
            if not upper[column] and lower[column] and lower[column - 1]:
                upper[column] = upper[column - 1]
    return Row(band[0].line, [PARTS.join(filter(None, parts)) for parts in zip(*grid, strict=True)])


def fit(row: Row, rows: list[Row], chosen: Mapping[str, str]) -> Fit:
    by_name = {field: header for field, header in chosen.items() if not _POSITION.match(header)}
    found = [field for field in BASIC_FIELDS if matches(field, row, by_name)]
    labels = sum(map(_is_label, row.cells))
    like_it = sum(len(other.cells) == len(row.cells) for other in rows)
    if "assets" not in found or any(_RUN_ON.search(str(cell)) for cell in row.cells):
        return Fit(False, 0, labels, like_it)
    column = matches("assets", row, by_name)[0]
    if any(other.cell(column) == row.cell(column) and _amounts_in(other) for other in rows if other is not row):
        return Fit(False, 0, labels, like_it)  # It is an item, in a row that lacks its amount.
    # "Total assets" beside numbers is an item or a total, not a header.
    is_as_chosen = "assets" in by_name and len(_amounts_in(row)) <= labels
    heads_assets = len(found) > 1 or is_as_chosen or 1 < labels == len(row.filled) or row is rows[0]
    return Fit(heads_assets, len(found) if heads_assets else 0, labels, like_it)


def _amounts_in(row: Row) -> list[int]:
    return [at for at in row.filled if not _is_label(row.cells[at]) and not is_period(row.text(at))]


def _is_label(cell: Cell) -> bool:
    return cell != "" and (not readings(cell) or bool(re.search(r"(?<![\d,.])000s?$", str(cell))))


def matches(field: str, header: Row, chosen: Mapping[str, str], among_first: int | None = None) -> list[int]:
    """The columns that could hold `field`: by the header that the user has `chosen`, or else by its usual headers."""
    texts = {column: header.text(column) for column in range(len(header.cells))[:among_first]}
    if field in chosen:
        return _columns_called(chosen[field].strip(), texts)
    if ours := [column for column, text in texts.items() if text == field]:
        return ours
    if usual := [column for column, text in texts.items() if text and fits(field, text)]:
        return usual
    loose = [column for column, text in texts.items() if text and fits_loosely(field, text)]
    return loose[:1] if field == "name" else loose  # Which names are used changes no figure.


def is_exact(row: Row, *fields: str) -> bool:
    """Whether the row has our own names for these fields. As a table's first row, it is then the whole header."""
    return all(field in row.cells for field in fields)


def _columns_called(wanted: str, texts: dict[int, str]) -> list[int]:
    """The columns that `wanted` names: a header, a position like #3, or the first of several joined by |."""
    if "|" in wanted and wanted not in texts.values():
        wanted = wanted.split("|")[0].strip()
    if position := _POSITION.fullmatch(wanted):
        return [column for column in texts if column + 1 == int(position[1])]
    if wanted and wanted in texts.values():
        return [column for column, text in texts.items() if text == wanted]
    return [column for column, text in texts.items() if _has_the_words(text, wanted)]


def _has_the_words(heading: str, wanted: str) -> bool:
    """Whether a heading, or one of its rows, is `wanted` apart from case, spaces and punctuation."""
    bare = "".join(words(wanted))
    return bool(bare) and any(bare == "".join(words(each)) for each in (heading, *heading.split(PARTS)))


def column_named(place: str, header: Row, wanted: str) -> int:
    found = matches("", header, {"": wanted})
    if len(found) != 1:
        said = "several columns are" if found else "no column is"
        raise InputError(f"{place}: {said} headed {wanted!r}. {_listed(header, wanted)}")
    return found[0]


def columns(place: str, header: Row, chosen: Mapping[str, str]) -> dict[str, int]:
    taken = {column for field in chosen for column in matches(field, header, chosen)}
    found = {}
    for field in dict.fromkeys([*FIELDS, *chosen]):
        fitting = [column for column in matches(field, header, chosen) if field in chosen or column not in taken]
        if len(fitting) > 1:
            texts = [header.text(column) for column in fitting]
            raise InputError(
                f"{place}: several columns could be {field}: {some(texts)}. Choose one with "
                f"{flags_for(field, header, fitting[:6])}, or take the first that is filled on each row with "
                f'--column "{field}=#{fitting[0] + 1}|#{fitting[1] + 1}".'
            )
        if fitting:
            found[field] = fitting[0]
        elif chosen.get(field):
            raise InputError(
                f"{place}: no column is headed {chosen[field]!r}. {_listed(header, chosen[field])} "
                f'Name one with --column "{field}=HEADER".'
            )
    if len(set(found.values())) < len(found):
        raise InputError(f"{place}: one column is given for two fields. {_listed(header)}")
    return found


def refuse_without_assets(place: str, grid: Grid, chosen: Mapping[str, str]) -> None:
    header, assets = grid.header, grid.columns.get("assets")
    amounts = _amounts_in(header)
    advice = 'name the column with --column "assets=HEADER".'
    by_position = assets is not None and _POSITION.match(chosen.get("assets", "")) and readings(header.cell(assets))
    if by_position or (amounts and assets is None and not matches("name", header, {})):
        raise InputError(
            f"{place}: the table has no header row, for this looks like a bank. Add one above it, like name,assets. "
            f"{_listed(header)} If that is the header, {advice}"
        )
    if assets is None:
        raise InputError(f"{place}: no header looks like total assets. {_listed(header)} If one is, {advice}")


def _listed(header: Row, wanted: str = "total assets") -> str:
    texts = list(map(header.text, header.filled))
    if len(texts) <= 15:
        return f"The columns are {some(texts, 15)}."
    nearest = get_close_matches(wanted, texts, 6, cutoff=0)
    return f"Of its {len(texts):,} columns, the nearest are {some(nearest)}."


def some(texts: Iterable[str], most: int = 6) -> str:
    """The first few texts in quotes, for a message."""
    shown = [repr(text[:80]) for text in texts]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more
