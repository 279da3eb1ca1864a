"""A calibration from end to end: fit the settings, and say what the targets do and do not tell."""

from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import attrs
import polars as pl

from analytics.export.spreadsheet import write_csv
from analytics.statistics.drivers import shares
from interbank.experiments.between import Between
from interbank.experiments.calibration import FRESH_SEEDS, Fitted, Targets, fitted
from interbank.inputs.config import Config
from interbank.inputs.config_file import write_config
from interbank.runs.caveats import caveats
from ledger.store.storage import replacing
from ledger.support.paths import expanded
from ledger.support.wording import counted, figure, listed

CONFIG, REPORT = "calibrated.toml", "report.html"
_METHOD = (
    "Runs across the ranges train an emulator of each measure, which is then asked about 16,384 settings. A setting is "
    "ruled out if it misses any target by more than chance and the emulator's error allow, at 95%.",
    f"The best settings are run on {FRESH_SEEDS} fresh seeds. A range is reached if the 95% interval of their mean "
    "overlaps it. A single number is reached if one more run could give it, or if their mean is within 1% of it.",
    "Each measure is a mean over the last 200 days. A fit shows that the model can match these figures, and not that "
    "it is right.",
)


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
    client: Any = None,
    workers: int | None = None,
    progress: bool = False,
) -> Calibration:
    """Find the settings of `config`, within the ranges `between`, at which measures of `daily` meet their `targets`.

    A target is a number, or a (low, high) range, for a measure's mean over the last 200 days. It takes `runs` runs
    across the ranges, and 16 more on fresh seeds to check the best. The result's `settings` has each key's `best`
    value, the `low` to `high` that is not ruled out, and whether the targets narrow it: `identified`. Its `fit` has
    what the fresh runs gave, and whether each target is `reached`. Its `config` has the best settings.

    The folder `out` gets calibrated.toml and a report; it, `client`, `workers` and `progress` are as for `sweep`.

    >>> small = interbank.Config(banks=5, days=20)
    >>> found = interbank.calibrate(small, {"new_equity": (0.05, 0.2)}, {"mean_leverage_ratio": 0.1}, runs=32)
    >>> found.fit["reached"].item()
    True
    """
    folder = None if out is None else expanded(out)
    result = fitted(config, between, targets, runs, folder, client=client, workers=workers, progress=progress)
    found = Calibration(result.settings, result.fit, result.config, list(_findings(result)))
    if folder:
        missed = result.fit.filter(~pl.col("reached"))["measure"].to_list()
        write_config(found.config, folder / CONFIG, f"Calibrated.{f' It misses {listed(missed)}.' * bool(missed)}")
        _write(result, found, folder)
    return found


def _target(row: Mapping[str, Any]) -> str:
    return " to ".join(dict.fromkeys(figure(row[end]) for end in ("target_low", "target_high")))


def _fitted(row: Mapping[str, Any]) -> str:
    if row["fitted"] is None:
        return "no value"
    ends = [figure(row[end]) for end in ("low", "high") if row[end] is not None]
    return figure(row["fitted"]) + f" ({' to '.join(ends)})" * (len(set(ends)) > 1)


def _findings(result: Fitted) -> Iterator[str]:
    missed, count = result.fit.filter(~pl.col("reached")).to_dicts(), len(result.fit)
    best = listed([f"{key} = {figure(value)}" for key, value in result.settings.select("key", "best").rows()], 99)
    reach = f"{count - len(missed)} of the {count} targets" if count > 1 else "the target"
    yield f"The best settings are {best}. On fresh seeds, they {'miss' if count == 1 and missed else 'reach'} {reach}."
    for row in missed:
        name, said = row["measure"], f"{_fitted(row)}, against a target of {_target(row)}"
        if result.match.met[name].any():
            yield f"They miss {name}, with {said}."
        else:
            values = result.runs[name].drop_nulls()
            nearest = figure(values[(values - row["target_low"]).abs().arg_min() or 0])
            yield f"No setting in the ranges reaches {name} of {_target(row)}. The nearest run gave {nearest}."
    if not result.match.not_ruled_out.any():
        sets = "; or ".join(listed(each, 99) for each in result.match.met_together())
        if count > 1:
            yield "No setting meets all the targets." + f" The most that can be met together are {sets}." * bool(sets)
    elif missed:
        yield "The runs are too few to rule out that other settings meet every target. More runs would tell."
    else:
        for row in result.settings.filter("identified").to_dicts():
            yield f"The targets narrow {row['key']} to between {figure(row['low'])} and {figure(row['high'])}."
        if loose := result.settings.filter(~pl.col("identified"))["key"].to_list():
            yield f"The targets say little or nothing about {listed(loose, 99)}. Do not rely on the best value there."
    for key, value in result.settings.select("key", "best").rows():
        low, high = result.ranges[key]
        if missed and min(value - low, high - value) < 0.02 * (high - low):
            yield f"The best {key} is at the edge of its range, so a wider range may fit better."
    if failed := result.runs["error"].count() + result.fresh["error"].count():
        yield f"{counted(failed, 'run')} ended in an error. The fit says nothing of the settings at which they did."


def _write(result: Fitted, found: Calibration, folder: Path) -> None:
    from interbank.pages import drivers, method  # These bring matplotlib.
    from interbank.pages.html import Section, Table, pictures, render

    for name, table in (("settings.csv", found.settings), ("fit.csv", found.fit)):
        with replacing(folder / name) as draft:
            write_csv(table, draft)
    settings = [
        [key, " to ".join(map(figure, result.ranges[key])), figure(best), left]
        for key, best, low, high, _ in found.settings.rows()
        for left in ["none" if low is None else f"{figure(low)} to {figure(high)}"]
    ]
    fit = [
        [row["measure"], _target(row), _fitted(row), "yes" if row["reached"] else "no"] for row in found.fit.to_dicts()
    ]
    numeric = [False, True, True, True]
    tables = [
        Table("The settings", ["setting", "range given", "best", "not ruled out"], settings, numeric),
        Table("The fit", ["measure", "target", "on fresh seeds", "reached"], fit, numeric),
    ]
    sections = [Section("Findings", findings=found.findings, tables=tables)]
    driven = shares(result.runs, list(result.ranges), found.fit["measure"].to_list(), result.runs["error"].count())
    if measures := driven["measure"].unique(maintain_order=True).to_list():
        said = [drivers.in_a_sentence(driven.filter(measure=name), name) for name in measures]
        sections.append(
            Section("What drives each measure", "", pictures([drivers.chart(driven, measures)]), findings=said)
        )
    sections.append(method.section({"": found.config}, "", [], _METHOD))
    lead = f"{counted(len(settings), 'setting')} fitted to {counted(len(fit), 'target')}, from {len(result.runs)} runs."
    with replacing(folder / REPORT) as draft:
        draft.write_text(render("Calibration", lead, sections, caveats(found.config, None)), encoding="utf-8")
