"""The table with a row a day, and the stationary values that summarise its end."""

from collections.abc import Iterator

import polars as pl

from analytics.banks.minimums import Minimums
from analytics.banks.ratios import Closes, closes
from analytics.network import links, repos
from ledger.store.journal import Journal
from ledger.store.segment import net_movement

STATIONARY_DAYS = 200


def journal_closes(journal: Journal, minimums: Minimums) -> Iterator[Closes]:
    """Every close, as `closes` gives them."""
    opening = journal.balances(-1)
    for part, lines in zip(journal.parts(), journal.lines_by_segment(), strict=True):
        terms = journal.terms[part.first_day : part.last_day + 1]
        yield from closes(opening, lines, terms, minimums)
        opening = opening + net_movement(lines, len(journal.ledgers))


def daily(totals: pl.DataFrame, borrowed: pl.DataFrame, contracts: pl.DataFrame, banks: int) -> pl.DataFrame:
    """`totals` are the `aggregates` of consecutive days."""
    days = totals["day"]
    market = repos.transactions(borrowed, contracts, days).drop("day")
    market = market.hstack(links.density_and_jaccard(contracts, days[-1], banks)[days[0] :])
    return totals.hstack(market.select(pl.when(totals["failed_banks"] < banks).then(pl.all())))


def stationary_values(table: pl.DataFrame) -> dict[str, float | None]:
    """The mean of each measure over the last 200 days, leaving out days on which it is undefined.

    `failed_banks` is the last day's. If that is all of them, what measures the survivors has no stationary value.
    """
    last = table.row(-1, named=True)
    means = table.tail(STATIONARY_DAYS).drop("day").mean().row(0, named=True)
    none_left = last["excess_liquidity"] is None
    return {name: None if none_left and last[name] is None else mean for name, mean in means.items()} | {
        "failed_banks": last["failed_banks"]
    }


def block_means(table: pl.DataFrame, days: int) -> pl.DataFrame:
    """The daily table averaged over blocks of so many days, each under its last day. Day 0 stands alone."""
    block = ((pl.col("day") + days - 1) // days).alias("block")
    return table.group_by(block, maintain_order=True).agg(pl.col("day").max(), pl.exclude("day").mean()).drop("block")
