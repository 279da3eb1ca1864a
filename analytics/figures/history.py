"""Measures over time, for one run or several."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from analytics.daily import block_means
from analytics.figures import style
from analytics.network.links import WINDOWS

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


@attrs.frozen
class Panel:
    title: str
    unit: str
    series: Mapping[str, pl.Expr]
    percent: bool = False
    log: bool = False
    of_cores: bool = False
    from_paper: Mapping[float, float] = attrs.field(factory=dict)  # By day, the points of the paper's own figure.


def _shares(title: str, **columns: str) -> Panel:
    series = {name.replace("_", " "): pl.col(column) / pl.col("total_assets") for name, column in columns.items()}
    return Panel(title, "Share of total assets", series, percent=True)


def _single(title: str, unit: str, column: str, percent: bool = False, log: bool = False) -> Panel:
    return Panel(title, unit, {"": pl.col(column)}, percent, log)


def _by_window(title: str, unit: str, prefix: str) -> Panel:
    return Panel(title, unit, {f"{window}-day": pl.col(f"{prefix}_{window}") for window in WINDOWS}, percent=True)


PANELS = {
    "aggregates": (
        _single("Total assets", "Amount (log scale)", "total_assets", log=True),
        _shares("Main items", deposits="deposits", loans="loans", repos="repos"),
        _single("Excess liquidity", "Share of total assets", "excess_liquidity_share", percent=True),
        _shares("Central bank funding", funding="central_bank_funding"),
    ),
    "collateral": (
        _shares(
            "Collateral", usable="securities_usable", encumbered="securities_encumbered", reused="collateral_reused"
        ),
        _single("Re-use rate", "Re-used ÷ received", "reuse_rate"),
    ),
    "ratios": (
        _single("Mean reserve ratio", "Cash ÷ deposits", "mean_reserve_ratio", percent=True),
        _single("Mean liquidity ratio", "Liquid assets ÷ deposits", "mean_liquidity_ratio", percent=True),
        _single("Mean leverage ratio", "Own funds ÷ assets", "mean_leverage_ratio", percent=True),
        _single("Under the leverage minimum", "Share of banks", "leverage_breach_share", percent=True),
    ),
    "transactions": (
        _single("New repos", "Loans a day", "new_repos"),
        _single("Mean size of a new repo", "Amount (log scale)", "new_repo_size", log=True),
        _single("Maturity", "Mean age at close, days", "repo_maturity"),
        _shares("Under notice", notices="notices_given"),
    ),
    "density": (_by_window("Network density", "Share of possible links", "density"),),
    "jaccard": (_by_window("Jaccard index", "Links kept from last window", "jaccard"),),
    "p_values": (
        Panel(
            "Core and periphery",
            "p-value (log scale)",
            {f"{window}-day": pl.when(pl.col("window") == window).then("p_value") for window in WINDOWS},
            log=True,
            of_cores=True,
        ),
    ),
}


# A series each, so that a colour can stand for a run.
REPORTED = {
    "balances": (
        _single("Failed banks", "So far", "failed_banks"),
        _single("Total assets", "Amount (log scale)", "total_assets", log=True),
        _shares("Central bank funding", funding="central_bank_funding"),
        _single("Excess liquidity", "Share of total assets", "excess_liquidity_share", percent=True),
        *PANELS["ratios"][1:],
    ),
    "market": (
        _shares("Repos", repos="repos"),
        _shares("Unsecured loans", loans="unsecured_loans"),
        _single("Re-use rate", "Re-used ÷ received", "reuse_rate"),
        _single("Maturity", "Mean age at close, days", "repo_maturity"),
    ),
    "network": (
        _single("Network density", "Share of possible links", "density_1", percent=True),
        Panel("Size of the core", "Banks", {"": pl.col("core_size")}, of_cores=True),
        Panel("Errors of the core's fit", "Share of links", {"": pl.col("error_share")}, percent=True, of_cores=True),
    ),
}


def reported_figures(group: str, histories: Sequence[History]) -> Iterator[style.Figure]:
    """A figure for each panel of a group, leaving out those that would show nothing."""
    for panel in REPORTED[group]:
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
    drawn, ax = style.panel_in_a_page()
    _draw(ax, panel, histories)
    if ax.get_legend():  # Its size depends on the names in it.
        drawn.set_layout_engine("constrained")
    return drawn


def _panels(group: str, runs: int) -> Iterator[Panel]:
    """The panels of a group, for so many runs.

    Colour tells series apart for one run. With several it tells the runs apart, so each series gets a panel.
    """
    for panel in PANELS[group]:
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
    if panel.unit.startswith("p-value"):
        ax.set_yscale("log")
        ax.set_ylim(min(0.01, *values) / 2, 1.3)
        ax.axhline(0.05, color=style.GREY, linewidth=0.8)
        ax.annotate("5% level", (0.01, 0.052), xycoords=("axes fraction", "data"), fontsize=9, color=style.GREY)
    elif panel.log and max(values) > 2 * min(values):
        ax.set_yscale("log")
    elif panel.log:
        ax.set_ylabel(panel.unit.removesuffix(" (log scale)"))
    elif panel.title.startswith("Mean") and max(values) > 10 * np.median(values) > 0:
        # A bank with next to no deposits has a huge ratio, which would flatten the rest of the curve.
        ax.set_yscale("log")
        ax.set_ylabel(f"{panel.unit} (log scale)")
    else:
        ax.set_ylim(min(0, *values), 1.08 * max(values) if max(values) > 0 else 0.01)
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
