"""The findings of docs/fire-sales.md, as its tables.

python benchmarks/fire_sales.py [thresholds] [damping] [purchases]
"""

import sys
import warnings

import polars as pl

import interbank
from analytics.statistics.intervals import mean_interval
from interbank import AssetPurchases, Default, Policy

SEEDS, DAY, THINNEST = 40, 600, 8
MATURE = interbank.Config.preset("stationary", shock_centering="proportional", resolution="receivership", days=DAY + 30)
CRISIS = MATURE.replace(price_impact=2, events=[Default(DAY, "largest")])


def thresholds():
    """Find the price impact at which other banks begin to fail.

    Sales begin on the day of the default, so that every value tried meets the same market.
    """
    events, find = [Policy(DAY, {"price_impact": 1}), Default(DAY, "largest")], {"event.1.price_impact": (0, THINNEST)}
    control = interbank.stress(MATURE.replace(events=events[:1]), runs=SEEDS, find=find).thresholds
    print(f"With no default, a bank fails in {control['threshold'].count()} of {SEEDS} seeds.")
    found = interbank.stress(MATURE.replace(events=events), runs=SEEDS, each_bank=5, find=find)
    share = pl.col("total_assets") / pl.sum("total_assets").over("shocked", "seed")
    cases = found.banks.with_columns(share=share).filter("targeted").join(found.thresholds, on=["shocked", "seed"])
    threshold = pl.col("threshold").fill_null(float("inf"))
    table = cases.group_by(size=pl.sum_horizontal(pl.col("share") > edge for edge in (0.03, 0.05, 0.1, 0.2))).agg(
        pl.len(), pl.mean("share"), *(threshold.quantile(part).alias(f"at {part}") for part in (0, 0.1, 0.5, 0.9))
    )
    print(table.sort("share"))
    print("Threshold times share:", (cases["threshold"] * cases["share"]).quantile([0.1, 0.5, 0.9]))


def outcomes(config):
    """By seed: the other banks that fail, the own funds that they lose, and the lowest price."""
    found = interbank.stress(config, runs=SEEDS)
    others = found.banks.filter(~pl.col("targeted")).group_by("seed")
    banks = others.agg(
        failures=pl.col("failed_on").count().cast(pl.Int64),
        lost=pl.sum("own_funds_lost") / pl.sum("own_funds"),
        leverage=pl.sum("own_funds") / pl.sum("total_assets"),
        in_the_control=pl.col("baseline_failed_on").count(),
    )
    lowest = found.paths.filter(measure="price").group_by("seed").agg(price=pl.min("stressed"))
    return banks.join(lowest, on="seed").sort("seed")


def compare(cases):
    first = None
    for name, config in cases.items():
        seeds = outcomes(config)
        first = seeds if first is None else first
        change = mean_interval(seeds.select(pl.col("failures") - first["failures"]), [], "failures").row(0, named=True)
        mean = seeds.mean().row(0, named=True)
        print(
            f"| {name} | {(seeds['failures'] > 0).sum()} | {mean['failures']:.1f} | {change['mean']:+.1f} "
            f"({change['low']:.1f} to {change['high']:.1f}) | {mean['lost']:.0%} | {mean['price']:.2f} | "
            f"{mean['leverage']:.1%} | "
            f"{seeds['in_the_control'].sum()} in the control |",
            flush=True,
        )


def damping():
    changes = [{}, {"reuse_limit": 0.5}, {"reuse_limit": 0}, {"notice_days": 5}, {"notice_days": 0}]
    compare({str(each): CRISIS.replace(**each) for each in changes})


def purchases():
    plans = [(DAY + 1, DAY + 1, 0.1), (DAY + 1, DAY + 1, 0.25), (DAY + 1, DAY + 5, 0.25), (DAY + 4, DAY + 4, 0.25)]
    cases = {str(plan): CRISIS.replace(events=[*CRISIS.events, AssetPurchases(*plan)]) for plan in plans}
    compare({"None": CRISIS, **cases})


if __name__ == "__main__":
    warnings.simplefilter("ignore", interbank.InputWarning)
    for part in sys.argv[1:] or ("thresholds", "damping", "purchases"):
        {"thresholds": thresholds, "damping": damping, "purchases": purchases}[part]()
