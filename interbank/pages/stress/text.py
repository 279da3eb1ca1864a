"""What `stress` prints."""

import textwrap
from collections.abc import Iterator

import polars as pl

from interbank.pages.columns import aligned
from interbank.pages.stress.findings import findings, scenario
from interbank.pages.stress.grids import by, comparison
from interbank.pages.stress.interpretation import COSTS, INTERVALS, Interpretation

_ROWS = 5


def as_text(test: Interpretation) -> Iterator[str]:
    yield from (*scenario(test), "")
    yield from (f"- {finding}" for finding in findings(test))
    if len(test.plan.scenarios) > 1:
        header, rows = comparison(test)
        yield from ("", "By harm to the banks that no event names:", *aligned([header, *rows]))
    elif test.banks.select(pl.any_horizontal((pl.col(COSTS) != 0).any())).item():
        header, rows = by(test, "bank")
        yield from ("", f"The banks most {test.outcome}:", *aligned([row[:5] for row in (header, *rows[:_ROWS])]))
    yield f"\n{textwrap.fill(INTERVALS, 110)}"
