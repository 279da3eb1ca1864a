"""The table with a row a day, and the stationary values that summarise its end."""

from collections.abc import Iterable, Iterator
from itertools import starmap

import polars as pl

from analytics import links, repos
from analytics.ratios import aggregates, closes
from ledger.entries import Ints
from ledger.store.journal import Journal
from ledger.store.segment import net_movement

STATIONARY_DAYS = 200
# The last rows need this many days of journal: the earliest of them compares two of the longest window.
DAYS_NEEDED = STATIONARY_DAYS + 2 * max(links.WINDOWS)

Closes = Iterable[tuple[Ints, dict[str, Ints]]]


def journal_closes(journal: Journal, first_day: int = 0) -> Iterator[tuple[Ints, dict[str, Ints]]]:
    """Every close from `first_day` on, as `closes` gives them."""
    opening = journal.balances(first_day - 1)
    for part, lines in zip(journal.parts(first_day), journal.lines_by_segment(first_day), strict=True):
        terms = journal.terms[max(part.first_day, first_day) : part.last_day + 1]
        yield from closes(opening, lines, terms)
        opening = opening + net_movement(lines, len(journal.ledgers))


def daily(every_close: Closes, borrowed: pl.DataFrame, contracts: pl.DataFrame, banks: int) -> pl.DataFrame:
    table = pl.concat(starmap(aggregates, every_close))
    days = table["day"]
    return table.hstack(repos.transactions(borrowed, contracts, days).drop("day")).hstack(
        links.density_and_jaccard(contracts, days[-1], banks)[days[0] :]
    )


def stationary_values(table: pl.DataFrame) -> dict[str, float | None]:
    """The mean of each measure over the last 200 days, leaving out days on which it is undefined."""
    return table.tail(STATIONARY_DAYS).drop("day").mean().row(0, named=True)
