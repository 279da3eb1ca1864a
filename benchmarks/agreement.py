"""Compare medians over 15 seeds with the reference figures, and run 200 seeds where chains are longest.

python benchmarks/agreement.py
"""

import csv
import sys
from pathlib import Path

import interbank

TOLERANCES = {
    "reuse_rate": 0.10,
    "excess_liquidity_share": 0.15,
    "repo_share": 0.10,
    "repo_maturity": 0.15,
    "new_repos": 0.10,
    "density_1": 0.30,
}


def reference_rows():
    with (Path(__file__).parent / "reference.csv").open() as file:
        return list(csv.DictReader(file))


def compare(row):
    """By measure: our median, the reference, and whether they agree."""
    changes = dict(setting.split("=") for setting in row["settings"].split())
    config = interbank.Config.preset(row["preset"], days=row["days"], **changes)
    runs = interbank.sweep(config, runs=15)
    slack = 1.5 if config.notice_days else 1
    compared = {}
    for measure, tolerance in TOLERANCES.items():
        ours, theirs = runs[measure].median(), float(row[measure])
        allowed = max(tolerance * theirs, 0.001 if measure == "excess_liquidity_share" else 0)
        compared[measure] = ours, theirs, runs["error"].count() == 0 and abs(ours - theirs) <= slack * allowed
    return compared


def main():
    misses = 0
    print(f"| Source | Settings | {' | '.join(TOLERANCES)} |\n|{'---|' * (2 + len(TOLERANCES))}")
    for row in reference_rows():
        compared = compare(row).values()
        cells = [f"{ours:.3g} ({theirs:.3g}){'' if agrees else ' **off**'}" for ours, theirs, agrees in compared]
        misses += sum(not agrees for _, _, agrees in compared)
        print(f"| {row['source']} | {row['preset']} {row['settings']} | {' | '.join(cells)} |", flush=True)

    scarce = interbank.Config.preset("stationary", outflow_rate=0.05)
    runs = interbank.sweep(scarce, vary={"notice_days": [0, 30]}, runs=100)
    print(f"\nAt outflow_rate = 0.05, {runs['error'].null_count()} of {len(runs)} runs finished.")
    return 1 if misses or runs["error"].count() else 0


if __name__ == "__main__":
    sys.exit(main())
