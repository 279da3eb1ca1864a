"""The table with a row a day, and the stationary values that summarise its end."""

from collections.abc import Iterable
from itertools import starmap

import numpy as np
import polars as pl

from analytics.accounts.postings import credited, touching
from analytics.banks.cover import RUNS, banks_run
from analytics.banks.ratios import Closes, aggregates
from analytics.network import links, repos
from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.entries import FUND_KINDS, WHOLE, Ints, Kind

STATIONARY_DAYS = 200
SALES = (Kind.FIRE_SALE.value, Kind.ESTATE_SALE.value)
_OF_FUNDS = [kind.value for kind in FUND_KINDS]


def totals_of(opening: Ints, lines: pl.DataFrame, terms: pl.DataFrame, its_closes: Iterable[Closes]) -> pl.DataFrame:
    """The columns of `daily` that need no more than one segment."""
    first, days = terms["day"][0], len(terms)
    rare = lines.filter(pl.col("kind").is_in([*RUNS, *SALES, *_OF_FUNDS, Kind.CUSTOM.value]))

    def by_day(account: Account, *tests: pl.Expr, **only: int) -> Ints:
        moved, rows = np.zeros(days, np.int64), rare.filter(touching(account), *tests, **only)
        np.add.at(moved, rows["day"].to_numpy() - first, rows.select(credited(account)).to_series().to_numpy())
        return moved

    public_money = run = sold = by_funds = backstop = capital = redeemed = facility = np.zeros(days, np.int64)
    if len(rare):
        public_money = by_day(Account.PUBLIC_MONEY).cumsum()
        sold = -by_day(Account.BONDS_BOUGHT)
        run = np.bincount(banks_run(rare.lazy()).collect()["day"].to_numpy() - first, minlength=days)
    if rare["kind"].is_in(_OF_FUNDS).any():
        by_funds = -by_day(Account.LONG_BONDS, ledger=ECONOMY, kind=Kind.FUND_SALE.value)
        backstop = -by_day(Account.LONG_BONDS, ledger=CENTRAL_BANK)
        capital = by_day(Account.FUND_CAPITAL, pl.col("amount") > 0, kind=Kind.FUND_CAPITAL.value)
        redeemed = -by_day(Account.FUND_CAPITAL, pl.col("amount") < 0, kind=Kind.FUND_CAPITAL.value)
        facility = -by_day(Account.FACILITY_LOANS).cumsum()
    columns = {
        "public_money": (public_money - opening[Account.PUBLIC_MONEY, CENTRAL_BANK]) / 100,
        "banks_run": run,
        "price": terms["price"].to_numpy() / WHOLE,
        "bonds_sold": sold / 100,
        "haircut": terms["haircut"].to_numpy() / WHOLE,
        "yield_change": terms["yield_change"].to_numpy() / WHOLE,
        "long_price": terms["long_price"].to_numpy() / WHOLE,
        "fund_sales": by_funds / 100,
        "fund_capital": capital / 100,
        "fund_redemptions": redeemed / 100,
        "backstop_purchases": backstop / 100,
        "facility_loans": (facility + opening[Account.FACILITY_LOANS, CENTRAL_BANK]) / 100,
    }
    return pl.concat(starmap(aggregates, its_closes)).hstack(pl.DataFrame(columns))


def daily(
    totals: pl.DataFrame, borrowed: pl.DataFrame, contracts: pl.DataFrame, banks: int, fund_failures: pl.DataFrame
) -> pl.DataFrame:
    """The table with a row a day. `totals` are those of `totals_of`, for consecutive days."""
    days = totals["day"]
    totals = totals.with_columns(
        failed_funds=np.searchsorted(fund_failures["day"].to_numpy(), days.to_numpy(), "right")
    )
    market = repos.transactions(borrowed, days).drop("day")
    market = market.hstack(links.density_and_jaccard(contracts, days[-1], banks)[days[0] :])
    return totals.hstack(market.select(pl.when(totals["failed_banks"] < banks).then(pl.all())))


def stationary_values(table: pl.DataFrame) -> dict[str, float | None]:
    """The mean of each measure over the last 200 days, leaving out days on which it is undefined.

    Counts of failures are the last day's. If all banks have failed, what measures them has no stationary value.
    """
    last = table.row(-1, named=True)
    means = table.tail(STATIONARY_DAYS).drop("day").mean().row(0, named=True)
    none_left = last["excess_liquidity"] is None
    return {name: None if none_left and last[name] is None else mean for name, mean in means.items()} | {
        name: last[name] for name in ("failed_banks", "failed_funds")
    }


def block_means(table: pl.DataFrame, days: int) -> pl.DataFrame:
    """The daily table averaged over blocks of so many days, each under its last day. Day 0 stands alone."""
    block = ((pl.col("day") + days - 1) // days).alias("block")
    return table.group_by(block, maintain_order=True).agg(pl.col("day").max(), pl.exclude("day").mean()).drop("block")
