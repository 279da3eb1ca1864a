"""A stress test's answer in one picture: banks in order, an effect against its cause, the losses, the spread."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from analytics.figures import style
from ledger.support.wording import amount

MOST_BANKS, _ABREAST = 20, 3
_MARKS = {"run": ("o", style.COLOURS[1], 110), "sold bonds": ("s", style.COLOURS[0], 40), "failed": ("x", "#000", 40)}


class Estimate(NamedTuple):
    label: str
    value: float
    low: float | None
    high: float | None


def _rows(labels: Sequence[str]) -> tuple[style.Figure, Axes]:
    """A panel with a row for each label, from the top down."""
    names = [style.wrapped(each, 30) for each in labels]
    lines = max(name.count("\n") + 1 for name in names)
    figure, [ax] = style.panels(1, inches=(5.2, max(1.5 + (0.08 + 0.14 * lines) * len(labels), 2.3)))
    ax.set_yticks(range(len(labels)), names)
    ax.set_ylim(len(labels) - 0.4, -0.6)
    return figure, ax


def _label(ax: Axes, title: str, x: str, y: str, percent: bool = False) -> None:
    style.label(ax, title, x, y)
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    style.number_ticks(ax.xaxis, percent)


def _legend(figure: style.Figure, handles: Mapping[str, Any]) -> None:
    style.legend_below(figure, handles, 4 if sum(map(len, handles)) < 48 else 2)


def _errors(estimates: Sequence[Estimate]) -> list[list[float]]:
    return [
        [0 if each.low is None else abs(each.value - each.low) for each in estimates],
        [0 if each.high is None else abs(each.high - each.value) for each in estimates],
    ]


def ranked(estimates: Sequence[Estimate], title: str, unit: str, percent: bool = False) -> style.Figure:
    shown = estimates[:MOST_BANKS]
    figure, ax = _rows([each.label for each in shown])
    values = [each.value for each in shown]
    ax.barh(range(len(shown)), values, 0.6, xerr=_errors(shown), color=style.COLOURS[0], ecolor=style.GREY)
    if len(estimates) > len(shown):
        title += f" (the first {len(shown)} of {len(estimates):,})"
    _label(ax, title, unit, "", percent)
    return figure


def side_by_side(panels: Mapping[str, Sequence[Estimate]]) -> style.Figure:
    """A narrow panel of bars for each title. All have the same rows, and each bar is labelled with its value."""
    rows = next(iter(panels.values()))
    names = [style.wrapped(each.label, 22) for each in rows]
    lines = max(name.count("\n") + 1 for name in names)
    figure, axes = style.panels(len(panels), _ABREAST, inches=(2.6, 0.45 + (0.12 + 0.15 * lines) * len(rows)))
    for place, (ax, (title, estimates)) in enumerate(zip(axes, panels.items(), strict=True)):
        values, colours = [each.value for each in estimates], [style.GREY, *[style.COLOURS[0]] * (len(rows) - 1)]
        bars = ax.barh(range(len(rows)), values, 0.65, xerr=_errors(estimates), color=colours, ecolor="#000")
        ax.bar_label(bars, list(map(amount, values)), padding=3, fontsize=9)
        least, most = (
            min(0, *(each.low or each.value for each in estimates)),
            max(each.high or each.value for each in estimates),
        )
        room = 0.55 * (max(most, 0) - least) or 1
        ax.set(xticks=[], xlim=(least and least - room, max(most, 0) + room), ylim=(len(rows) - 0.4, -0.6))
        ax.set_yticks(range(len(rows)), [""] * len(rows) if place % _ABREAST else names)
        ax.set_title(title, y=1, loc="left", fontsize=9.5, fontweight="bold")
        ax.tick_params(length=0)
        ax.spines["bottom"].set_visible(False)
        ax.grid(False)
    return figure


def against(
    curves: Mapping[str, Sequence[Estimate]], values: Sequence[object], title: str, x: str, y: str, percent: bool
) -> style.Figure:
    """Chart estimates against a varied value.

    Each curve has an estimate for each of `values`. Those that are no numbers stand at even steps.
    """
    width, height = style.IN_A_PAGE
    figure, [ax] = style.panels(1, inches=(width, height + 0.2 * (len(curves) - 1)))  # With room for the legend.
    numeric = all(isinstance(each, int | float) and not isinstance(each, bool) for each in values)
    places = np.array(values if numeric else range(len(values)), np.float64)
    order = np.argsort(places)
    handles = []
    for curve, look in zip(curves.values(), style.line_styles(len(curves)), strict=True):
        points = [curve[at] for at in order]
        look |= {"marker": "o", "markersize": 4} | ({} if numeric else {"linestyle": "none"})
        handles.append(ax.errorbar(places[order], [each.value for each in points], _errors(points), **look))
    if numeric:
        style.number_ticks(ax.xaxis, percent)
    else:
        ax.set_xticks(
            places, [style.wrapped(each.label, max(40 // len(values), 6)) for each in next(iter(curves.values()))]
        )
    style.label(ax, title, style.wrapped(x, 50), y)
    style.number_ticks(ax.yaxis)
    style.legend(ax, handles, list(curves))
    return figure


def dots(xs: pl.Series, ys: pl.Series, title: str, x: str, y: str, percent: bool) -> style.Figure:
    figure, [ax] = style.panels(1, inches=style.IN_A_PAGE)
    ax.scatter(xs, ys, 14, style.COLOURS[0])
    _label(ax, title, style.wrapped(x, 50), y, percent)
    return figure


def stacked(
    bars: Sequence[str], parts: Mapping[str, Sequence[float]], title: str, unit: str, percent: bool = False
) -> style.Figure:
    """Chart bars that are stacked from their parts. Gains stack to the left of zero."""
    figure, ax = _rows(bars)
    ends, handles = {True: np.zeros(len(bars)), False: np.zeros(len(bars))}, {}
    for (name, given), colour in zip(parts.items(), style.COLOURS, strict=False):
        if (values := np.array(given)).any():
            colour = "#9ca3af" if name.endswith("the rest") else colour
            left = np.where(values > 0, ends[True], ends[False])
            handles[name] = ax.barh(range(len(bars)), values, 0.6, left, color=colour)
            ends = {True: ends[True] + values.clip(min=0), False: ends[False] + values.clip(max=0)}
    _label(ax, title, unit, "", percent)
    _legend(figure, handles)
    return figure


def two_sides(sides: Mapping[str, Mapping[str, float]], unit: str) -> style.Figure:
    """Chart two ways to add up one total. Each side has a heading, and a bar for each of its items."""
    rows: list[tuple[str, float, str]] = []
    for (heading, items), colour in zip(sides.items(), style.COLOURS, strict=False):
        rows += [(heading, 0, ""), *((name, value, colour) for name, value in items.items())]
    figure, ax = _rows([name for name, _, _ in rows])
    for place, ((_, value, colour), tick) in enumerate(zip(rows, ax.get_yticklabels(), strict=True)):
        if colour:
            ax.bar_label(ax.barh(place, value, 0.7, color=colour), [amount(value)], padding=3, fontsize=9)
        else:
            tick.set_fontweight("bold")
    total = sum(next(iter(sides.values())).values())
    ax.margins(x=0.22)
    ax.tick_params(axis="y", length=0)
    _label(ax, f"A total {'gain' if total < 0 else 'loss'} of {amount(abs(total))}", unit, "")
    return figure


def spread(days: pl.DataFrame, title: str) -> style.Figure:
    """Chart which banks were run, sold bonds or failed, day by day.

    `days` has a `day`, a `bank` and `what` befell it. Of many banks, those that fail or are hit first are drawn.
    """
    banks = days.group_by("bank", maintain_order=True).agg(
        first=pl.min("day"), failed=pl.col("day").filter(pl.col("what") == "failed").min()
    )
    shown = banks.sort("failed", "first", nulls_last=True, maintain_order=True).head(MOST_BANKS)
    names = shown.sort("first", "failed", nulls_last=True, maintain_order=True)["bank"].to_list()
    figure, ax = _rows(names)
    handles = {}
    for what, (marker, colour, size) in _MARKS.items():
        if len(rows := days.filter(pl.col("bank").is_in(names), what=what)):
            handles[what] = ax.scatter(rows["day"], list(map(names.index, rows["bank"])), size, colour, marker=marker)
    if len(banks) > len(names):
        title += f" ({len(names)} of {len(banks):,} banks)"
    style.label(ax, title, "Day", "")
    first, last = ax.get_xlim()
    ax.set_xlim(first - 0.5, last + 0.5)
    ax.xaxis.set_major_locator(MaxNLocator(7, integer=True, min_n_ticks=1))
    style.number_ticks(ax.xaxis)
    _legend(figure, handles)
    return figure
