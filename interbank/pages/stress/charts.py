"""The charts that answer a stress test's question. Each yields nothing where it does not apply."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from analytics.figures import spiral as spiral_figure
from analytics.figures import stress
from analytics.figures.stress import Estimate
from analytics.figures.style import Figure
from analytics.statistics.judgements import COSTS
from interbank.experiments.stress.responses import KEY, NO_RESPONSE
from interbank.pages.stress import funds
from interbank.pages.stress.answers import crisis_in_focus
from interbank.pages.stress.interpretation import Interpretation, of_scenario
from interbank.pages.stress.sentences import ITEMS
from interbank.pages.stress.shocks import shock
from interbank.pages.stress.tables import of_responses

_HARMS = {
    "peak_yield_change": "The peak rise in yields",
    "failed_funds": "Funds that fail",
    "failures": "Banks that fail",
    "own_funds_lost": "Own funds lost",
    "capital_gap": "The capital gap",
    "extra_funding": "Extra funding of banks that stand",
}
_COUNTS = {"failures": "Banks", "failed_funds": "Funds"}


def main_charts(result: Interpretation) -> Iterator[Figure]:
    if result.plan.search:
        yield from breaking_points(result)
    else:
        yield from (*ranking(result), *by_value(result), *responses(result))


def spiral(result: Interpretation) -> Iterator[Figure]:
    """The mean over seeds, with no response and with each of the first few."""
    if not result.has_funds:
        return
    days = of_scenario(result.tables.by_seed["spiral"], crisis_in_focus(result))
    panels = {}
    for seeds in (days.partition_by(KEY) if result.has_responses else [days])[: spiral_figure.MOST_PANELS]:
        means = seeds.group_by("day").agg(pl.col(pl.Float64).mean()).sort("day")
        if means["day"][0] == 1:  # Then the chart can start from the opening.
            means = pl.concat([means.clear(1).fill_null(0), means])
        panels[_response(seeds[KEY][0]) if result.has_responses else "The spiral"] = means
    yield spiral_figure.spiral(panels, result.unit)


def spiral_by_assumption(result: Interpretation) -> Iterator[Figure]:
    """Each seed's peak in yields, against its value of each uncertain setting."""
    if result.has_funds:
        for key in result.plan.ranges:
            seeds, uncertain = funds.totals(result), shock(key, result.plan.config)
            title, peaks = _HARMS["peak_yield_change"], 1e4 * seeds["peak_yield_change"]
            yield stress.dots(seeds[key], peaks, title, uncertain.heading, "Basis points", uncertain.is_share)


def _response(name: str) -> str:
    return "No response" if name == NO_RESPONSE else name


def _estimate(label: str, row: Mapping[str, Any], name: str) -> Estimate:
    mean, low, high = (row[name + end] for end in ("", "_low", "_high"))
    if name == "peak_yield_change":
        return Estimate(label, 1e4 * mean, low and 1e4 * low, high and 1e4 * high)
    return Estimate(label, mean, max(low, 0) if low and name in _COUNTS else low, high)


def _unit(result: Interpretation, name: str) -> str:
    return "Basis points" if name == "peak_yield_change" else _COUNTS.get(name, result.unit)


def breaking_points(result: Interpretation) -> Iterator[Figure]:
    if not (search := result.plan.search):
        return
    points, searched = [], shock(search.key, result.plan.config)
    for scenario in result.weakest_first:
        found = result.thresholds(scenario.keys)["threshold"]
        if len(found) and (median := found[(len(found) - 1) // 2]) is not None:
            ends = sorted(found.drop_nulls())
            points.append(Estimate(result.label(scenario.keys) or "the first to fail", median, ends[0], ends[-1]))
    if any(each.value for each in points):
        unit = f"{searched.heading}: median, and range over seeds"
        yield stress.ranked(points, "Breaking points, weakest first", unit, searched.is_share)


def ranking(result: Interpretation) -> Iterator[Figure]:
    rows = [row for row in result.tables.ranking.to_dicts() if result.judge.does_harm(row)]
    if result.compares_banks and rows:
        costs = [each for each in COSTS if result.judge.cost_matters(rows[0], each)]
        name = costs[0] if costs and not rows[0]["failures"] else "failures"
        estimates = [_estimate(result.label(row), row, name) for row in rows]
        yield stress.ranked(estimates, f"{_HARMS[name]}, among the others", _unit(result, name))


def by_value(result: Interpretation) -> Iterator[Figure]:
    """Chart each harm against the first varied key, with a curve for each combination of the others."""
    if result.plan.keys in ([], [KEY]) or result.compares_banks:
        return
    (key, *others), rows = result.plan.keys, result.by_scenario.to_dicts()
    varied, values = shock(key, result.plan.config), list(dict.fromkeys(row[key] for row in rows))
    for name, title in _HARMS.items():
        if any(result.judge.cost_matters(row, name) if name in COSTS else row.get(name) for row in rows):
            curves: dict[str, list[Estimate]] = {}
            for row in rows:
                curve = curves.setdefault(result.label({each: row[each] for each in others}), [])
                curve.append(_estimate(varied.show(row[key]), row, name))
            whole = {label: curve for label, curve in curves.items() if len(curve) == len(values)}
            if whole:
                yield stress.against(whole, values, title, varied.heading, _unit(result, name), varied.is_share)


def responses(result: Interpretation) -> Iterator[Figure]:
    if not result.has_responses or result.has_funds:  # The spiral shows each response.
        return
    rows = of_scenario(result.tables.responses, crisis_in_focus(result)).to_dicts()
    names = [_response(row[KEY]) for row in rows]
    yield stress.side_by_side(
        {
            title.capitalize(): [_estimate(name, row, measure) for name, row in zip(names, rows, strict=True)]
            for measure, title in of_responses(result).items()
        }
    )


def losses(result: Interpretation) -> Iterator[Figure]:
    if result.has_losses:
        sides = {"Where the loss arose": result.amounts("arose"), "Who bore it": result.amounts("borne")}
        named = {title: {ITEMS[item]: each.mean for item, each in side.items()} for title, side in sides.items()}
        yield stress.two_sides(named, result.unit)


def spread(result: Interpretation) -> Iterator[Figure]:
    days = result.of_focus(result.tables.by_seed["spread"])
    days = days.filter(pl.col("seed") == pl.min("seed"))
    if days["bank"].n_unique() > 1 and (days["what"] != "run").any():
        yield stress.spread(days, f"How it spread, with seed {days['seed'][0]}")
