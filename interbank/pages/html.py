"""The parts of a page, and the page as one HTML file. Everything that goes in is escaped."""

import base64
import io
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import jinja2
import polars as pl

from interbank.pages.table import WIDEST, Table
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
    inches: float  # Its width as drawn. In print it is hardly smaller, so that its labels can be read.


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
    listings: Sequence[tuple[str, str]] = ()  # Code, each with its caption.
    footnote: str = ""
    folded: bool = False
    caveats: Sequence[str] = ()  # They stand in a box, below the rest.

    def lines(self) -> Iterator[str]:
        """Its words and tables, for the terminal."""
        if self.title:
            yield f"{self.title}:"
        yield from (f"- {each}" for each in self.findings)
        for each in self.tables:
            yield from ("", *each.lines())
        if self.footnote:
            yield from ("", textwrap.fill(self.footnote, WIDEST))
        if self.caveats:
            yield from ("", "Warnings and assumptions:", *(f"- {each}" for each in self.caveats))


def pictures(figures: Iterable["Figure"]) -> list[Picture]:
    return [_picture(figure) for figure in figures]


def _svg(figure: "Figure") -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    return image.getvalue()


def _picture(figure: "Figure") -> Picture:
    source = "data:image/svg+xml;base64," + base64.b64encode(_svg(figure)).decode()
    return Picture(
        source, figure.axes[0].get_title("left").replace(r"\$", "$").replace("\n", " "), figure.get_figwidth()
    )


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


def render(title: str, lead: str, sections: Sequence[Section], caveats: Sequence[str] = ()) -> str:
    """A whole page of HTML. `caveats` stand in a box, near the top of the first section."""
    return _TEMPLATES.get_template("page.html").render(title=title, lead=lead, sections=sections, caveats=caveats)


def fragment(section: Section, further: Section | None = None) -> str:
    """A section as HTML for a notebook, which brings its own style. A `further` one is folded below it."""
    return _TEMPLATES.get_template("notebook.html").render(section=section, further=further)
