"""Rows that are not banks, as their label or their position shows: totals, footnotes, column numbers."""

import re
from itertools import pairwise

from interbank.inputs.banks.grid import Grid
from interbank.inputs.banks.periods import period_columns
from interbank.inputs.banks.vocabulary import says_total, words
from interbank.inputs.cells.numbers import readings
from interbank.inputs.cells.rows import Row

A_TOTAL, NAMELESS, NO_ONE_BANK = "a total", "it has no name", "it stands for several banks, or for part of one"
_ALL = re.compile(
    r"(all|alle)( \w+){0,3} (banks|institutions|banken|institute)( \d+)?|all|"
    r"(banking )?(system|sector|industry)( wide)?|(sum|soma|suma|aggregate)( (of|all) .*)?"
)
_SUMMARY = re.compile(
    r"(all other|other|ubrige|top \d+)( \w+){0,3} (banks|institutions|banken|institute)( \d+)?|others|top \d+|"
    r"(of which|o w|thereof|darunter|davon|dont|di cui|dos quais|в том числе|у тому числі|з них)\b.*|其中.*|うち.*|"
    r"(average|mean|median)( (of|all) .*)?|(weighted|simple|sector|peer) (average|mean|median)"
)
_FIRM = re.compile(r"bank|bancorp|banco|banque|banca|trust|union|financial|finance|sa|ag|plc|inc|ltd|na")
_NOTE = re.compile(
    r"(sources?|notes?|footnotes?|fontes?|notas?|fuentes?|quelle|anmerkung|memo)\b\s*(\d*[:.)]|$)|"
    r"(data )?as (of|at) |(generated|exported|printed|downloaded|updated|last updated) |page \d",
    re.IGNORECASE,
)
_MARKED = re.compile(r"[*†#©¹²³]+\s|\(?\d\)\s|\[\d\]")
_CODES = re.compile(r"(line |item )?(codes?|codigo|notes?|line|row|ref|no|nr|код( \w+)?)")


def non_bank_rows(grid: Grid) -> dict[int, str]:
    """By line, why a row is no bank, judged before any amount is read."""
    reasons = {row.line: _by_its_form(grid, row) or _by_its_label(grid, row) for row in grid.rows}
    return _footer(grid) | {line: reason for line, reason in reasons.items() if reason}


def _labels(grid: Grid, row: Row) -> list[str]:
    """The row's name, or if it has none, all its cells."""
    name = grid.columns.get("name")
    return [row.text(name)] if name is not None and row.text(name) else list(map(row.text, row.filled))


def _by_its_form(grid: Grid, row: Row) -> str | None:
    texts = list(map(row.text, row.filled))
    if _numbers_columns(texts):
        return "it only numbers the columns"
    if grid.turned and texts and _CODES.fullmatch(" ".join(words(_labels(grid, row)[0]))):
        return "it only numbers the items"
    if row.cells == grid.header.cells:
        return "it repeats the header"
    has_assets = readings(row.cell(grid.columns["assets"])) and len(row.cells) > max(grid.columns.values())
    if texts and (_NOTE.match(texts[0]) or (_MARKED.match(texts[0]) and not has_assets)):
        return "a footnote"
    return None


def _by_its_label(grid: Grid, row: Row) -> str | None:
    labels = _labels(grid, row)
    if any(_SUMMARY.fullmatch(" ".join(words(label))) for label in labels):
        return NO_ONE_BANK
    if any(map(_names_a_total, labels)):
        return A_TOTAL
    if "name" in grid.columns and not row.text(grid.columns["name"]):
        return NAMELESS
    return None


def _numbers_columns(texts: list[str]) -> bool:
    marks = [text.strip("()[].-") for text in texts]
    numbers = [int(mark) for mark in marks if len(mark) <= 3 and mark.isascii() and mark.isdigit()]
    steps = [after == before + 1 for before, after in pairwise(numbers)]
    in_step = 2 * sum(steps) > len(steps) and numbers[0] <= 2  # Not every step, since people mistype them.
    return in_step and all(len(mark) == 1 or mark.isdigit() for mark in marks)


def _names_a_total(label: str) -> bool:
    """Whether the label says that its row is a total. "Total Bank" may be a firm, so that is left to arithmetic."""
    said = words(label)
    ends = said[:2] + said[-1:] if said[:1] in (("grand",), ("sub",), ("sous",)) else said[:1] + said[-1:]
    is_a_name = len(said) <= 5 and any(map(_FIRM.fullmatch, said if len(said) <= 3 else said[-1:]))
    return bool(_ALL.fullmatch(" ".join(said))) or (says_total(label, ends) and not is_a_name)


def _footer(grid: Grid) -> dict[int, str]:
    """Closing rows with none of the text, such as city and state, that describes the banks above them."""
    body, header, described = grid.rows, grid.header, _describing_columns(grid)
    start = len(body)
    while start and not any(body[start - 1].text(column) for column in described):
        start -= 1
    footer = body[start:]
    has_heading = any(len(row.filled) == 1 for row in footer[:-1])
    if start and (has_heading or (len(described) > 1 and len(footer) > 1)):
        blank = ", ".join(header.text(column) for column in described[:3])
        return dict.fromkeys((row.line for row in footer), f"a subtotal or note below the banks, with no {blank}")
    return {}


def _describing_columns(grid: Grid) -> list[int]:
    """The unused columns in which the first banks have text, apart from dates."""
    head = [row for row in grid.rows[:5] if readings(row.cell(grid.columns["assets"]))]
    unused = sorted(set(grid.unused).difference(period_columns(grid, grid.unused)))
    return [at for at in unused if any(row.text(at) and not readings(row.cell(at)) for row in head)]
