"""The study's results under one variant, as a value for each seed."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from interbank.experiments.study.plan import DEFAULTS, Key, point
from interbank.experiments.workers import Result
from ledger.entries import Floats

SIGNIFICANCE = 0.05


class Evidence:
    """The study's results under one variant.

    A run that failed, or a measure that is undefined, is NaN, so that seeds stay paired.
    """

    def __init__(self, results: Mapping[Key, Result], variant: str) -> None:
        self._runs: dict[object, list[Result]] = {}
        for key, result in results.items():
            if key.variant == (DEFAULTS if key.experiment == "growth" else variant):
                self._runs.setdefault(key.experiment, []).append(result)

    def runs(self, experiment: str | tuple[str, float]) -> list[Result]:
        return self._runs[experiment if isinstance(experiment, str) else point(*experiment)]

    def at(self, experiment: str | tuple[str, float], measure: str) -> Floats:
        return np.array([run.get(measure) for run in self.runs(experiment)], np.float64)

    def significant_at(self, setting: str, *values: float) -> Floats:
        """The share of these points at which the last day's core is significant."""
        p_values = np.array([self.at((setting, value), "core_p_value") for value in values])
        return np.asarray(np.where(np.isnan(p_values), np.nan, p_values < SIGNIFICANCE).mean(axis=0))

    def over(self, experiment: str, measure: str | pl.Expr, start: int, end: int) -> Floats:
        """The mean over the days after `start`, up to `end`."""
        return self._mean(experiment, "daily", measure, start, end)

    def significant_over(self, experiment: str, start: int, end: int) -> Floats:
        """The share of the core tests in that period, over all four windows, that are significant."""
        return self._mean(experiment, "cores", pl.col("p_value") < SIGNIFICANCE, start, end)

    def median_degree(self, side: str) -> Floats:
        return np.array([np.nan if run["error"] else np.median(run["degrees"][side]) for run in self.runs("typical")])

    def growth(self, measure: str, day: int) -> Floats:
        snapshots = [[each for each in run.get("snapshots", []) if each["day"] == day] for run in self.runs("growth")]
        return np.array([found[0][measure] if found else None for found in snapshots], np.float64)

    def _mean(self, experiment: str, table: str, measure: str | pl.Expr, start: int, end: int) -> Floats:
        period = pl.col("day").is_between(start, end, closed="right")
        means = [
            None if run["error"] else pl.DataFrame(run[table]).filter(period).select(measure).mean().item()
            for run in self.runs(experiment)
        ]
        return np.array(means, np.float64)
