"""What `stress` prints."""

import textwrap
from collections.abc import Iterator

from interbank.pages.columns import aligned
from interbank.pages.stress import grids, responses
from interbank.pages.stress.grids import Grid
from interbank.pages.stress.interpretation import GLOSSARY, INTERVALS, Interpretation
from interbank.pages.stress.losses import has_losses
from interbank.pages.stress.top import MOST_ROWS, Top, top_of

_ROWS, _WIDEST = 5, 130


def as_text(result: Interpretation) -> Iterator[str]:
    top = top_of(result)
    lines = [*_top(result, top), *_below(result, top)]
    notes = [f"Amounts are in {result.currency}."] if result.currency else []
    notes += [responses.NOTE] if result.has_responses else []
    notes += [meaning for term, meaning in GLOSSARY.items() if any(term in line for line in lines)]
    yield from (*lines, "", textwrap.fill(" ".join([*notes, INTERVALS]), 110))


def _top(result: Interpretation, top: Top) -> Iterator[str]:
    yield from (f"- {each}" for each in top.sentences)
    if top.compared:
        yield from ("", *_table(top.compared))
    if rows := top.failures.rows:
        yield from ("", f"{top.failures_title}:", *aligned([top.failures.header, *rows[:MOST_ROWS]]))
        if len(rows) > MOST_ROWS:
            yield f"  and {len(rows) - MOST_ROWS:,} more"
    if has_losses(result):
        yield from ("", "Where the loss arose, and who bore it:", *map(str.rstrip, aligned(grids.two_sides(result))))
    yield from ("", "Warnings and assumptions:", *(f"- {each}" for each in top.assumptions))


def _below(result: Interpretation, top: Top) -> Iterator[str]:
    if top.further:
        yield from ("", "In more detail:", *(f"- {each}" for each in top.further))
    if (costs := grids.cost_of_funding(result)).rows and result.asks_about_rates:
        yield from ("", "The cost by bank, the dearest first:", *aligned([costs.header, *costs.rows[:_ROWS]]))
    if (banks := grids.most_affected(result)).rows and len(result.plan.scenarios) == 1:
        table = aligned([row[:6] for row in (banks.header, *banks.rows)])
        yield from ("", f"{grids.most_affected_title(result)}:", *table)


def _table(grid: Grid) -> list[str]:
    """The grid's lines. If they would be too wide, each row's intervals go on a line below it."""
    lines = list(aligned([grid.header, *grid.rows]))
    if len(lines[0]) <= _WIDEST:
        return lines
    rows = []
    for row in grid.rows:
        parts = [cell.partition(" (") if place >= grid.labels else (cell, "", "") for place, cell in enumerate(row)]
        rows.append([value for value, _, _ in parts])
        if any(ends for _, _, ends in parts):
            rows.append([f"({ends}" if ends else "" for _, _, ends in parts])
    return [line.rstrip() for line in aligned([grid.header, *rows])]
