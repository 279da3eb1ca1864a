"""A calibration from end to end: fit the settings, and write what was found."""

from os import PathLike
from typing import Any

import attrs
import polars as pl

from interbank.experiments.between import Between
from interbank.experiments.calibration import Targets, fitted
from interbank.experiments.files import write_files
from interbank.experiments.own_measures import Measures
from interbank.experiments.workers import Workers
from interbank.inputs.config import Config
from interbank.inputs.config_file import write_config
from interbank.inputs.paths import expanded
from interbank.pages import calibration
from ledger.support.wording import listed

CONFIG, REPORT = "calibrated.toml", "report.html"


@attrs.frozen(repr=False, eq=False)
class Calibration:
    """What `calibrate` found: `settings`, `fit`, the best `config`, and `findings` in sentences."""

    settings: pl.DataFrame
    fit: pl.DataFrame
    config: Config
    findings: list[str]

    def __repr__(self) -> str:
        return "\n".join(f"- {each}" for each in self.findings)


def calibrate(
    config: Config,
    between: Between,
    targets: Targets,
    runs: int = 128,
    out: str | PathLike[str] | None = None,
    *,
    measures: Measures | None = None,
    client: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> Calibration:
    """Find the settings of `config`, within the ranges `between`, at which measures of `daily` meet their `targets`.

    A target is a number, or a (low, high) range, for a measure's mean over the last 200 days. It takes `runs` runs
    across the ranges, and 16 more on fresh seeds to check the best. The result's `settings` has each key's `best`
    value, the `low` to `high` that is not ruled out, and whether the targets narrow it: `identified`. Its `fit` has
    what the fresh runs gave, and whether each target is `reached`. Its `config` has the best settings.

    The folder `out` gets calibrated.toml and a report; it, `client`, `workers` and `progress` are as for `sweep`. So
    are `measures` of your own, which can have targets too.

    >>> small = interbank.Config(banks=5, days=20)
    >>> found = interbank.calibrate(small, {"new_equity": (0.05, 0.2)}, {"mean_leverage_ratio": 0.1}, runs=32)
    >>> found.fit["reached"].item()
    True
    """
    folder = None if out is None else expanded(out)
    result = fitted(config, between, targets, runs, measures, folder, Workers(client, workers, progress))
    if folder:
        comment, best = "Calibrated.", result.config
        if missed := result.fit.filter(~pl.col("reached"))["measure"].to_list():
            comment += f" It misses {listed(missed)}."
        write_config(best, best.background, best.events, best.bank_table, best.fund_table, folder / CONFIG, comment)
        write_files(
            folder, {"settings.csv": result.settings, "fit.csv": result.fit, REPORT: calibration.report(result)}
        )
    return Calibration(result.settings, result.fit, result.config, calibration.findings(result))
