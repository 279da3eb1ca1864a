"""Pictures of one day: the network, its degrees, collateral chains and notices."""

import math
from collections.abc import Mapping, Sequence

import networkx as nx
import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from analytics.figures import style
from analytics.network.cores import CorePeriphery
from ledger.entries import Floats

_LINKS_DRAWN = 12_000
_NAMED = 5


def core_and_periphery(
    graph: nx.DiGraph, found: CorePeriphery, title: str = "Core and periphery", colour: str = style.COLOURS[0]
) -> style.Figure:
    """The core on an inner ring and the periphery on an outer one. A bank's area follows its size."""
    figure, [ax] = style.panels(1, inches=(3.9, 3.9))
    ranked = sorted(graph, key=lambda bank: -graph.degree[bank])
    rings = [[bank for bank in ranked if (bank in found.core) == inner] for inner in (True, False)]
    largest = max((size for _, size in graph.nodes(data="size")), default=1)
    place: dict[object, Floats] = {}
    handles = []
    for ring, radius, shade, marker in zip(rings, (0.42, 1.0), (colour, style.GREY), "so", strict=True):
        # The golden angle spreads the best-linked banks round the ring.
        angles = 2 * np.pi * np.argsort(np.argsort(np.arange(len(ring)) * 0.618034 % 1)) / max(len(ring), 1)
        points = radius * np.column_stack([np.cos(angles), np.sin(angles)])
        place.update(zip(ring, points, strict=True))
        areas = [4 + 160 * graph.nodes[bank]["size"] / largest for bank in ring]
        handles.append(
            ax.scatter(
                points[:, 0], points[:, 1], areas, shade, marker=marker, edgecolors="white", linewidths=0.3, zorder=2
            )
        )

    # An undirected view would list the pairs in an order that differs from one process to the next.
    links = [(one, other) for one, other in graph.edges if one < other or not graph.has_edge(other, one)]
    step = len(links) // _LINKS_DRAWN + 1
    segments = [(place[one], place[other]) for one, other in links[::step]]
    faintness = min(0.6, 9 / (len(segments) + 1) ** 0.5)
    ax.add_collection(
        LineCollection(segments, colors="#374151", linewidths=0.3, alpha=faintness, rasterized=True, zorder=1)
    )
    _name_the_largest(ax, graph, place)
    ax.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.1), aspect="equal")
    ax.axis("off")
    style.label(ax, title, "", "")
    verdict = f"p = {found.p_value:.2g}" if found.core else "No structure"
    names = [f"Core: {len(rings[0])} banks", f"Periphery: {len(rings[1])}"]
    shown = f"{verdict}; {len(links):,} linked pairs"
    if step > 1:
        shown += f", one in {step} drawn"
    key = figure.legend(handles, names, title=shown, loc="outside lower center", ncols=2, frameon=False, fontsize=9)
    for handle in key.legend_handles:
        handle.set_sizes([30])  # type: ignore[union-attr]
    return figure


def _name_the_largest(ax: Axes, graph: nx.DiGraph, place: Mapping[object, Floats]) -> None:
    """Label the largest banks. Each name gets a line of its own, so that none covers another."""
    largest = sorted(graph, key=lambda bank: -graph.nodes[bank]["size"])[:_NAMED]
    height = math.inf
    for bank in sorted(largest, key=lambda bank: -place[bank][1]):
        x, y = place[bank]
        height = min(y + 0.08, height - 0.14)
        ax.annotate(
            style.wrapped(bank, 40),
            (x, y),
            (min(max(1.25 * x, -0.65), 0.65), height),
            fontsize=9,
            ha="center",
            bbox={"boxstyle": "round,pad=0.15", "facecolor": "white", "alpha": 0.85, "linewidth": 0},
            arrowprops={"arrowstyle": "-", "linewidth": 0.5, "shrinkA": 0},
        )


def degrees(graphs: Mapping[str, nx.DiGraph]) -> style.Figure:
    sides = {name: (dict(each.out_degree), dict(each.in_degree)) for name, each in graphs.items()}
    return degree_scatter({name: ([*out.values()], [*into.values()]) for name, (out, into) in sides.items()})


def degree_scatter(by_run: Mapping[str, tuple[Sequence[int], Sequence[int]]]) -> style.Figure:
    """Chart each bank's borrowers against its lenders, from each run's out-degrees and in-degrees."""
    figure, [ax] = style.panels(1, inches=(3.9, 3.9))
    handles = [
        ax.scatter(borrowers, lenders, 14, look["color"], marker="os^Dv"[index % 5], alpha=0.6, linewidths=0)
        for index, ((borrowers, lenders), look) in enumerate(
            zip(by_run.values(), style.line_styles(len(by_run)), strict=True)
        )
    ]
    most = 1.05 * max(max([*borrowers, *lenders, 1]) for borrowers, lenders in by_run.values())
    ax.plot([0, most], [0, most], color=style.GREY, linewidth=0.8)
    ax.set(xlim=(-0.02 * most, most), ylim=(-0.02 * most, most))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True))
    style.label(
        ax, "In- against out-degree", "Out-degree: banks that it lends to", "In-degree: banks that it borrows from"
    )
    style.legend(ax, handles, list(by_run))
    return figure


def bars(
    title: str, x: str, y: str, by_run: Mapping[str, pl.DataFrame], percent: bool = False, log: bool = False
) -> style.Figure:
    """Chart bars for each run, from a table of two columns: whole-number positions, and heights."""
    figure, ax = style.panel_in_a_page(curves=len(by_run))
    width = 0.8 / len(by_run)
    colours = [look["color"] for look in style.line_styles(len(by_run))]
    for index, table in enumerate(by_run.values()):
        ax.bar(table[:, 0].to_numpy() - 0.4 + width * (index + 0.5), table[:, 1], width, color=colours[index])
    style.label(ax, title, x, y)
    if log:
        ax.set_yscale("log")
        ax.set_ylim(bottom=0.7)
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, min_n_ticks=1))
    style.number_ticks(ax.yaxis, percent)
    style.legend(ax, [Patch(color=colour) for colour in colours], list(by_run))
    return figure


def size_distributions(shares_by_day: Mapping[int, Sequence[float]]) -> style.Figure:
    """Chart the distribution of sizes on several days, from each day's shares of the total, largest first."""
    figure, [ax] = style.panels(1)
    handles = []
    for shares, look in zip(shares_by_day.values(), style.line_styles(len(shares_by_day)), strict=True):
        handles += ax.loglog(shares, np.arange(1, len(shares) + 1) / len(shares), **look)
    style.label(
        ax,
        "Bank sizes under random growth",
        "Share of all money created (log scale)",
        "Banks at least as large (log scale)",
    )
    style.number_ticks(ax.xaxis, percent=True)
    style.number_ticks(ax.yaxis, percent=True)
    style.legend(ax, handles, [f"day {day:,}" for day in shares_by_day])
    return figure
