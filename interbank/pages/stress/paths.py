"""Charts of the market from day to day, under stress and without it."""

from collections.abc import Iterable, Iterator

import polars as pl

from analytics.figures import fans
from analytics.figures.history import History
from analytics.figures.panels import panel_of
from analytics.figures.rates import over_time, reserve_demand
from analytics.figures.style import IN_A_PAGE, Figure
from analytics.statistics.judgements import Estimate
from interbank.experiments.stress.plan import Scenario
from interbank.inputs.config import all_events, outlook_of
from interbank.pages.headlines import Headline
from interbank.pages.histories import marks
from interbank.pages.stress.interpretation import WATCHED, Interpretation

_DRAWN = {
    "failed_banks": Headline("The number of failed banks", "number"),
    **WATCHED,
    "excess_liquidity_share": Headline("Excess liquidity", "share"),
}
_RATIOS = {
    "mean_reserve_ratio": "reserve_ratio",
    "mean_liquidity_ratio": "outflow_rate",
    "mean_leverage_ratio": "min_leverage",
}
_UNITS = {"share": "Percentage points", "number": "Difference"}


def _around_the_events(result: Interpretation, measures: Iterable[str]) -> pl.DataFrame:
    focus = result.focus
    first_day = focus.first_day - max((focus.config.days - focus.first_day) // 8, 5)
    by_seed = result.paths_by_seed(*measures)
    return pl.concat(fans.in_blocks(each.filter(pl.col("day") >= first_day)) for each in by_seed)


def differences(result: Interpretation) -> Iterator[Figure]:
    summary = result.of_focus(result.tables.summary)
    that_matter, paths = result.effects_on_the_market, _around_the_events(result, _DRAWN)
    for measure, headline in _DRAWN.items():
        row = summary.row(by_predicate=pl.col("measure") == measure, named=True)
        if (
            measure in that_matter
            or result.judge.matters(headline.unit, Estimate.of(row))
            or (measure == "failed_banks" and row["peak"])
        ):
            size = headline._replace(currency=result.currency).show_change(row["peak"], signed=False)
            title = f"{headline.title} {'falls' if row['peak'] < 0 else 'rises'} by up to {size}"
            unit, in_points = _UNITS.get(headline.unit, result.unit), headline.unit == "share"
            yield fans.difference(
                paths.filter(measure=measure), title, unit, in_points, marks(result.focus.config.events)
            )


def levels(result: Interpretation) -> Iterator[Figure]:
    paths = _around_the_events(result, _RATIOS)
    for measure, key in _RATIOS.items():
        rows, panel = paths.filter(measure=measure), panel_of(measure)
        if rows["stressed"].count():
            yield fans.level(
                rows, panel.title, panel.unit, _in_force(result.focus, key), marks(result.focus.config.events)
            )


def rates(result: Interpretation) -> Iterator[Figure]:
    days = result.wide_paths("repo_rate", "cash", "total_assets").drop("seed").group_by("day").mean().sort("day")
    for key in ("deposit_rate", "lending_rate"):
        days = days.join_asof(_in_force(result.focus, key).cast({"day": pl.Int32}).rename({"value": key}), on="day")
    history = History("stressed", days, marks=marks(result.focus.config.events))
    yield from (draw([history], IN_A_PAGE) for draw in (over_time, reserve_demand))


def _in_force(told: Scenario, key: str) -> pl.DataFrame:
    config = told.config
    settings = outlook_of(config).settings
    by_day = {0: settings[key]}
    for event in sorted(all_events(config), key=lambda event: event.first_day):
        if event.bank is None and (key in event.new_settings or key in event.factors):
            settings = event.settings_after(settings)
            by_day[event.first_day] = settings[key]
    steps = sorted(by_day.items())
    return pl.DataFrame([*steps, (config.days, steps[-1][1])], {"day": pl.Int64, "value": pl.Float64}, orient="row")
