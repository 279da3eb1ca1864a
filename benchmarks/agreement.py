"""Compare medians over 15 seeds with the reference figures, and run 200 seeds where chains are longest.

python benchmarks/agreement.py [reference] [long_chains]
"""

import csv
import sys
from pathlib import Path
from statistics import median

import loky
import numpy as np
import polars as pl

import interbank
from analytics.daily import stationary_values
from interbank.experiments.observer import observe

TOLERANCES = {
    "reuse_rate": 0.10,
    "excess_liquidity_share": 0.15,
    "repo_share": 0.10,
    "repo_maturity": 0.15,
    "maturity_by_pair": 0.15,
    "new_repos": 0.10,
    "density_1": 0.30,
}


def reference_rows():
    with (Path(__file__).parent / "reference.csv").open() as file:
        return list(csv.DictReader(file))


def maturity_by_pair(borrowed, last_day):
    """The mean age of what closes, if a repayment always took the oldest debt between its two banks."""
    cash, pair = pl.col("cash"), ("borrower", "lender")
    lent, repaid = cash.clip(lower_bound=0), -cash.clip(upper_bound=0)
    # Lay all loans end to end, pair after pair. A repayment then covers a stretch of that line.
    rows = borrowed.sort(*pair, "entry").with_columns(end=lent.cum_sum())
    rows = rows.with_columns(reach=(pl.col("end") - lent).first().over(pair) + repaid.cum_sum().over(pair))
    loans, closes = rows.filter(cash > 0), rows.filter(cash < 0, pl.col("day") > last_day - 200)
    line = np.append(0, loans["end"]), np.append(0, np.cumsum(loans["day"] * loans["cash"].cast(float)))
    cent_days = np.interp(closes["reach"], *line) - np.interp(closes["reach"] + closes["cash"], *line)
    age = pl.col("day").first() - pl.col("cent_days").sum() / repaid.sum()
    return closes.with_columns(cent_days=cent_days).group_by("day").agg(age=age)["age"].mean()


def measure(config):
    observed = observe(config)
    return stationary_values(observed.daily) | {"maturity_by_pair": maturity_by_pair(observed.borrowed, config.days)}


def compare(row, pool):
    """For each measure, our median beside the reference."""
    changes = dict(setting.split("=") for setting in row["settings"].split())
    config = interbank.Config.preset(row["preset"], days=row["days"], **changes)
    runs = list(pool.map(measure, [config.replace(seed=seed) for seed in range(15)]))
    for name, tolerance in TOLERANCES.items():
        ours, theirs = median(run[name] for run in runs), float(row.get(name, row["repo_maturity"]))
        allowed = max(tolerance * theirs, 0.001 if name == "excess_liquidity_share" else 0)
        agrees = abs(ours - theirs) <= (1.5 if config.notice_days else 1) * allowed
        yield f"{ours:.3g} ({theirs:.3g}){'' if agrees else ' **off**'}"


def reference():
    print(f"| Source | Settings | {' | '.join(TOLERANCES)} |\n|{'---|' * (2 + len(TOLERANCES))}")
    with loky.ProcessPoolExecutor(env={"POLARS_MAX_THREADS": "1"}) as pool:
        for row in reference_rows():
            settings = f"{row['preset']} {row['settings']}".strip()
            print(f"| {row['source']} | {settings} | {' | '.join(compare(row, pool))} |", flush=True)


def long_chains():
    scarce = interbank.Config.preset("stationary", outflow_rate=0.05)
    runs = interbank.sweep(scarce, vary={"notice_days": [0, 30]}, runs=100)
    print(f"At outflow_rate = 0.05, {runs['error'].null_count()} of {len(runs)} runs finished.")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (reference, long_chains)}
    for part in sys.argv[1:] or parts:
        parts[part]()
