"""Fit settings to data: run across their ranges, emulate, rule out, and try the best on fresh seeds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from analytics.statistics.drivers import runs_needed
from analytics.statistics.intervals import mean_interval
from analytics.statistics.matching import Match, Target, match
from interbank.experiments.between import Between, Range, checked_ranges, sobol, with_values
from interbank.experiments.measure import usual_measures
from interbank.experiments.own_measures import Measures, checked_measures
from interbank.experiments.sweep import run_every_point
from interbank.experiments.workers import Workers
from interbank.inputs.config import Config, quietly_replaced
from ledger.support.errors import InputError, InterbankError
from market.settings.declared import suggestion
from market.settings.ranges import Number, parsed

FRESH_SEEDS, MOST_RUNS = 16, 2048
_CANDIDATES = 2**14
_NARROWED = 0.8  # A setting is identified if the targets leave less than this share of its range.
Targets = Mapping[str, float | tuple[float, float]]


class Fitted(NamedTuple):
    settings: pl.DataFrame
    fit: pl.DataFrame
    config: Config
    ranges: dict[str, Range]
    runs: pl.DataFrame  # Across the ranges.
    fresh: pl.DataFrame  # At the best settings.
    match: Match


def fitted(
    config: Config,
    between: Between,
    targets: Targets,
    runs: int,
    measures: Measures | None,
    folder: Path | None,
    workers: Workers,
) -> Fitted:
    """Fit the settings to the targets. A folder's runs serve again for other targets."""
    ranges, wanted = checked_ranges(config, between), _checked_targets(targets, checked_measures(measures, []))
    if not ranges:
        raise InputError("a calibration needs the range of at least one setting, given with between (--between)")
    runs, needed = parsed("runs", runs, Number(1, MOST_RUNS, whole=True)), runs_needed(len(ranges))
    if runs < needed:
        raise InputError(f"{runs} runs are too few for this calibration. It takes at least {needed}")
    table = run_every_point(config, None, runs, ranges, measures, folder, workers)
    if not table["error"].null_count():
        raise InterbankError(f"every run failed; {table['error'][0]}")
    for name in wanted:
        if (count := table[name].count()) < needed:
            raise InputError(f"only {count} of the {runs} runs give {name} a value, and it takes at least {needed}")

    shares = sobol(len(ranges), _CANDIDATES, config.seed + 1)
    candidates = pl.DataFrame({key: list(map(ranges[key].at, shares[:, at])) for at, key in enumerate(ranges)})

    def matched(known: pl.DataFrame) -> Match:
        results = {name: known[name].to_numpy() for name in wanted}
        return match(_in_the_cube(known, ranges), results, wanted, _in_the_cube(candidates, ranges))

    found = matched(table)
    values = candidates.row(found.best, named=True)
    best = with_values(config, values)
    check = folder and folder / "checks" / str(found.best)
    fresh = run_every_point(
        quietly_replaced(best, {"seed": config.seed + runs}), None, FRESH_SEEDS, None, measures, check, workers
    )
    if not fresh["error"].null_count():
        raise InterbankError(f"every run at the best settings, {values}, failed; {fresh['error'][0]}")
    fit = _fit(wanted, table, fresh)
    if not fit["reached"].all():  # The emulator may have been too hopeful there, so it learns from the check.
        found = matched(pl.concat([table, fresh.with_columns(**values)], how="diagonal_relaxed"))
    settings = _settings(ranges, values, candidates.filter(found.not_ruled_out))
    return Fitted(settings, fit, best, ranges, table, fresh, found)


def _checked_targets(targets: Targets, own: Measures) -> dict[str, Target]:
    if not isinstance(targets, Mapping) or not targets:
        raise InputError('a calibration needs targets, like {"reuse_rate": 1, "density_1": (0.1, 0.2)} (--target)')
    measures, checked = [*usual_measures(), *own], {}
    for name, given in targets.items():
        if name not in measures:
            raise InputError(f"no measure is called {name!r}. {suggestion(name, measures)}")
        pair = list(given) if isinstance(given, tuple | list) else [given, given]
        ends = [parsed(f"the target of {name}", end, Number(-1e18, 1e18)) for end in pair]
        if len(ends) != 2 or ends[0] > ends[1]:
            raise InputError(f"the target of {name} must be a number, or a low and a high value, not {given!r}")
        checked[name] = Target(*ends)
    return checked


def _in_the_cube(values: pl.DataFrame, ranges: Mapping[str, Range]) -> Any:
    return np.column_stack([(values[key].to_numpy() - low) / (high - low) for key, (low, high) in ranges.items()])


def _settings(ranges: Mapping[str, Range], best: Mapping[str, float], left: pl.DataFrame) -> pl.DataFrame:
    """A row for each key, with its best value and the range that the targets leave.

    If the targets rule out everything, `low` and `high` are null.
    """
    rows = []
    for key, given in ranges.items():
        low, high = left.select(low=pl.min(key), high=pl.max(key)).row(0)
        rows.append((key, best[key], low, high, len(left) > 0 and high - low < _NARROWED * (given.high - given.low)))
    schema = {"key": pl.String, **dict.fromkeys(("best", "low", "high"), pl.Float64), "identified": pl.Boolean}
    return pl.DataFrame(rows, schema, orient="row")


def _fit(targets: Mapping[str, Target], across: pl.DataFrame, fresh: pl.DataFrame) -> pl.DataFrame:
    """A row for each target, with the mean of the `fresh` runs at the best settings, and whether they reach it."""
    rows = []
    for name, target in targets.items():
        values = fresh[name].drop_nulls().to_numpy()
        # An interval takes runs to be normal, and so can reach where no run can, such as below zero.
        is_beyond = target.is_beyond(np.concatenate([across[name].drop_nulls().to_numpy(), values]))
        mean = mean_interval(fresh, [], name).select("mean", "low", "high").row(0)
        rows.append((name, *target, *mean, target.is_met(values) and not is_beyond))
    numbers = dict.fromkeys(("target_low", "target_high", "fitted", "low", "high"), pl.Float64)
    return pl.DataFrame(rows, {"measure": pl.String, **numbers, "reached": pl.Boolean}, orient="row")
