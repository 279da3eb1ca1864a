"""The charts that answer a stress test's question. Each yields nothing where it does not apply."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from analytics.figures import stress
from analytics.figures.stress import Estimate
from analytics.figures.style import Figure
from interbank.experiments.stress.responses import KEY
from interbank.pages.stress.interpretation import COSTS, Interpretation, of_scenario
from interbank.pages.stress.losses import WORDS, has_losses, mean_amounts
from interbank.pages.stress.shocks import shock

_HARMS = {
    "failures": "Banks that fail",
    "own_funds_lost": "Own funds lost",
    "capital_gap": "The capital gap",
    "extra_funding": "Extra funding of banks that stand",
}


def main_charts(result: Interpretation) -> Iterator[Figure]:
    if result.plan.search:
        return breaking_points(result)
    return ranking(result) if result.compares_banks else by_value(result)


def _estimate(label: str, row: Mapping[str, Any], name: str) -> Estimate:
    low = row[f"{name}_low"]
    return Estimate(label, row[name], max(low, 0) if low and name == "failures" else low, row[f"{name}_high"])


def _unit(result: Interpretation, name: str) -> str:
    return "Banks" if name == "failures" else result.unit


def breaking_points(result: Interpretation) -> Iterator[Figure]:
    if not (search := result.plan.search):
        return
    points, searched = [], shock(search.key, result.plan.config)
    for scenario in result.weakest_first:
        found = result.mildest_first(of_scenario(result.tables.thresholds, scenario.keys))["threshold"]
        if len(found) and (median := found[(len(found) - 1) // 2]) is not None:
            ends = sorted(found.drop_nulls())
            points.append(Estimate(result.label(scenario.keys) or "the first bank", median, ends[0], ends[-1]))
    if any(each.value for each in points):
        unit = f"{searched.heading}: median, and range over seeds"
        yield stress.ranked(points, "Breaking points, weakest first", unit, searched.is_share)


def ranking(result: Interpretation) -> Iterator[Figure]:
    if result.compares_banks and (rows := result.harmful):
        name = "failures" if rows[0]["failures"] else next(each for each in COSTS if result.cost_matters(rows[0], each))
        estimates = [_estimate(result.label(row), row, name) for row in rows]
        yield stress.ranked(estimates, f"{_HARMS[name]}, among the others", _unit(result, name))


def by_value(result: Interpretation) -> Iterator[Figure]:
    """Chart each harm against the first varied key, with a curve for each combination of the others."""
    if result.plan.keys in ([], [KEY]) or result.compares_banks:
        return
    (key, *others), rows = result.plan.keys, result.by_scenario.to_dicts()
    varied, values = shock(key, result.plan.config), list(dict.fromkeys(row[key] for row in rows))
    for name, title in _HARMS.items():
        if any(row[name] > 0 if name == "failures" else result.cost_matters(row, name) for row in rows):
            curves: dict[str, list[Estimate]] = {}
            for row in rows:
                curve = curves.setdefault(result.label({each: row[each] for each in others}), [])
                curve.append(_estimate(varied.show(row[key]), row, name))
            whole = {label: curve for label, curve in curves.items() if len(curve) == len(values)}
            if whole:
                yield stress.against(whole, values, title, varied.heading, _unit(result, name), varied.is_share)


def losses(result: Interpretation) -> Iterator[Figure]:
    if has_losses(result):
        arose, borne = mean_amounts(result, "arose"), mean_amounts(result, "borne")
        sides = {"Where the loss arose": arose, "Who bore it": borne}
        named = {title: {WORDS[item]: value for item, value in side.items()} for title, side in sides.items()}
        yield stress.two_sides(named, result.unit)


def spread(result: Interpretation) -> Iterator[Figure]:
    days = result.of_focus(result.spread)
    days = days.filter(pl.col("seed") == pl.min("seed"))
    if days["bank"].n_unique() > 1 and (days["what"] != "run").any():
        yield stress.spread(days, f"How it spread, with seed {days['seed'][0]}")
