"""The top of a stress test's report with its charts, for the page and for a notebook."""

from itertools import islice

from interbank.pages.html import Summary, Table, pictures
from interbank.pages.stress import charts, responses
from interbank.pages.stress.grids import Grid
from interbank.pages.stress.interpretation import INTERVALS, Interpretation
from interbank.pages.stress.top import MOST_ROWS, Top


def summary(result: Interpretation, top: Top) -> Summary:
    shows_responses = result.has_responses and not (result.plan.search or result.compares_banks)
    return Summary(
        top.sentences,
        top.compared and table("", top.compared, MOST_ROWS),
        pictures(responses.chart(result) if shows_responses else ()),
        " ".join(filter(None, [_note(result), INTERVALS if top.compared and not result.plan.search else ""])),
        table(top.failures_title, top.failures, MOST_ROWS) if top.failures.rows else None,
        pictures(islice(charts.losses(result), 1)),
        top.assumptions,
    )


def _note(result: Interpretation) -> str:
    if len(result.plan.scenarios) == 1:
        return ""
    if result.plan.search:
        return "A breaking point is the least shock at which a bank fails, as a median over seeds."
    if result.compares_banks:
        return (
            "Ranked by what the events aimed at a bank add to the harm of the banks that those events do not name: "
            "failures, then own funds lost, then the capital gap. Where intervals overlap, the order may be chance."
        )
    return responses.NOTE if result.has_responses else "Means over seeds, for all banks together."


def table(caption: str, grid: Grid, most: int = 500, folded: bool = False) -> Table:
    if len(grid.rows) > most:
        first = f"first {most:,} of {len(grid.rows):,}"
        caption = f"{caption} (the {first})" if caption else f"The {first}"
    rows = [
        [cell.replace(" (", "\n(") if place >= grid.labels else cell for place, cell in enumerate(row)]
        for row in grid.rows[:most]
    ]
    return Table(caption, grid.header, rows, [place >= grid.labels for place in range(len(grid.header))], folded)
