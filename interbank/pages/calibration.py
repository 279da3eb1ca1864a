"""What a calibration found: what its targets do and do not tell about the settings."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from analytics.statistics.drivers import shares
from interbank.experiments.calibration import FRESH_SEEDS, Fitted
from interbank.runs.caveats import caveats
from ledger.support.wording import counted, figure, listed

_METHOD = (
    "Runs across the ranges train an emulator of each measure, which is then asked about 16,384 settings. A setting is "
    "ruled out if it misses any target by more than chance and the emulator's error allow, at 95%.",
    f"The best settings are run on {FRESH_SEEDS} fresh seeds. A range is reached if the 95% interval of their mean "
    "overlaps it. A single number is reached if one more run could give it, or if their mean is within 1% of it. "
    "A target beyond what any run gave is never reached.",
    "A fit shows that the model can match these figures, and not that it is right.",
)


def _target(row: Mapping[str, Any]) -> str:
    return " to ".join(dict.fromkeys(figure(row[end]) for end in ("target_low", "target_high")))


def _fitted(row: Mapping[str, Any]) -> str:
    if row["fitted"] is None:
        return "no value"
    ends = [figure(row[end]) for end in ("low", "high") if row[end] is not None]
    if len(set(ends)) > 1:
        return f"{figure(row['fitted'])} ({' to '.join(ends)})"
    return figure(row["fitted"])


def findings(result: Fitted) -> list[str]:
    said = [_best_settings(result), *_missed_targets(result), *_what_is_ruled_out(result), *_at_the_edge(result)]
    if failed := result.runs["error"].count() + result.fresh["error"].count():
        errors = f"{counted(failed, 'run')} ended in an error."
        said.insert(0, f"{errors} The fit rests on the others, and says nothing of the settings at which they did.")
    return said


def _best_settings(result: Fitted) -> str:
    best = listed([f"{key} = {figure(value)}" for key, value in result.settings.select("key", "best").rows()], 99)
    reached, targets = result.fit["reached"].sum(), len(result.fit)
    if targets > 1:
        outcome = f"reach {reached} of the {targets} targets"
    else:
        outcome = "reach the target" if reached else "miss the target"
    return f"The best settings are {best}. On fresh seeds, they {outcome}."


def _missed_targets(result: Fitted) -> Iterator[str]:
    for row in result.fit.filter(~pl.col("reached")).to_dicts():
        name = row["measure"]
        if result.match.met[name].any():
            yield f"They miss {name}, with {_fitted(row)}, against a target of {_target(row)}."
        else:
            values = result.runs[name].drop_nulls()
            nearest = figure(values[(values - row["target_low"]).abs().arg_min() or 0])
            yield f"No setting in the ranges reaches {name} of {_target(row)}. The nearest run gave {nearest}."


def _what_is_ruled_out(result: Fitted) -> Iterator[str]:
    if not result.match.not_ruled_out.any():
        if len(result.fit) > 1:
            sets = "; or ".join(listed(each, 99) for each in result.match.met_together())
            most = f" The most that can be met together are {sets}." if sets else ""
            yield f"No setting meets all the targets.{most}"
    elif not result.fit["reached"].all():
        yield "The runs are too few to rule out that other settings meet every target. More runs would tell."
    else:
        for row in result.settings.filter("identified").to_dicts():
            yield f"The targets narrow {row['key']} to between {figure(row['low'])} and {figure(row['high'])}."
        if loose := result.settings.filter(~pl.col("identified"))["key"].to_list():
            yield f"The targets say little or nothing about {listed(loose, 99)}. Do not rely on the best value there."


def _at_the_edge(result: Fitted) -> Iterator[str]:
    if result.fit["reached"].all():
        return
    for key, value in result.settings.select("key", "best").rows():
        low, high = result.ranges[key]
        if min(value - low, high - value) < 0.02 * (high - low):
            yield f"The best {key} is at the edge of its range, so a wider range may fit better."


def report(result: Fitted) -> str:
    from interbank.pages import drivers, method  # These bring matplotlib.
    from interbank.pages.html import Section, pictures, render
    from interbank.pages.table import Table

    settings = []
    for key, best, low, high, _ in result.settings.rows():
        not_ruled_out = "none" if low is None else f"{figure(low)} to {figure(high)}"
        settings.append([key, " to ".join(map(figure, result.ranges[key])), figure(best), not_ruled_out])
    fit = [
        [row["measure"], _target(row), _fitted(row), "yes" if row["reached"] else "no"] for row in result.fit.to_dicts()
    ]
    numeric = [False, True, True, True]
    tables = [
        Table("The settings", ["setting", "range given", "best", "not ruled out"], settings, numeric),
        Table("The fit", ["measure", "target", "on fresh seeds", "reached"], fit, numeric),
    ]
    sections = [Section("Findings", findings=findings(result), tables=tables)]
    driven = shares(result.runs, list(result.ranges), result.fit["measure"].to_list())
    if measures := driven["measure"].unique(maintain_order=True).to_list():
        said = [drivers.in_a_sentence(driven.filter(measure=name), name) for name in measures]
        sections.append(
            Section("What drives each measure", "", pictures([drivers.chart(driven, measures)]), findings=said)
        )
    sections.append(method.section({"": result.config}, method.averaged_over(result.config.days), [], _METHOD))
    lead = f"{counted(len(settings), 'setting')} fitted to {counted(len(fit), 'target')}, from {len(result.runs)} runs."
    return render("Calibration", lead, sections, caveats(result.config, None))
