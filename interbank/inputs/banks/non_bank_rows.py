"""Rows that are not banks, as their label or their position shows: totals, footnotes, column numbers."""

import re
from itertools import pairwise

from interbank.inputs.banks.amounts import readings
from interbank.inputs.banks.grid import Grid
from interbank.inputs.banks.periods import period_columns
from interbank.inputs.banks.vocabulary import says_total, words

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
    name, found = grid.columns.get("name"), {}
    for row in grid.rows:
        texts = list(map(row.text, row.filled))
        labels = [row.text(name)] if name is not None and row.text(name) else texts
        has_assets = readings(row.cell(grid.columns["assets"])) and len(row.cells) > max(grid.columns.values())
        if _numbers_columns(texts):
            found[row.line] = "it only numbers the columns"
        elif grid.turned and _CODES.fullmatch(" ".join(words(labels[0] if labels else ""))):
            found[row.line] = "it only numbers the items"
        elif row.cells == grid.header.cells:
            found[row.line] = "it repeats the header"
        elif texts and (_NOTE.match(texts[0]) or (_MARKED.match(texts[0]) and not has_assets)):
            found[row.line] = "a footnote"
        elif any(_SUMMARY.fullmatch(" ".join(words(label))) for label in labels):
            found[row.line] = NO_ONE_BANK
        elif any(map(_names_a_total, labels)):
            found[row.line] = A_TOTAL
        elif name is not None and not row.text(name):
            found[row.line] = NAMELESS
    return _footer(grid) | found


def _numbers_columns(texts: list[str]) -> bool:
    marks = [text.strip("()[].-") for text in texts]
    numbers = [int(mark) for mark in marks if len(mark) <= 3 and mark.isascii() and mark.isdigit()]
    steps = [after == before + 1 for before, after in pairwise(numbers)]
    in_step = 2 * sum(steps) > len(steps) and numbers[0] <= 2  # Not every step, since people mistype them.
    return in_step and all(len(mark) == 1 or mark.isdigit() for mark in marks)


def _names_a_total(label: str) -> bool:
    """A label as short as "Total Bank" may be a firm's name, so that is left to arithmetic."""
    said = words(label)
    ends = said[:2] + said[-1:] if said[:1] in (("grand",), ("sub",), ("sous",)) else said[:1] + said[-1:]
    is_a_name = any(map(_FIRM.fullmatch, said if len(said) <= 3 else said[-1:] * (len(said) <= 5)))
    return bool(_ALL.fullmatch(" ".join(said))) or (says_total(label, ends) and not is_a_name)


def _footer(grid: Grid) -> dict[int, str]:
    """Closing rows with none of the text, such as city and state, that describes the banks above them."""
    body, header = grid.rows, grid.header
    head = [row for row in body[:5] if readings(row.cell(grid.columns["assets"]))]
    unused = sorted(set(grid.unused).difference(period_columns(grid, grid.unused)))
    described = [at for at in unused if any(row.text(at) and not readings(row.cell(at)) for row in head)]
    start = len(body)
    while start and not any(body[start - 1].text(column) for column in described):
        start -= 1
    footer = body[start:]
    has_heading = any(len(row.filled) == 1 for row in footer[:-1])
    if start and (has_heading or (len(described) > 1 and len(footer) > 1)):
        blank = ", ".join(header.text(column) for column in described[:3])
        return dict.fromkeys((row.line for row in footer), f"a subtotal or note below the banks, with no {blank}")
    return {}
