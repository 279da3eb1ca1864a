"""A sweep: every combination of some settings, with the same seeds at each point."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from interbank.experiments.between import Between, at_the_middle, checked_ranges, draws, with_values
from interbank.experiments.files import write_files
from interbank.experiments.grid import Vary, grid
from interbank.experiments.own_measures import Measures, checked_measures
from interbank.experiments.saved_results import run_jobs
from interbank.experiments.workers import Job, Result, Workers
from interbank.inputs.config import Config, to_stored
from ledger.support.errors import InputWarning

MEASURE = "interbank.experiments.measure:measure_run"


def run_every_point(
    config: Config,
    vary: Vary | None,
    runs: int,
    between: Between | None,
    measures: Measures | None,
    folder: Path | None,
    workers: Workers,
) -> pl.DataFrame:
    """The table that `interbank.sweep` gives."""
    ranges = checked_ranges(config, between, vary if isinstance(vary, Mapping) else ())
    points, seeds = grid(at_the_middle(config, ranges), vary, runs)
    drawn, own = draws(ranges, seeds), checked_measures(measures, [*points[0].values, *ranges])
    rows = [point.values | {"seed": seed} | drawn[seed] for point in points for seed in seeds]
    jobs = [
        Job(MEASURE, with_values(point.config, drawn[seed]), seed, measures=own, point=place)
        for place, point in enumerate(points)
        for seed in seeds
    ]
    plan = {"points": [point.values for point in points], "runs": len(seeds), "settings": to_stored(config)}
    plan |= {"between": ranges} if ranges else {}
    plan |= {"measures": list(own)} if own else {}
    results = run_jobs(jobs, plan, folder, workers)
    table = results_table(rows, results)
    if folder:
        write_files(folder, {"runs.parquet": table})
    if failed := table["error"].count():
        warnings.warn(f"{failed:,} of {len(table):,} runs failed: see the column `error`", InputWarning, stacklevel=3)
    return table


def results_table(rows: list[dict[str, Any]], results: list[Result]) -> pl.DataFrame:
    measures = dict.fromkeys((name for result in results for name in result if name != "error"), pl.Float64)
    measured = pl.DataFrame(results, schema={"error": pl.String, **measures})
    return pl.DataFrame(rows, infer_schema_length=None).hstack(measured)
