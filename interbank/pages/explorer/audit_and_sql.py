"""The audit's verdict, and the SQL box."""

from concurrent.futures import wait

import polars as pl

from analytics.export.spreadsheet import csv_text, mark_for_answer
from analytics.sql.asking import hints
from interbank.pages.explorer.parts import PAGE_ROWS, Asked, Cell, Link, Table, View, page_of
from interbank.pages.explorer.sandbox import ask
from ledger.audit.faults import CHECKS
from ledger.audit.verdict import Audit, Violation
from ledger.entries import format_cents
from ledger.support.errors import InputError, InterbankError

ROWS_ON_THE_PAGE, ROWS_IN_A_FILE = 5_000, 1_000_000
_EXAMPLES = {
    "Who failed, and why": "SELECT * FROM failures",
    "The largest cascades": "SELECT * FROM cascades ORDER BY size DESC LIMIT 20",
    "How repos ended": "SELECT closed_by, COUNT(*) AS parts, SUM(value) AS total FROM repos GROUP BY closed_by",
    "The days with most central bank funding": "SELECT day, central_bank_funding FROM daily ORDER BY 2 DESC LIMIT 10",
    "The thinnest banks at the opening": "SELECT bank, leverage_ratio FROM bank_days WHERE day = 0 ORDER BY 2 LIMIT 10",
}


def audit(asked: Asked) -> View:
    if wait([asked.site.audit()], timeout=2).not_done:
        return View("The audit", lead=["Checking every entry. This page reloads when it is done."], waiting=True)
    try:
        verdict = asked.site.audit().result()
    except InterbankError as error:
        return View("The audit", alert=str(error))
    found = [(each, each is not first) for first in verdict.violations for each in (first, *first.aftermath)]
    start, pages = page_of(asked, "page", len(found))
    rows = [_cells(asked, *each) for each in found[start : start + PAGE_ROWS]]
    header = [">day", ">entry", ">check", "fault", "ledger", "account", ">contract", ">expected", ">found"]
    broken = {each.check for each, _ in found}
    checks = [[str(number), text, _result(number, verdict, broken)] for number, text in CHECKS.items()]
    tables = [Table("The checks", [">check", "", "result"], checks)]
    if rows:
        tables.insert(0, Table("", header, rows, pages=pages))
    if verdict.ok:
        return View("The audit", tables, [f"{verdict.headline} Hash: {verdict.hash}"])
    return View("The audit", tables, alert=verdict.headline)


def _result(check: int, verdict: Audit, broken: set[int]) -> str:
    if check in broken:
        return "fails"
    if check in verdict.not_run:
        return f"not run in full: {verdict.not_run[check]}"
    return "holds" if verdict.ok else "no fault found"


def _cells(asked: Asked, violation: Violation, follows: bool) -> list[Cell]:
    day, fault = violation.day, " ".join(filter(None, [violation.file, violation.message]))
    return [
        "" if day is None else Link(f"{day:,}", asked.to("/entries", day=day)),
        asked.numbered("entry", violation.entry if isinstance(violation.entry, int) else None),
        str(violation.check or ""),
        f"\u2003then {fault}" if follows else fault,
        asked.named(violation.ledger, day or 0),
        violation.account or "",
        asked.numbered("contract", violation.contract),
        *("" if cents is None else format_cents(cents) for cents in (violation.expected, violation.found)),
    ]


def sql(asked: Asked) -> View:
    site = asked.site
    query = asked.query.get("q", "")
    examples: list[list[Cell]] = [[Link(title, asked.to("/sql", q=text)), text] for title, text in _EXAMPLES.items()]
    lead = f"polars SQL over {', '.join(site.tables.by_name())}. The column amount is in cents."
    view = View("SQL", [Table("Examples", [], examples)], [lead], sql=query)
    if query.strip():
        try:
            answer = ask(site.tables, query, ROWS_ON_THE_PAGE + 1, asked.abandoned.is_set)
            view.tables = [_answer(asked, answer), *view.tables]
            view.alert = " ".join(hints(query, site.tables.vocabulary()))
        except InputError as error:
            view.alert = str(error)
    return view


def _answer(asked: Asked, answer: pl.DataFrame) -> Table:
    def cell(column: str, value: object) -> Cell:
        if column in ("entry", "cause", "contract") and isinstance(value, int):
            return asked.numbered("contract" if column == "contract" else "entry", value)
        if column == "day" and isinstance(value, int) and 0 <= value <= asked.site.journal.last_day:
            return Link(str(value), asked.to("/", day=value))
        if isinstance(value, float) and abs(value) > 1e3:
            return f"{value:,.2f}"
        return "" if value is None else str(value)[:500]

    header = [(">" if kind.is_numeric() else "") + name.lstrip(">") for name, kind in answer.schema.items()]
    cut = ""
    if len(answer) > ROWS_ON_THE_PAGE:
        cut = f"Only the first {ROWS_ON_THE_PAGE:,} rows are here; the CSV has more."
    start, pages = page_of(asked, "page", min(len(answer), ROWS_ON_THE_PAGE))
    rows = [[*map(cell, row, row.values())] for row in answer[start : start + PAGE_ROWS].to_dicts()]
    return Table("Answer", header, rows, cut, pages, key="page")


def csv(asked: Asked) -> bytes:
    query = asked.query.get("q", "")
    answer = ask(asked.site.tables, query, ROWS_IN_A_FILE + 1, asked.abandoned.is_set)
    if len(answer) > ROWS_IN_A_FILE:
        raise InputError(f"The answer has over {ROWS_IN_A_FILE:,} rows. Narrow it, or use `interbank query --csv`.")
    try:
        return (mark_for_answer(query, asked.site.tables.vocabulary()) + csv_text(answer)).encode()
    except pl.exceptions.PolarsError as error:
        raise InputError(f"The answer cannot be written as CSV: {error}") from None
