"""Hedge funds hold bonds worth 30 times their equity, with no capital to call. What does a minimum haircut do?"""

import numpy as np
import polars as pl

import interbank

DEALERS = ["Oak", "Beech", "Ash", "Elm", "Birch"]  # Of the made-up banks in the preset `gilts`.
FUNDS = pl.DataFrame({"name": [f"{each}'s client" for each in DEALERS], "dealer": DEALERS, "bonds": 30e9, "repo": 29e9})
PHASE_IN, SHOCK = 20, 80  # Days. By the shock, the price has recovered from the sales that the rule itself causes.


def with_a_minimum(haircut):
    """The haircut rises from the funds' own 1/30 in even steps, and yields later jump in a day."""
    steps = np.linspace(1 / 30, haircut, PHASE_IN + 1)[1:] if haircut else []
    rule = [interbank.Policy(day, {"fund_haircut": step}) for day, step in enumerate(steps, 1)]
    return interbank.Config.preset(
        "gilts",
        funds_file=FUNDS,
        days=SHOCK + 20,
        long_duration=7,
        market_depth=1e12,
        capital_delay=None,
        background=rule,
        events=[interbank.YieldChange(SHOCK, [0.0015])],
    )


def main(seeds=3):
    tables = []
    for haircut in (0, 0.05, 0.1):
        config = with_a_minimum(haircut)
        before = interbank.simulate(config.replace(events=[])).daily()["fund_sales"].sum()
        print(f"With a minimum of {haircut:.0%}, made-up funds sell {before / 1e9:.0f}bn of their 150bn beforehand.")
        found = interbank.stress(config, {"event.1.changes": [0.0015, 0.0045]}, runs=seeds)
        tables.append(found.channels.filter(channels="all"))
        for row in tables[-1].to_dicts():
            print(
                f"  A jump of {1e4 * row['event.1.changes']:.0f}bp becomes {1e4 * row['peak_yield_change']:.0f}bp: "
                f"they sell {row['fund_sales'] / 1e9:.0f}bn, and dealers lose {row['lost_by_dealers'] / 1e9:.1f}bn."
            )
    return pl.concat(tables)


if __name__ == "__main__":
    main()
