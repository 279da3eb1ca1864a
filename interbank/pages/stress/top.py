"""The top of a stress test's report: the same in the terminal, the page and a notebook, and short enough to print."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from interbank.pages.stress import grids, responses
from interbank.pages.stress.answers import answers, answers_in_brief
from interbank.pages.stress.findings import findings, findings_in_brief, scenario
from interbank.pages.stress.grids import Grid
from interbank.pages.stress.interpretation import Interpretation
from ledger.support.wording import amount

MOST_SENTENCES, MOST_ROWS = 3, 12


class Top(NamedTuple):
    sentences: list[str]  # Each item has one or more.
    compared: Grid | None  # The scenarios, if there are several.
    failures_title: str
    failures: Grid
    assumptions: list[str]
    further: list[str]  # The findings that go below.


def top_of(result: Interpretation) -> Top:
    in_brief = answers_in_brief if result.plan.search or result.plan.keys else findings_in_brief
    sentences = list(_at_most(MOST_SENTENCES, in_brief(result)))
    further = [each for each in chain(answers(result), findings(result)) if each not in sentences]
    title = "The banks that fail"
    if len(result.plan.scenarios) > 1 or result.plan.search:
        told = result.told()
        title += f"{', with ' if told else ''}{told}{', at the size given' if result.plan.search else ''}"
    assumed = [" ".join(scenario(result)), *result.responses_in_words(), *map(_rounded, result.caveats)]
    return Top(sentences, _compared(result), title, grids.failures(result), assumed, further)


def _at_most(room: int, items: Iterable[list[str]]) -> Iterator[str]:
    """Take the items in order, and pass over any whose sentences there is no more room for."""
    for sentences in items:
        if len(sentences) <= room:
            room -= len(sentences)
            yield " ".join(sentences)
        if not room:
            return


def _rounded(warning: str) -> str:
    """The warning with its large amounts to three digits. `found.warnings` keeps them to the cent."""
    return re.sub(r"\d{1,3}(,\d{3})+\.\d\d\b", lambda found: amount(float(found[0].replace(",", ""))), warning)


def _compared(result: Interpretation) -> Grid | None:
    if len(result.plan.scenarios) == 1:
        return None
    if result.plan.search:
        return grids.breaking_points(result)
    return responses.grid(result) if result.has_responses and not result.compares_banks else grids.comparison(result)
