"""The answer of a stress test, which is the same in the terminal, the page and a notebook."""

import re
from collections.abc import Iterator

from interbank.pages.html import Section
from interbank.pages.stress import tables
from interbank.pages.stress.answers import told
from interbank.pages.stress.assumptions import warnings_of, what_was_run
from interbank.pages.stress.interpretation import Interpretation
from interbank.pages.stress.sentences import sentence
from interbank.pages.table import Table
from ledger.support.wording import amount

MOST_ROWS = 12
_GLOSSARY = {
    "headroom": "A bank's headroom is how far it is from failing, as a share of its assets. It is the bank's own "
    "funds, or the cash that it could still raise if that is less. The table has its lowest in a run, as a median "
    "over seeds.",
    "capital gap": "The capital gap is the own funds that would restore a survivor's leverage ratio to the baseline's. "
    "It is negative where that ratio has risen, as when a bank shrinks.",
    "extra funding": "Extra funding is the rise in the most that a bank owes the central bank, up to the day before "
    "it fails. For several banks, it is the rise in the peak of their total.",
    "breaking point": "A breaking point is the least shock at which a bank or a fund fails, as a median over seeds.",
    "funds sell": "Sales and purchases are at face value. A negative loss is a gain.",
    "others: ": "The order is by what the events aimed at a bank add to the harm of the others: failed banks, then "
    "any harm to funds, then own funds lost and the capital gap. Where intervals overlap, it may be chance.",
    "banks saved": "Banks saved are counted against no response, and losses and purchases against no crisis. The "
    "central bank's lending is the peak of all that banks owe it, and its loss is on its loans and its bonds together.",
}


def top_of(result: Interpretation) -> list[Section]:
    """The answer with its warnings, and then the rest of the findings."""
    findings = told(result)
    shown = [each.head(MOST_ROWS) for each in tables_on_top(result)]
    further = [tables.banks_to_watch(result), tables.cost_of_funding(result).head(5)]
    further = [each for each in further if each.rows]
    notes = glossary(shown)
    if not result.plan.search:
        notes.append("Figures are means over seeds. Brackets and ± give their 95% intervals.")
    return [
        Section(
            "",
            findings=[sentence(each, result.plan) for each in findings.top],
            tables=shown,
            footnote=" ".join(notes),
            caveats=[*what_was_run(result), *map(_rounded, warnings_of(result))],
        ),
        Section(
            "In more detail",
            findings=[sentence(each, result.plan) for each in findings.further],
            tables=further,
            footnote=" ".join(glossary(further)),
        ),
    ]


def as_text(result: Interpretation) -> Iterator[str]:
    answer, in_detail = top_of(result)
    yield from answer.lines()
    if in_detail.findings or in_detail.tables:
        yield from ("", *in_detail.lines())
    if result.currency:
        yield f"Amounts are in {result.currency}."


def tables_on_top(result: Interpretation) -> Iterator[Table]:
    if result.plan.search:
        if result.plan.keys:
            yield tables.breaking_points(result)
        return
    if result.has_responses and not result.compares_banks:
        yield tables.responses(result)
    elif len(result.plan.scenarios) > 1:
        yield tables.scenarios(result)
    if result.has_responses:
        yield from tables.what_each_response_does(result)
    elif len((failures := tables.failures(result)).rows) > 1:
        yield failures


def glossary(shown: list[Table]) -> list[str]:
    headings = " | ".join(name for each in shown for name in each.header)
    return [meaning for term, meaning in _GLOSSARY.items() if term in headings]


def _rounded(warning: str) -> str:
    """The warning with its large amounts to three digits. `found.warnings` keeps them to the cent."""
    return re.sub(r"\d{1,3}(,\d{3})+\.\d\d\b", lambda found: amount(float(found[0].replace(",", ""))), warning)
