"""A sweep: every combination of some settings, with the same seeds at each point."""

import warnings
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import polars as pl

from interbank.experiments.between import Between, at_the_middle, checked_ranges, draws, with_values
from interbank.experiments.grid import grid
from interbank.experiments.own_measures import Measures, checked_measures
from interbank.experiments.saved_results import run_jobs
from interbank.experiments.workers import Job, Result
from interbank.inputs.config import Config, to_stored
from ledger.store.storage import replacing
from ledger.support.errors import InputWarning
from ledger.support.own_code import source_hash
from ledger.support.paths import expanded

MEASURE = "interbank.experiments.measure:measure_run"


def sweep(
    config: Config,
    vary: Mapping[str, Iterable[Any]] | None = None,
    runs: int = 1,
    out: str | PathLike[str] | None = None,
    *,
    between: Between | None = None,
    measures: Measures | None = None,
    client: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> pl.DataFrame:
    """Run `config` at every combination of `vary`, which maps keys to lists of values, with `runs` seeds each.

    A key is a setting, or a field of an event, like "event.1.rate". `between` maps uncertain keys to a (low, high)
    range, from which each seed takes its own value. `drivers` then says which of them matter.

    Returns a DataFrame with a row a run: the varied settings, `seed`, the uncertain ones, `error`, and the mean of
    each daily measure over the last 200 days, with amounts in currency units. `summarize` takes it to means and
    intervals. `measures` adds columns of your own: it maps names to functions that take a `Run` and return a number.

    Seeds count up from `config.seed`. Runs go to all local cores, to `workers` of them, or to a Dask `client`. With
    a folder `out`, results are saved as they come, and the same call again runs only what is missing.
    `progress` shows a bar on stderr.

    >>> runs = interbank.sweep(interbank.Config(banks=10, days=100), {"outflow_rate": [0.3, 0.5]}, runs=2)
    >>> runs.select("outflow_rate", "seed").rows()
    [(0.3, 0), (0.3, 1), (0.5, 0), (0.5, 1)]
    """
    ranges = checked_ranges(config, between, vary if isinstance(vary, Mapping) else ())
    points, seeds = grid(at_the_middle(config, ranges), vary, runs)
    drawn, own = draws(ranges, seeds), checked_measures(measures, [*points[0].values, *ranges])
    rows = [point.values | {"seed": seed} | drawn[seed] for point in points for seed in seeds]
    jobs = [
        Job(MEASURE, with_values(point.config, drawn[seed]), seed, measures=own) for point in points for seed in seeds
    ]
    folder = None if out is None else expanded(out)
    plan = {"points": [point.values for point in points], "runs": len(seeds), "settings": to_stored(config)}
    plan |= {"between": ranges} if ranges else {}
    plan |= {"measures": {name: source_hash(each) for name, each in own.items()}} if own else {}
    results = run_jobs(jobs, plan, folder, client, workers, progress)
    table = results_table(rows, results)
    if folder:
        with replacing(folder / "runs.parquet") as draft:
            table.write_parquet(draft)
    if failed := table["error"].count():
        warnings.warn(f"{failed:,} of {len(table):,} runs failed: see the column `error`", InputWarning, stacklevel=2)
    return table


def results_table(rows: list[dict[str, Any]], results: list[Result]) -> pl.DataFrame:
    measures = dict.fromkeys((name for result in results for name in result if name != "error"), pl.Float64)
    measured = pl.DataFrame(results, schema={"error": pl.String, **measures})
    return pl.DataFrame(rows, infer_schema_length=None).hstack(measured)
