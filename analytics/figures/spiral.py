"""The long yield over the days, with the flows that move it beneath."""

from collections.abc import Mapping
from typing import Any

import polars as pl
from matplotlib.ticker import MaxNLocator

from analytics.figures import style

MOST_PANELS = 4
_FLOWS = {
    "fund_sales": ("funds sell", style.COLOURS[1]),
    "fund_capital": ("owners pay in", style.COLOURS[2]),
    "fund_redemptions": ("owners take out", style.COLOURS[5]),
    "backstop_purchases": ("central bank buys", style.COLOURS[3]),
    "facility_loans": ("funds owe the central bank", style.COLOURS[4]),
}


def spiral(panels: Mapping[str, pl.DataFrame], unit: str) -> style.Figure:
    """A column of two panels for each title, all on the same scales.

    Each table has the columns of `daily` for funds, and may have the yield `without_sales` and in the baseline.
    """
    count = len(panels)
    figure, axes = style.panels(2 * count, count, inches=(2.4 if count > 2 else 6 / count, 1.9))
    handles: dict[str, Any] = {}
    for (title, days), above, below in zip(panels.items(), axes, axes[count:], strict=False):
        [handles["rise in yields"]] = above.plot(days["day"], 1e4 * days["yield_change"], color=style.COLOURS[0])
        if "without_sales" in days:
            [handles["if sales moved no price"]] = above.plot(
                days["day"], 1e4 * days["without_sales"], "--", color=style.GREY, linewidth=1.2
            )
        if "baseline_yield_change" in days and (days["baseline_yield_change"] != 0).any():
            [handles["without the events"]] = above.plot(
                days["day"], 1e4 * days["baseline_yield_change"], ":", color=style.GREY
            )
        for name, (label, colour) in _FLOWS.items():
            if (days[name] != 0).any():
                look = {"linestyle": ":"} if name == "facility_loans" else {"marker": "o", "markersize": 2}
                [handles[label]] = below.plot(days["day"], days[name], color=colour, linewidth=1.4, **look)
        is_first = above is axes[0]
        style.label(above, title, "", "Basis points" if is_first else "")
        style.label(below, "", "Day", unit if is_first else "")
        below.sharex(above)
        above.sharey(axes[0])
        below.sharey(axes[count])
        above.tick_params(labelbottom=False, labelleft=is_first)
        below.tick_params(labelleft=is_first)
        below.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        style.number_ticks(below.yaxis)
    style.legend_below(figure, handles, 3)
    return figure
