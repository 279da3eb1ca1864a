"""Compare medians over 15 seeds with the reference figures, and run 200 seeds where chains are longest.

python benchmarks/agreement.py [reference] [long_chains]
"""

import csv
import sys
from collections import Counter, defaultdict, deque
from pathlib import Path
from statistics import mean, median

import loky
import polars as pl

import interbank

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


def maturity_by_pair(run):
    """The mean age of what closes, if a repayment always took the oldest debt between its two banks."""
    debts, aged, repaid = defaultdict(deque), Counter(), Counter()
    legs = run.postings().filter(account="repos").select("day", "ledger", "counterparty", -pl.col("amount"))
    for day, borrower, lender, cash in legs.collect().iter_rows():
        queue = debts[borrower, lender]
        if cash > 0:
            queue.append([day, cash])
        while cash < 0:
            part = min(-cash, queue[0][1])
            aged[day] += part * (day - queue[0][0])
            repaid[day] += part
            cash += part
            queue[0][1] -= part
            if not queue[0][1]:
                queue.popleft()
    return mean(aged[day] / repaid[day] for day in repaid if day > run.last_day - 200)


def measure(config):
    run = interbank.simulate(config)
    return run.daily().tail(200).mean().row(0, named=True) | {"maturity_by_pair": maturity_by_pair(run)}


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
