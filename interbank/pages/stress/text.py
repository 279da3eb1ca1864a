"""What `stress` prints."""

import textwrap
from collections.abc import Iterator

import polars as pl

from interbank.pages.columns import aligned
from interbank.pages.stress.answer import COSTS, INTERVALS, Answer
from interbank.pages.stress.findings import findings, scenario
from interbank.pages.stress.grids import by, comparison

_ROWS = 5


def as_text(answer: Answer) -> Iterator[str]:
    yield from (*scenario(answer), "")
    yield from (f"- {finding}" for finding in findings(answer))
    if len(answer.plan.scenarios) > 1:
        header, rows = comparison(answer)
        yield from ("", "By harm to the banks that no event names:", *aligned([header, *rows]))
    elif answer.banks.select(pl.any_horizontal((pl.col(COSTS) != 0).any())).item():
        header, rows = by(answer, "bank")
        yield from ("", f"The banks most {answer.outcome}:", *aligned([row[:5] for row in (header, *rows[:_ROWS])]))
    yield f"\n{textwrap.fill(INTERVALS, 110)}"
