"""A sweep from end to end: run it, and write what it found."""

from os import PathLike
from typing import Any

import polars as pl

from analytics.statistics.summaries import summarize
from interbank.experiments.between import Between
from interbank.experiments.files import write_files
from interbank.experiments.grid import Vary
from interbank.experiments.own_measures import Measures
from interbank.experiments.sweep import run_every_point
from interbank.experiments.workers import Workers
from interbank.inputs.config import Config
from interbank.inputs.paths import expanded


def sweep(
    config: Config,
    vary: Vary | None = None,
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
    a folder `out`, results are saved as they come, and the same call again runs only what is missing. It also
    gets a report.
    `progress` shows a bar on stderr.

    >>> runs = interbank.sweep(interbank.Config(banks=10, days=100), {"outflow_rate": [0.3, 0.5]}, runs=2)
    >>> runs.select("outflow_rate", "seed").rows()
    [(0.3, 0), (0.3, 1), (0.5, 0), (0.5, 1)]
    """
    folder = None if out is None else expanded(out)
    table = run_every_point(config, vary, runs, between, measures, folder, Workers(client, workers, progress))
    if folder and table["error"].null_count():
        from interbank.pages.sweep import report

        write_files(
            folder, {"summary.csv": summarize(table), "report.html": report(table, config, [*(measures or ())])}
        )
    return table
