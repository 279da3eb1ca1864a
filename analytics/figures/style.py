"""What every figure shares."""

import io
import math
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from itertools import cycle, islice
from typing import Any

import matplotlib.figure
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from analytics.figures.fonts import lend_glyphs
from ledger.support.wording import SCALES

# From Okabe and Ito's palette, which colour-blind readers can tell apart. Dashes do the same in print.
# A colour stands for a run, grey for a control or a mark, and ALARM for a minimum.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#000000")
ALARM = "#b91c1c"
DASHES = ("-", "--", "-.", ":")
GREY = "#6b7280"
PANEL_INCHES = (4.0, 3.0)  # Two of them fit the width of a printed page.
_LONGEST_LABEL = 120
IN_A_PAGE = (3.9, 2.7)  # Three to a row, with their text still legible.


class Figure(matplotlib.figure.Figure):
    """A matplotlib figure that needs no pyplot and no display, and shows itself in a notebook."""

    def savefig(self, *args: Any, **options: Any) -> None:
        lend_glyphs(self)
        # `lend_glyphs` has said it once, with the way out.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            # Left to itself, matplotlib would draw the whole figure once more, only to lay it out.
            if engine := self.get_layout_engine():
                engine.execute(self)
            with matplotlib.rc_context({"figure.autolayout": False, "figure.constrained_layout.use": False}):
                self.set_layout_engine(None)
            try:
                super().savefig(*args, **options)
            finally:
                self.set_layout_engine(engine)

    def as_png(self) -> bytes:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()

    _repr_png_ = as_png


def panels(count: int, columns: int = 2, inches: tuple[float, float] = PANEL_INCHES) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(inches[0] * columns, inches[1] * rows), dpi=200, layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.grid(color="#e5e7eb", linewidth=0.6)
        ax.set_axisbelow(True)
        ax.tick_params(labelsize=9)
    return figure, axes


def panel_in_a_page(bottom: float = 0.17, curves: int = 1) -> tuple[Figure, Axes]:
    """With fixed margins, since a page has a dozen of these, and fitting the margins takes half as long as drawing.

    Several `curves` need fitted margins all the same, since the size of their legend depends on their names.
    """
    figure, [ax] = panels(1, inches=IN_A_PAGE)
    if curves == 1:
        figure.set_layout_engine(None)
        figure.subplots_adjust(left=0.21, right=0.92, bottom=bottom, top=0.85)
    return figure, ax


def line_styles(count: int) -> list[dict[str, Any]]:
    pairs = islice(zip(cycle(COLOURS), cycle(DASHES)), count)
    return [{"color": colour, "linestyle": dash, "linewidth": 1.4} for colour, dash in pairs]


def shades(count: int) -> list[dict[str, Any]]:
    """Line styles for several series of one run, which keeps its colour."""
    looks = zip(cycle(DASHES), cycle((1, 0.75, 0.55, 0.9)))
    return [
        {"color": COLOURS[0], "linestyle": dash, "alpha": alpha, "linewidth": 1.4}
        for dash, alpha in islice(looks, count)
    ]


def wrapped(text: object, width: int) -> str:
    """A user's text on several lines. Of a very long one the middle is left out, since names differ at their ends."""
    words = " ".join(str(text).split())
    if len(words) > _LONGEST_LABEL:
        words = f"{words[: _LONGEST_LABEL // 2]}…{words[-_LONGEST_LABEL // 2 :]}"
    return textwrap.fill(words, width).replace("$", r"\$")


def label(ax: Axes, title: str, x: str, y: str) -> None:
    # With `y` given, matplotlib does not measure every tick label to find a place for the title.
    ax.set_title(wrapped(title, 34), y=1, loc="left", fontsize=10.5, fontweight="bold")
    ax.set_xlabel(x, fontsize=9)
    ax.set_ylabel(y, fontsize=9)


def legend(ax: Axes, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Put the legend below the plot, where it hides no data."""
    if len(handles) > 1:
        columns = max(1, min(len(labels), 54 // (8 + max(map(len, labels)))))
        options: dict[str, Any] = {"frameon": False, "fontsize": 9, "columnspacing": 1.2, "handlelength": 1.8}
        # matplotlib hides a label that starts with an underscore.
        names = [(" " if label.startswith("_") else "") + wrapped(label, 44) for label in labels]
        ax.legend(handles, names, loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=columns, **options)


def legend_below(figure: Figure, handles: Mapping[str, Any], columns: int) -> None:
    """One legend for all of a figure's panels."""
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)


def short(value: float, _: object = None) -> str:
    for size, suffix in SCALES:
        if abs(value) >= size:
            return f"{value / size:,g}{suffix}"
    return f"{value:,g}"


def number_ticks(axis: Axis, percent: bool = False, sign: str = "%") -> None:
    axis.set_major_formatter(
        FuncFormatter((lambda value, _: f"{round(100 * value, 9):,g}{sign}") if percent else short)
    )
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        steps = (1,) if high > 100 * low else (1, 2, 5) if high > 5 * low else tuple(range(1, 10))
        axis.set_major_locator(LogLocator(subs=steps))
        axis.set_minor_locator(NullLocator())


def say_empty(ax: Axes, text: str) -> None:
    ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", color=GREY)
    ax.set_yticks([])


PAPER = "the paper's figure, read by eye"


def paper_points(ax: Axes, points: Mapping[float, float]) -> Line2D:
    """Draw the values that were read from one of the paper's figures."""
    [line] = ax.plot(list(points), list(points.values()), "o", color="black", fillstyle="none", clip_on=False)
    return line
