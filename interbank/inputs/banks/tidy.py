"""Tidy the rows under a header, once, before anything interprets them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice

from interbank.inputs.banks.grid import Grid
from interbank.inputs.banks.periods import period_columns
from interbank.inputs.banks.vocabulary import NOT_AVAILABLE, plain
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Cell, Row


def filled_down(header: Row, rows: Iterable[Row], name: int | None, amounts: Collection[int]) -> Iterator[Row]:
    """Repeat a merged cell, or a name or period that is given once for a block of rows, on each row of the block.

    The `amounts` are never repeated, since that would count them twice.
    """
    rows = iter(rows)
    first = list(islice(rows, 200))
    others = sorted({column for row in first for column in row.filled}.difference(amounts))
    periods = _leading_periods(Grid("", header, first, {}), others)
    if name is None:
        name = _first_with_letters(first, [at for at in others if at not in periods])
    in_blocks = name is not None and _comes_in_blocks(first, name)
    above: dict[int, Cell] = {}
    for row in chain(first, rows):
        empty = _left_to_repeat(row, above, name, periods, in_blocks)
        empty += [at for at in row.merged if at not in amounts and not row.text(at)]
        if empty:
            row = row.replaced({at: above.get(at, "") for at in empty})
        _remember(row, above, (name, *periods))
        yield row


def _leading_periods(grid: Grid, among: list[int]) -> list[int]:
    """The columns of periods that have a value in the first rows."""
    return [at for at in period_columns(grid, among) if any(row.text(at) for row in grid.rows[:3])]


def _first_with_letters(rows: list[Row], columns: list[int]) -> int | None:
    return next((at for at in columns if any(letter.isalpha() for row in rows for letter in row.text(at))), None)


def _comes_in_blocks(rows: list[Row], name: int) -> bool:
    """Whether so many rows lack a name that each name must stand for a block of them."""
    sample = [row for row in rows if len(row.filled) > 1]
    return sum(not row.text(name) for row in sample) > max(0.4 * len(sample), 1)


def _left_to_repeat(
    row: Row, above: dict[int, Cell], name: int | None, periods: list[int], in_blocks: bool
) -> list[int]:
    """The columns in which the row leaves out its name or its period, since they are those of the row above."""
    if len(row.filled) <= 1 and not any(map(readings, row.cells)):  # A heading or a footnote.
        return []
    empty = [at for at in periods if not row.text(at) and any(map(str.isdigit, str(above.get(at, ""))))]
    # A row without a name may be a total. One with a new period of its own belongs to the bank above.
    has_new_period = any(row.cell(at) not in ("", above.get(at)) for at in periods)
    if name is not None and not row.text(name) and (in_blocks or has_new_period):
        empty.append(name)
    return empty


def _remember(row: Row, above: dict[int, Cell], lasting: Collection[int | None]) -> None:
    """Make the row's cells those `above`. In the `lasting` columns, an empty cell leaves the last value in place."""
    above.update({at: cell for at, cell in enumerate(row.cells) if cell != "" or at not in lasting})


def first_filled(rows: Iterable[Row], alternatives: Sequence[Sequence[int]]) -> Iterator[Row]:
    """Move the first filled cell of each list of `alternatives` into that list's first column."""
    for row in rows:
        yield row.replaced({each[0]: max((row.cell(at) for at in each), key=_how_filled) for each in alternatives})


def _how_filled(cell: Cell) -> tuple[bool, bool]:
    return plain(str(cell)) not in NOT_AVAILABLE, cell != ""
