"""Tidy the rows under a header, once, before anything interprets them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import chain, islice

from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.grid import Cell, Grid, Row
from interbank.inputs.banks.periods import period_columns
from interbank.inputs.banks.vocabulary import NOT_AVAILABLE, plain


def filled_down(header: Row, rows: Iterable[Row], name: int | None, amounts: Collection[int]) -> Iterator[Row]:
    """A merged cell, or a name or period that is given once for a block of rows, goes on each row of the block.

    The `amounts` never do, since that would count them twice.
    """
    rows = iter(rows)
    first = list(islice(rows, 200))
    sample = [row for row in first if len(row.filled) > 1]
    others = sorted({column for row in first for column in row.filled}.difference(amounts))
    periods = [
        at for at in period_columns(Grid("", header, first, {}), others) if any(row.text(at) for row in first[:3])
    ]
    if name is None:
        name = next(
            (
                at
                for at in others
                if at not in periods and any(map(str.isalpha, "".join(row.text(at) for row in first)))
            ),
            None,
        )
    in_blocks = name is not None and sum(not row.text(name) for row in sample) > max(0.4 * len(sample), 1)
    above: dict[int, Cell] = {}
    for row in chain(first, rows):
        empty = [at for at in periods if not row.text(at) and any(map(str.isdigit, str(above.get(at, ""))))]
        # A row without a name may be a total. One with a new period of its own belongs to the bank above.
        if name is not None and not row.text(name):
            empty += [name] * (in_blocks or any(row.cell(at) not in ("", above.get(at)) for at in periods))
        empty *= len(row.filled) > 1 or any(map(readings, row.cells))  # Not on a heading or a footnote.
        if empty := empty + [at for at in row.merged if at not in amounts and not row.text(at)]:
            row = row.replaced({at: above.get(at, "") for at in empty})
        above.update({at: cell for at, cell in enumerate(row.cells) if cell != "" or at not in (name, *periods)})
        yield row


def first_filled(rows: Iterable[Row], alternatives: Sequence[Sequence[int]]) -> Iterator[Row]:
    """Of each list of columns, the first takes the first cell that is filled."""
    for row in rows:
        yield row.replaced({each[0]: max((row.cell(at) for at in each), key=_how_filled) for each in alternatives})


def _how_filled(cell: Cell) -> tuple[bool, bool]:
    return plain(str(cell)) not in NOT_AVAILABLE, cell != ""
