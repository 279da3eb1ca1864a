"""Sweeps: curves over one setting, heat maps over two."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from matplotlib.axes import Axes

from analytics.figures import style
from analytics.figures.panels import panel_of

USUAL = (
    *("excess_liquidity_share", "repo_share", "reuse_rate", "repo_maturity"),
    *("density_1", "jaccard_50", "core_p_value", "leverage_breach_share"),
)


def over(summary: pl.DataFrame, keys: Sequence[str], measures: Sequence[str]) -> style.Figure:
    """Curves over one varied setting, or heat maps over two."""
    if len(keys) == 1:
        return curves({"mean, with 95% interval": summary}, keys[0], measures)
    return heat_maps(summary, keys[0], keys[1], measures)


def curves(
    summaries: Mapping[str, pl.DataFrame],
    setting: str,
    measures: Sequence[str],
    from_paper: Mapping[float, float] | None = None,
) -> style.Figure:
    """Chart each measure against one varied setting.

    Lines and bands are the mean and its 95% interval; crosses are the paper's trimmed mean. `from_paper` adds the
    points of the paper's own figure.
    """
    figure, axes = style.panels(len(measures))
    for ax, measure in zip(axes, measures, strict=True):
        panel = panel_of(measure)
        handles, names = [], []
        for (name, summary), look in zip(summaries.items(), style.line_styles(len(summaries)), strict=True):
            rows = summary.filter(measure=measure).sort(setting)
            x = _positions(ax, rows[setting])
            low, high, mean, trimmed = (rows[column].to_numpy() for column in ("low", "high", "mean", "trimmed_mean"))
            ax.fill_between(x, low, high, color=look["color"], alpha=0.15, linewidth=0)
            handles += ax.plot(x, mean, marker=".", **look)
            names.append(name)
            ax.plot(x, trimmed, "x", color=look["color"], markersize=5)
        handles += ax.plot([], [], "x", color=style.GREY)
        names.append("trimmed mean")
        if from_paper:
            handles.append(style.paper_points(ax, from_paper))
            names.append(style.PAPER)
        if measure == "core_p_value":
            ax.axhline(0.05, color=style.GREY, linewidth=0.8)
            ax.set_ylim(bottom=0)
        style.label(ax, panel.title, setting, panel.unit)
        style.number_ticks(ax.yaxis, panel.percent)
        style.legend(ax, handles, names)
    return figure


def _positions(ax: Axes, values: pl.Series) -> Sequence[float]:
    if not values.dtype.is_numeric() or values.has_nulls():
        ax.set_xticks(range(len(values)), _labels(values))
        return range(len(values))
    if values[0] > 0 and values[-1] >= 50 * values[0]:
        ax.set_xscale("log")
    style.number_ticks(ax.xaxis)
    return values.to_list()


def _labels(values: pl.Series) -> list[str]:
    return ["unset" if value is None else value if isinstance(value, str) else style.short(value) for value in values]


def heat_maps(summary: pl.DataFrame, across: str, up: str, measures: Sequence[str]) -> style.Figure:
    """Chart each measure against two varied settings. Cells show the mean over runs."""
    figure, axes = style.panels(len(measures))
    columns, rows = summary[across].unique().sort(), summary[up].unique().sort()
    for ax, measure in zip(axes, measures, strict=True):
        panel = panel_of(measure)
        means = {(x, y): mean for x, y, mean in summary.filter(measure=measure).select(across, up, "mean").rows()}
        cells = np.array([[means.get((x, y)) for x in columns] for y in rows], np.float64)
        image = ax.imshow(cells, origin="lower", aspect="auto", cmap="cividis")
        ax.set_xticks(range(len(columns)), _labels(columns))
        ax.set_yticks(range(len(rows)), _labels(rows))
        ax.grid(False)
        style.label(ax, panel.title, across, up)
        scale = figure.colorbar(image, ax=ax)
        scale.set_label(panel.unit, fontsize=9)
        style.number_ticks(scale.ax.yaxis, panel.percent)
    return figure
