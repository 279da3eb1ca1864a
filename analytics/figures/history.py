"""Measures over time, for one run or several."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import attrs
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from analytics.daily import block_means
from analytics.figures import style
from analytics.figures.panels import Panel, panel_of

POINTS = 400  # Longer series are drawn as means over blocks of days.


class Mark(NamedTuple):
    start: int
    end: int
    label: str


@attrs.frozen
class History:
    label: str
    daily: pl.DataFrame
    cores: pl.DataFrame | None = None  # As `core_series` gives it.
    marks: Sequence[Mark] = ()


_LIQUIDITY_AND_LEVERAGE = ("mean_liquidity_ratio", "mean_leverage_ratio", "leverage_breach_share")
GROUPS = {
    "aggregates": ("total_assets", "main_items", "excess_liquidity_share", "funding_share"),
    "collateral": ("collateral", "reuse_rate"),
    "ratios": ("mean_reserve_ratio", *_LIQUIDITY_AND_LEVERAGE),
    "transactions": ("new_repos", "new_repo_size", "repo_maturity", "notice_share"),
    "density": ("density",),
    "jaccard": ("jaccard",),
    "p_values": ("p_values",),
    # A report's have a series each, so that a colour can stand for a run.
    "balances": ("failed_banks", "total_assets", "funding_share", "excess_liquidity_share", *_LIQUIDITY_AND_LEVERAGE),
    "market": ("repo_share", "unsecured_share", "reuse_rate", "repo_maturity"),
    "network": ("density_1", "core_size", "error_share"),
}


def reported_figures(group: str, histories: Sequence[History]) -> Iterator[style.Figure]:
    """A figure for each panel of a group, leaving out those that would show nothing."""
    for panel in map(panel_of, GROUPS[group]):
        tables = (history.cores if panel.of_cores else history.daily for history in histories)
        shown = (table.select(*panel.series.values()).to_series().fill_nan(0) for table in tables if table is not None)
        if any((values != 0).any() for values in shown):
            yield one_figure(panel, histories)


def figure(group: str, histories: Sequence[History]) -> style.Figure:
    """All of a group's panels in one figure."""
    chosen = list(_panels(group, len(histories)))
    drawn, axes = style.panels(len(chosen))
    for ax, panel in zip(axes, chosen, strict=True):
        _draw(ax, panel, histories)
    return drawn


def separate_figures(group: str, histories: Sequence[History]) -> Iterator[style.Figure]:
    """A figure a panel, so that a page can stack them on a narrow screen."""
    for panel in _panels(group, len(histories)):
        yield one_figure(panel, histories)


def one_figure(panel: Panel, histories: Sequence[History]) -> style.Figure:
    drawn, ax = style.panel_in_a_page(curves=len(histories) * len(panel.series) + bool(panel.from_paper))
    _draw(ax, panel, histories)
    return drawn


def _panels(group: str, runs: int) -> Iterator[Panel]:
    """The panels of a group, for so many runs.

    Colour tells series apart for one run. With several it tells the runs apart, so each series gets a panel.
    """
    for panel in map(panel_of, GROUPS[group]):
        if runs == 1 or len(panel.series) == 1:
            yield panel
        else:
            for name, series in panel.series.items():
                yield attrs.evolve(panel, title=f"{panel.title}: {name}", series={name: series})


def _points(history: History, panel: Panel, series: pl.Expr) -> pl.DataFrame:
    """The days and values to draw. A long daily series becomes means over blocks of days."""
    table = history.cores if panel.of_cores and history.cores is not None else history.daily
    points = table.select("day", value=series.cast(pl.Float64).fill_nan(None))
    if panel.of_cores:
        return points.drop_nulls()
    return block_means(points, math.ceil(len(points) / POINTS)) if len(points) > POINTS + 1 else points


def _draw(ax: Axes, panel: Panel, histories: Sequence[History]) -> None:
    curves = [(history, name, series) for history in histories for name, series in panel.series.items()]
    handles, values = [], []
    looks = style.line_styles(len(curves)) if len(histories) > 1 else style.shades(len(curves))
    for (history, _, series), look in zip(curves, looks, strict=True):
        points = _points(history, panel, series)
        handles += ax.plot(points["day"], points["value"], marker="." if len(points) < 45 else "", **look)
        values += points["value"].drop_nulls().to_list()

    style.label(ax, panel.title, "Day", panel.unit)
    ax.set_xlim(0, max(max(history.daily["day"][-1] for history in histories), 1))
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 2.5, 5, 10]))
    style.number_ticks(ax.xaxis)
    if not values or (panel.log and max(values) <= 0):
        style.say_empty(ax, "Nothing to measure in this run")
        return
    names = [history.label if len(histories) > 1 else name for history, name, _ in curves]
    if panel.from_paper:
        handles.append(style.paper_points(ax, panel.from_paper))
        names.append(style.PAPER)
    _scale(ax, panel, [*values, *panel.from_paper.values()])
    style.legend(ax, handles, names)
    mark_events(ax, sorted({mark for history in histories for mark in history.marks}))


def _scale(ax: Axes, panel: Panel, values: list[float]) -> None:
    # A bank with next to no deposits has a huge ratio, which would flatten the rest of the curve.
    has_a_spike = panel.title.startswith("Mean") and not panel.log and max(values) > 10 * np.median(values) > 0
    if panel.unit == "p-value" or has_a_spike or (panel.log and max(values) > 2 * min(values)):
        ax.set(yscale="log", ylabel=f"{panel.unit} (log scale)")
    elif not panel.log:
        ax.set_ylim(min(0, *values), 1.08 * max(values) if max(values) > 0 else 0.01)
    if panel.unit == "p-value":
        ax.set_ylim(min(0.01, *values) / 2, 1.3)
        ax.axhline(0.05, color=style.GREY, linewidth=0.8)
        ax.annotate("5% level", (0.01, 0.052), xycoords=("axes fraction", "data"), fontsize=9, color=style.GREY)
    style.number_ticks(ax.yaxis, panel.percent)


def mark_events(ax: Axes, marks: Sequence[Mark]) -> None:
    span, labelled = ax.get_xlim()[1] - ax.get_xlim()[0], -math.inf
    for start, end, label in marks:
        ax.axvspan(start, end, color=style.GREY, alpha=0.12, linewidth=0)
        ax.axvline(start, color=style.GREY, linewidth=0.7, linestyle=":")
        if start - labelled > 0.05 * span:  # Events close together share the first one's label.
            labelled = start
            ax.annotate(
                style.wrapped(label, 24),
                (start, 0.02),
                xycoords=("data", "axes fraction"),
                xytext=(-1, 0),
                textcoords="offset points",
                rotation=90,
                ha="right",
                fontsize=9,
                color=style.GREY,
            )
