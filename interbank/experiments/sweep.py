"""A sweep: every combination of some settings, with the same seeds at each point."""

import warnings
from collections.abc import Iterable, Mapping
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from interbank.experiments.logbook import run_jobs
from interbank.experiments.workers import Job, Result
from interbank.inputs.advice import suggestion
from interbank.inputs.config import Config, plain_settings, to_stored
from interbank.inputs.idle import idle_settings
from interbank.runs.limits import refuse_if_too_large
from interbank.runs.start import planned_opening
from ledger.errors import InputError, InputWarning
from ledger.store.shelves import replacing
from market.allowed import Number, parsed
from market.settings import DECLARED

MEASURE = "interbank.experiments.measure:measure_run"
MAX_RUNS = 1_000_000


def sweep(
    config: Config,
    vary: Mapping[str, Iterable[Any]] | None = None,
    runs: int = 1,
    out: str | PathLike[str] | None = None,
    *,
    client: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> pl.DataFrame:
    """Run `config` at every combination of `vary`, which maps settings to lists of values, with `runs` seeds each.

    Returns a DataFrame with a row a run: the varied settings, `seed`, `error`, and the mean of each daily measure
    over the last 200 days, with amounts in currency units. `summarize` takes it to means and intervals.

    Seeds count up from `config.seed`. Runs go to all local cores, to `workers` of them, or to a Dask `client`. With
    a folder `out`, results are saved as they come, and the same call again runs only what is missing.
    `progress` shows a bar on stderr.

    >>> runs = interbank.sweep(interbank.Config(banks=10, days=100), {"outflow_rate": [0.3, 0.5]}, runs=2)
    >>> runs.select("outflow_rate", "seed").rows()
    [(0.3, 0), (0.3, 1), (0.5, 0), (0.5, 1)]
    """
    if not isinstance(config, Config):
        raise InputError(f"sweep takes a Config, not {config!r}: try Config.preset(name) or Config.load(path)")
    if not isinstance(vary, Mapping | None):
        raise InputError(f'vary maps settings to their values, like {{"outflow_rate": [0.3, 0.5]}}, not {vary!r}')
    runs = parsed("runs", runs, Number(1, MAX_RUNS, whole=True))
    grid = {key: _values(key, values) for key, values in (vary or {}).items()}
    points = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    if len(points) * runs > MAX_RUNS:
        raise InputError(f"that is {len(points) * runs:,} runs, over the limit of {MAX_RUNS:,}. Split the sweep.")
    rows = [point | {"seed": config.seed + repeat} for point in points for repeat in range(runs)]
    varied = [config.replace(**point) for point in points]  # Gives each point's faults, and its warnings once.
    for each in varied:
        refuse_if_too_large(each)
    warn_of_idle_settings(grid, varied)
    planned_opening(varied[0], warn=True)
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        jobs = [Job(MEASURE, config.replace(**row)) for row in rows]

    folder = None if out is None else Path(out)
    plan = {"vary": grid, "runs": runs, "settings": to_stored(config)}
    results = run_jobs(jobs, plan, folder, client, workers, progress)
    table = results_table(rows, results)
    if folder:
        with replacing(folder / "runs.parquet") as draft:
            table.write_parquet(draft)
    if failed := table["error"].count():
        warnings.warn(f"{failed:,} of {len(table):,} runs failed: see the column `error`", InputWarning, stacklevel=2)
    return table


def warn_of_idle_settings(keys: Iterable[str], points: list[Config]) -> None:
    """Those that matter at no point of the grid."""
    idle = [idle_settings(attrs.asdict(plain_settings(each)), each.bank_table, each.events) for each in points]
    for key in keys:
        if all(key in each for each in idle):
            warnings.warn(f"varying {key} has no effect: {idle[0][key]}", InputWarning, stacklevel=3)


def results_table(rows: list[dict[str, Any]], results: list[Result]) -> pl.DataFrame:
    measures = dict.fromkeys((name for result in results for name in result if name != "error"), pl.Float64)
    measured = pl.DataFrame(results, schema={"error": pl.String, **measures})
    return pl.DataFrame(rows, infer_schema_length=None).hstack(measured)


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    if key == "seed":
        raise InputError("seed cannot be varied: `runs` gives the number of seeds, counting up from `seed`")
    if key not in DECLARED:
        raise InputError(f"cannot vary {key!r}: no such setting. {suggestion(key, DECLARED)}")
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"the values of {key} must be a list, not {values!r}")
    points = [parsed(key, value, DECLARED[key].allowed) for value in values]
    if not points or len(set(points)) < len(points):
        raise InputError(f"{key} needs at least one value, and each value once; it has {points}")
    return points
