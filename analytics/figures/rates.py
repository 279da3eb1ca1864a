"""The repo rate within its corridor over time, and against reserves."""

import math
from collections.abc import Sequence

import polars as pl

from analytics.daily import block_means
from analytics.figures import style
from analytics.figures.history import POINTS, History, mark_events
from ledger.entries import NONE, WHOLE

_BINS = 24


def with_corridor(daily: pl.DataFrame, terms: pl.DataFrame) -> pl.DataFrame:
    return daily.hstack(
        terms.select(pl.when(pl.col("tightness") != NONE).then(pl.col("deposit_rate", "lending_rate") / WHOLE))
    )


def over_time(histories: Sequence[History], inches: tuple[float, float] = style.PANEL_INCHES) -> style.Figure:
    """Chart the repo rate within its corridor. Each history's `daily` must come from `with_corridor`."""
    figure, [ax] = style.panels(1, inches=inches)
    handles = []
    for history, look in zip(histories, style.line_styles(len(histories)), strict=True):
        days = history.daily.select("day", "repo_rate", "deposit_rate", "lending_rate")
        days = block_means(days, math.ceil(len(days) / POINTS))
        floor, ceiling = days["deposit_rate"].to_numpy(), days["lending_rate"].to_numpy()
        corridor = ax.fill_between(days["day"], floor, ceiling, color=style.GREY, alpha=0.15, linewidth=0)
        handles += ax.plot(days["day"], days["repo_rate"], **look)
    style.label(ax, "The repo rate", "Day", "A year")
    ax.margins(x=0, y=0.15)
    style.number_ticks(ax.xaxis)
    style.number_ticks(ax.yaxis, percent=True)
    names = [history.label for history in histories] if len(histories) > 1 else ["repo rate"]
    style.legend(ax, [*handles, corridor], [*names, "corridor"])
    mark_events(ax, sorted({mark for history in histories for mark in history.marks}))
    return figure


def reserve_demand(histories: Sequence[History], inches: tuple[float, float] = style.PANEL_INCHES) -> style.Figure:
    """Chart the rate against reserves, with a dot a day and a line through the medians of bins of equal count."""
    figure, [ax] = style.panels(1, inches=inches)
    handles = []
    for history, look in zip(histories, style.line_styles(len(histories)), strict=True):
        days = history.daily.select(
            reserves=pl.col("cash") / pl.col("total_assets"), spread=pl.col("repo_rate") - pl.col("deposit_rate")
        )
        days = days.drop_nulls().sort("reserves")
        medians = days.group_by(bin=pl.int_range(pl.len()) * _BINS // pl.len()).median().sort("bin")
        ax.scatter(days["reserves"], days["spread"], 3, look["color"], alpha=0.15, linewidths=0, rasterized=True)
        handles += ax.plot(medians["reserves"], medians["spread"], **look)
    ax.axhline(0, color=style.GREY, linewidth=0.8)
    style.label(ax, "The demand for reserves", "Reserves, as a share of assets", "Repo less deposit rate, points")
    style.number_ticks(ax.xaxis, percent=True)
    style.number_ticks(ax.yaxis, percent=True, sign="")
    style.legend(ax, handles, [history.label for history in histories])
    return figure
