"""A table for people to read, in a page, a notebook or the terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest

import attrs

from analytics.statistics.judgements import Estimate
from interbank.pages.headlines import Headline

WIDEST = 100  # Of the terminal.
_GAP, _LONGEST_CELL, _NARROW_HEADER = "   ", 64, 9
AMOUNT = Headline("", "amount")


@attrs.frozen
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]  # In a cell, an interval goes on a second line.
    numeric: Sequence[bool]
    folded: bool = False
    stacked: bool = False  # On a phone, each row's long text goes on a line of its own.

    def head(self, most: int) -> "Table":
        """The table with no more than so many rows. If it had more, its caption says so."""
        if len(self.rows) <= most:
            return self
        first = f"first {most:,} of {len(self.rows):,}"
        caption = f"{self.caption} (the {first})" if self.caption else f"The {first}"
        return attrs.evolve(self, caption=caption, rows=self.rows[:most])

    def lines(self) -> Iterator[str]:
        """The table as text. Columns that do not fit the terminal follow below, with the rows' names again."""
        if self.caption:
            yield f"{self.caption}:"
        columns = list(zip(self.header, *self.rows, strict=True))
        cells = [[[cell.replace("\n", " ")] for cell in column] for column in columns]
        if _width(cells) > WIDEST:
            cells = list(map(_narrowed, columns))
        names = next((place for place, numeric in enumerate(self.numeric) if numeric), 1)
        block = list(range(names))
        for place in range(names, len(cells)):
            if len(block) > names and _width([cells[each] for each in (*block, place)]) > WIDEST:
                yield from (*self._aligned(cells, block), "")
                del block[names:]
            block.append(place)
        yield from self._aligned(cells, block)

    def _aligned(self, cells: list[list[list[str]]], shown: list[int]) -> Iterator[str]:
        formats = [f"{'>' if self.numeric[place] else '<'}{_widest(cells[place])}" for place in shown]
        for row in zip(*(cells[place] for place in shown), strict=True):
            for line in zip_longest(*row, fillvalue=""):
                yield ("  " + _GAP.join(map(format, line, formats))).rstrip()


def labelled_table(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]], labels: int = 1) -> Table:
    """A table whose first columns hold names, and the rest numbers."""
    return Table(caption, header, rows, [place >= labels for place in range(len(header))])


def _narrowed(column: Sequence[str]) -> list[list[str]]:
    """The lines of a column's header and of each of its cells."""
    cells = [[part for line in cell.split("\n") for part in textwrap.wrap(line, _LONGEST_CELL)] for cell in column[1:]]
    return [textwrap.wrap(column[0], max(_widest(cells), _NARROW_HEADER), break_long_words=False), *cells]


def _widest(column: Sequence[Sequence[str]]) -> int:
    return max((len(line) for cell in column for line in cell), default=0)


def _width(columns: Sequence[Sequence[Sequence[str]]]) -> int:
    return 2 + sum(map(_widest, columns)) + len(_GAP) * (len(columns) - 1)


def interval(estimate: Estimate, headline: Headline = AMOUNT) -> str:
    """The interval in brackets, after a space. It is left out if it would add nothing to the mean as shown."""
    if estimate.low is None or estimate.high is None or estimate.high - estimate.mean <= 0.01 * abs(estimate.mean):
        return ""
    plain = headline._replace(currency=None)
    low, high = (
        plain.show(end).replace("%", "").replace("bp", "").replace("-", "−") for end in (estimate.low, estimate.high)
    )
    return "" if low == high else f" ({low} to {high})"


def cell(estimate: Estimate, headline: Headline = AMOUNT) -> str:
    """The mean, and half the width of its interval on a second line."""
    mean = headline.show(estimate.mean).replace("-", "−")
    if estimate.high is None or not interval(estimate, headline):
        return mean
    return f"{mean}\n± {headline.show(float(f'{estimate.high - estimate.mean:.2g}'))}"
