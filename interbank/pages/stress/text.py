"""What `stress` prints."""

import textwrap
from collections.abc import Iterator

import polars as pl

from interbank.pages.columns import aligned
from interbank.pages.stress.findings import findings, scenario
from interbank.pages.stress.grids import by, comparison
from interbank.pages.stress.interpretation import COSTS, INTERVALS, Interpretation

_ROWS = 5


def as_text(result: Interpretation) -> Iterator[str]:
    yield from (*scenario(result), "")
    yield from (f"- {finding}" for finding in findings(result))
    if len(result.plan.scenarios) > 1:
        header, rows = comparison(result)
        yield from ("", "By harm to the banks that no event names:", *aligned([header, *rows]))
    elif result.banks.select(pl.any_horizontal((pl.col(COSTS) != 0).any())).item():
        header, rows = by(result, "bank")
        yield from ("", f"The banks most {result.outcome}:", *aligned([row[:5] for row in (header, *rows[:_ROWS])]))
    yield f"\n{textwrap.fill(INTERVALS, 110)}"
