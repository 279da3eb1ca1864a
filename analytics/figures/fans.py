"""Fan charts: a measure around an event, as a mean over seeds within the bands that the seeds fill."""

from collections.abc import Sequence

import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from analytics.figures import style
from analytics.figures.history import POINTS, Mark, mark_events

_BANDS = ((0.05, 0.95, 0.13), (0.25, 0.75, 0.22))


def difference(paths: pl.DataFrame, title: str, unit: str, in_points: bool, marks: Sequence[Mark]) -> style.Figure:
    """Chart the stressed runs less their baselines, with bands over seeds.

    `paths` has `seed`, `day`, `baseline` and `stressed`, for one measure.
    """
    figure, ax = style.panel_in_a_page()
    ax.axhline(0, color=style.GREY, linewidth=0.9)
    _fan(ax, paths, pl.col("stressed") - pl.col("baseline"))
    _finish(ax, paths, title, unit, marks)
    style.number_ticks(ax.yaxis, in_points, sign="")
    return figure


def level(paths: pl.DataFrame, title: str, unit: str, minimum: pl.DataFrame, marks: Sequence[Mark]) -> style.Figure:
    """A ratio under stress, beside its baseline and its regulatory `minimum`, which has a `value` for each `day`."""
    figure, ax = style.panel_in_a_page(bottom=0.25)
    stressed = _fan(ax, paths, pl.col("stressed"))
    calm = _by_day(paths, pl.col("baseline"))
    [baseline] = ax.plot(calm["day"], calm["mean"], color=style.GREY, linestyle="--", linewidth=1.2)
    [floor] = ax.step(minimum["day"], minimum["value"], where="post", color=style.ALARM, linewidth=1.1)
    ax.set_ylim(0, 1.1 * ax.get_ylim()[1])
    _finish(ax, paths, title, unit, marks)
    style.number_ticks(ax.yaxis, percent=True)
    style.legend(ax, [stressed, baseline, floor], ["stressed", "baseline", "minimum"])
    return figure


def in_blocks(path: pl.DataFrame) -> pl.DataFrame:
    """One seed's paths, as means over blocks of days if there are more days than a chart can show."""
    step = path["day"].n_unique() // POINTS + 1
    if step == 1:
        return path
    blocks = path.group_by("seed", "measure", block=pl.col("day") // step)
    return blocks.agg(pl.max("day"), pl.mean("baseline", "stressed"))


def _by_day(paths: pl.DataFrame, value: pl.Expr) -> pl.DataFrame:
    days = paths.select("day", value=value)
    quantiles = {str(share): pl.col("value").quantile(share, "linear") for band in _BANDS for share in band[:2]}
    return days.group_by("day").agg(mean=pl.mean("value"), **quantiles).sort("day")


def _fan(ax: Axes, paths: pl.DataFrame, value: pl.Expr) -> object:
    rows = _by_day(paths, value)
    for low, high, alpha in _BANDS:
        edges = rows[str(low)].to_numpy(), rows[str(high)].to_numpy()
        ax.fill_between(rows["day"], *edges, color=style.COLOURS[0], alpha=alpha, linewidth=0)
    return ax.plot(rows["day"], rows["mean"], color=style.COLOURS[0], linewidth=1.5)[0]


def _finish(ax: Axes, paths: pl.DataFrame, title: str, unit: str, marks: Sequence[Mark]) -> None:
    style.label(ax, title, "Day", unit)
    ax.set_xlim(*paths.select(first=pl.min("day"), last=pl.max("day")).row(0))
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    style.number_ticks(ax.xaxis)
    mark_events(ax, marks)
