"""The parts of a page, and the page as one HTML file. Everything that goes in is escaped."""

import base64
import io
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import jinja2
import polars as pl

from ledger.support.wording import amount

if TYPE_CHECKING:
    from analytics.figures.style import Figure

_TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("interbank.pages"), autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True
)


@attrs.frozen
class Picture:
    source: str
    description: str


@attrs.frozen
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    numeric: Sequence[bool]
    folded: bool = False
    stacked: bool = False  # On a phone, each row's long text goes on a line of its own.


@attrs.frozen
class Verdict:
    """A statement set apart. One that is not `ok` is drawn in the colour of alarm."""

    label: str
    text: str
    ok: bool


@attrs.frozen
class Section:
    title: str
    text: str = ""
    pictures: Sequence[Picture] = ()
    tables: Sequence[Table] = ()
    verdicts: Sequence[Verdict] = ()
    facts: Sequence[tuple[str, str]] = ()
    findings: Sequence[str] = ()  # Sentences, which come before the pictures.
    footnote: str = ""
    folded: bool = False


@attrs.frozen
class Summary:
    """The top of a stress test's report."""

    sentences: Sequence[str]
    compared: Table | None
    charts: Sequence[Picture]
    note: str
    failures: Table | None
    losses: Sequence[Picture]
    assumptions: Sequence[str]


def pictures(figures: Iterable["Figure"]) -> list[Picture]:
    return [_picture(figure) for figure in figures]


def _picture(figure: "Figure") -> Picture:
    image = io.BytesIO()
    figure.savefig(image, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
    return Picture(source, figure.axes[0].get_title("left").replace(r"\$", "$").replace("\n", " "))


def table(
    caption: str,
    frame: pl.DataFrame,
    amounts: Iterable[str] = (),
    percent: Iterable[str] = (),
    folded: bool = False,
    most: int = 500,
) -> Table:
    formats: dict[str, Any] = dict.fromkeys(amounts, lambda value: amount(float(value)))
    formats["amount"] = lambda cents: amount(cents / 100)
    formats |= dict.fromkeys(percent, "{:.2%}".format)
    rows = [
        ["" if value is None else formats.get(name, _text)(value) for name, value in row.items()]
        for row in frame.head(most).iter_rows(named=True)
    ]
    if len(frame) > most:
        caption += f" (the first {most:,} of {len(frame):,})"
    header = [name.replace("_", " ") for name in frame.columns]
    return Table(caption, header, rows, [dtype.is_numeric() for dtype in frame.dtypes], folded)


def _text(value: object) -> str:
    return f"{value:,}" if isinstance(value, int) else f"{value:,.3g}" if isinstance(value, float) else str(value)


def render(
    title: str, lead: str, sections: Sequence[Section], caveats: Sequence[str] = (), top: Summary | None = None
) -> str:
    """A whole page of HTML. `caveats` stand in a box, near the top of the first section."""
    return _TEMPLATES.get_template("page.html").render(
        title=title, lead=lead, sections=sections, caveats=caveats, top=top
    )


def fragment(section: Section, caveats: Sequence[str], top: Summary | None = None) -> str:
    """One section as HTML for a notebook, which brings its own style."""
    return _TEMPLATES.get_template("notebook.html").render(section=section, caveats=caveats, top=top)
