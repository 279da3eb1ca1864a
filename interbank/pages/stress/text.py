"""What `stress` prints."""

import textwrap
from collections.abc import Iterator

from interbank.pages.columns import aligned
from interbank.pages.stress import grids
from interbank.pages.stress.answers import answers
from interbank.pages.stress.findings import findings, scenario
from interbank.pages.stress.interpretation import GLOSSARY, INTERVALS, Interpretation

_ROWS = 5


def as_text(result: Interpretation) -> Iterator[str]:
    lines = list(_lines(result))
    notes = [f"Amounts are in {result.currency}."] if result.currency else []
    notes += [meaning for term, meaning in GLOSSARY.items() if any(term in line for line in lines)]
    yield from (*lines, "", textwrap.fill(" ".join([*notes, INTERVALS]), 110))


def _lines(result: Interpretation) -> Iterator[str]:
    if answer := [f"- {each}" for each in answers(result)]:
        yield from (*answer, "")
    if len(result.plan.scenarios) > 1:
        header, rows, _ = grids.breaking_points(result) if result.plan.search else grids.comparison(result)
        yield from (*aligned([header, *rows]), "")
    yield from (*scenario(result), "")
    yield from (f"- {finding}" for finding in findings(result))
    if (costs := grids.cost_of_funding(result)).rows and result.asks_about_rates:
        yield from ("", "The cost by bank, the dearest first:", *aligned([costs.header, *costs.rows[:_ROWS]]))
    if (banks := grids.most_affected(result)).rows and len(result.plan.scenarios) == 1:
        table = aligned([row[:6] for row in (banks.header, *banks.rows)])
        yield from ("", f"{grids.most_affected_title(result)}:", *table)
    if result.caveats:
        yield from ("", "Warnings and assumptions:", *(f"- {each}" for each in result.caveats))
