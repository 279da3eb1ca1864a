"""The figures of docs/uncertainty.md, and the uncertain settings of docs/march-2023.md, which need its table.

python benchmarks/uncertainty.py euro_area | recovery | backtest FILE
"""

import sys
import tempfile
import warnings

import numpy as np
import polars as pl

import interbank
from analytics.statistics.matching import Target, match
from interbank.experiments.between import sobol

MARKET = interbank.Config.preset("published", banks=47, days=2000)
RANGES = {"payment_volatility": (0.01, 0.15), "outflow_rate": (0.2, 0.9), "learning_rate": (0.05, 0.95)}
EURO_AREA = {
    "reuse_rate": (0.9, 1.1),
    "density_50": (0.1, 0.2),
    "jaccard_50": (0.8, 1),
    "excess_liquidity_share": (0.05, 0.1),
}
FAILED = ("SILICON VALLEY BANK", "SIGNATURE BANK", "FIRST REPUBLIC BANK")


def euro_area(folder=None):
    """Fit the model to the euro area's figures.

    Density depends on how long a link is remembered, so it is tried over a day too. Both share their runs.
    """
    daily = {name.replace("density_50", "density_1"): target for name, target in EURO_AREA.items()}
    with tempfile.TemporaryDirectory() as scratch:
        for targets in (EURO_AREA, daily):
            found = interbank.calibrate(MARKET, RANGES, targets, runs=384, out=folder or f"{scratch}/fit")
            print(found, found.settings, found.fit, sep="\n")


def recovery(folder=None):
    """Test whether a calibration finds settings that are known.

    Each of 64 further runs stands for a market whose true settings are known.
    """
    measures = [*EURO_AREA, "repo_share"]
    known = interbank.sweep(MARKET, runs=128, between=RANGES, out=folder)
    truths = interbank.sweep(MARKET.replace(seed=1000), runs=64, between=RANGES)
    low, high = np.array(list(RANGES.values())).T
    points, true_points = ((each.select(*RANGES).to_numpy() - low) / (high - low) for each in (known, truths))
    results, kept, covered, widths = {name: known[name].to_numpy() for name in measures}, [], [], []
    for truth, observed in zip(true_points, truths.to_dicts(), strict=True):
        candidates = np.vstack([truth, sobol(3, 2048, 1)])
        targets = {name: Target(observed[name], observed[name]) for name in measures}
        left = match(points, results, targets, candidates).not_ruled_out
        others = candidates[1:][left[1:]]
        kept.append(left[0])
        covered.append((others.min(axis=0, initial=1) <= truth) & (truth <= others.max(axis=0, initial=0)))
        widths.append(others.max(axis=0, initial=0) - others.min(axis=0, initial=1))
    print("Not ruled out:", sum(kept), "Covered:", np.sum(covered, axis=0), "Median width:", np.median(widths, axis=0))


def backtest(file):
    settings = {"days": 40, "central_bank_haircut": 0.4, "flight_speed": 0.25, "events": [interbank.Alarm(20)]}
    config = interbank.Config.preset("real", banks_file=file, unit=1000, top=158, **settings)
    between = {
        "central_bank_haircut": (0.2, 0.6),
        "flight_speed": (0.1, 0.4),
        "flight_noise": (0, 0.2),
        "alarm_days": (3, 10),
    }
    found = interbank.stress(config, runs=128, between=between)
    failed, real = pl.col("failed_on").is_not_null(), pl.col("bank").is_in(FAILED)
    print(*found.findings[:6], found.drivers.filter(measure="failures"), sep="\n")
    print(found.banks.group_by("bank").agg(failed.sum()).sort("failed_on", descending=True).head(8))
    seeds = found.banks.group_by("seed").agg(real=(failed & real).sum(), others=(failed & ~real).sum())
    print(seeds.group_by("real", pl.col("others") > 0).len().sort("real", "others"))


if __name__ == "__main__":
    warnings.simplefilter("ignore", interbank.InputWarning)
    pl.Config(tbl_rows=-1, fmt_str_lengths=50)
    {"euro_area": euro_area, "recovery": recovery, "backtest": backtest}[sys.argv[1]](*sys.argv[2:])
