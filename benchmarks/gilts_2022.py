"""The backtest of docs/funds.md: made-up funds meet the gilt yields of September and October 2022.

python benchmarks/gilts_2022.py YIELDS.csv

The file has a `date`, and the Bank of England's 20-year nominal spot yield in per cent, `spot_20y`, at each close.
The cushions, delays and depths below were fixed before any was run. Nothing is fitted.
"""

import sys
from datetime import date
from itertools import product

import numpy as np
import polars as pl

import interbank

OPENING, OFFER, END_OF_OFFER = date(2022, 9, 1), date(2022, 9, 28), date(2022, 10, 14)
CUSHIONS = [(100, 200), (100, 300), (200, 400)]  # In basis points, evenly spaced over twenty funds.
DELAYS = [2, 5, 10]
DEPTHS = [50e9, 100e9, 200e9]


def config(changes, cushions=(100, 300), **settings):
    debt = np.round(15e9 * np.exp(-20 * np.linspace(*cushions, 20) / 1e4))
    funds = pl.DataFrame({"name": [f"Fund {each}" for each in range(1, 21)], "bonds": 15e9, "repo": debt})
    events = [interbank.YieldChange(1, changes)]
    return interbank.Config.preset("gilts", funds_file=funds, days=len(changes), events=events, **settings)


def sales_and_capital(dates, changes):
    """The yields are the observed ones, so the funds' sales must not move them again."""
    print("| Cushions | Delay | Sold, at the day's price | From 28 Sep | Capital | From 28 Sep | Fail |")
    print("|---|---|---|---|---|---|---|")
    for cushions, delay in product(CUSHIONS, DELAYS):
        days = interbank.simulate(config(changes, cushions, market_depth=None, capital_delay=delay)).daily()
        sold, capital = days["fund_sales"] * days["long_price"], days["fund_capital"]
        cells = [f"{cushions[0]} to {cushions[1]}bp", delay, f"{sold.sum() / 1e9:.0f}bn"]
        cells += [f"{sold.filter(dates >= OFFER).sum() / sold.sum():.0%}"]
        cells += [f"{capital.sum() / 1e9:.0f}bn", f"{capital.filter(dates >= OFFER).sum() / capital.sum():.0%}"]
        print("|", " | ".join(map(str, [*cells, days["failed_funds"][-1]])), "|")


def backstop(dates, changes):
    """The funds' sales now move the yield. They are reported to have caused half of its rise, so events bring half."""
    start, end = (dates.index_of(day) for day in (OFFER, END_OF_OFFER))
    shock = [change / 2 if day < start else 0 for day, change in enumerate(changes, 1)]
    seen = f"{1e4 * sum(changes[: start - 1]):.0f}bp by 27 Sep, and fell by {-1e4 * changes[start - 1]:.0f}bp next day"
    print(f"\nThe 20-year yield rose by {seen}.\n")
    print("| Depth | Rise by 27 Sep | Fall on 28 Sep | Against no backstop | Bought |\n|---|---|---|---|---|")
    for depth in DEPTHS:
        alone = config(shock, market_depth=depth)
        answered = alone.replace(background=[interbank.Backstop(start, end, 5e9)])
        without, days = (interbank.simulate(each).daily() for each in (alone, answered))
        rise = 1e4 * days["yield_change"]
        falls = rise[start - 1] - rise[start], 1e4 * without["yield_change"][start] - rise[start]
        cells = [f"{depth / 1e9:.0f}bn", *(f"{each:.0f}bp" for each in (rise[start - 1], *falls))]
        print("|", " | ".join([*cells, f"{days['backstop_purchases'].sum() / 1e9:.0f}bn"]), "|")


def backstop_at_the_peak():
    """The most that an offer of that size can do: it comes when the preset's spiral is at its worst."""
    gilts = interbank.Config.preset("gilts")
    peak = interbank.simulate(gilts).daily()["yield_change"].arg_max()
    rise = interbank.simulate(gilts.replace(background=[interbank.Backstop(peak + 1, peak + 13, 5e9)])).daily()
    fall = rise["yield_change"][peak] - rise["yield_change"][peak + 1]
    print(f"\nAt the peak of the preset's spiral, the same offer lowers the yield by {1e4 * fall:.0f}bp in a day.")


if __name__ == "__main__":
    closes = pl.read_csv(sys.argv[1], try_parse_dates=True).filter(pl.col("date") >= OPENING).sort("date")
    for part in (sales_and_capital, backstop):
        part(closes["date"], (closes["spot_20y"].diff().drop_nulls() / 100).to_list())
    backstop_at_the_peak()
