"""The table with a row a day, and the stationary values that summarise its end."""

from collections.abc import Iterator

import polars as pl

from analytics import links, repos
from analytics.ratios import closes
from ledger.entries import Ints
from ledger.store.journal import Journal
from ledger.store.segment import net_movement

STATIONARY_DAYS = 200


def journal_closes(journal: Journal) -> Iterator[tuple[Ints, dict[str, Ints]]]:
    """Every close, as `closes` gives them."""
    opening = journal.balances(-1)
    for part, lines in zip(journal.parts(), journal.lines_by_segment(), strict=True):
        terms = journal.terms[part.first_day : part.last_day + 1]
        yield from closes(opening, lines, terms)
        opening = opening + net_movement(lines, len(journal.ledgers))


def daily(totals: pl.DataFrame, borrowed: pl.DataFrame, contracts: pl.DataFrame, banks: int) -> pl.DataFrame:
    """`totals` are the `aggregates` of consecutive days."""
    days = totals["day"]
    return totals.hstack(repos.transactions(borrowed, contracts, days).drop("day")).hstack(
        links.density_and_jaccard(contracts, days[-1], banks)[days[0] :]
    )


def stationary_values(table: pl.DataFrame) -> dict[str, float | None]:
    """The mean of each measure over the last 200 days, leaving out days on which it is undefined."""
    return table.tail(STATIONARY_DAYS).drop("day").mean().row(0, named=True)


def block_means(table: pl.DataFrame, days: int) -> pl.DataFrame:
    """The daily table averaged over blocks of so many days, each under its last day. Day 0 stands alone."""
    block = ((pl.col("day") + days - 1) // days).alias("block")
    return table.group_by(block, maintain_order=True).agg(pl.col("day").max(), pl.exclude("day").mean()).drop("block")
