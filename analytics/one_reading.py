"""The tables that a report needs, from one reading of the journal. Singly, each takes a reading of its own."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import polars as pl

from analytics.accounts import statements
from analytics.banks.minimums import Minimums
from analytics.banks.ratios import Closes, closes
from analytics.banks.tables import breaches_of, under_minimums
from analytics.daily import totals_of
from analytics.network import collateral, repos
from ledger.store.journal import Journal
from ledger.store.manifest import Part
from ledger.store.segment import LINE_COLUMNS

_COLUMNS = [name for name in LINE_COLUMNS if name not in ("noticed", "due")]
_THREADS = 3  # Enough for two cores, since each often waits for Python.


def in_one_reading(journal: Journal, minimums: Minimums, bank: int) -> dict[str, pl.DataFrame]:
    """The tables by name.

    `totals` are for `daily`, and the chains are the last day's. The flows and the `bank`'s statement start on day 1.
    """
    of_segment = partial(_of_segment, journal, minimums, journal.terms, bank)
    with ThreadPoolExecutor(_THREADS) as threads:
        segments = list(threads.map(of_segment, journal.parts()))
    pieces = {name: [segment[name] for segment in segments] for name in segments[0]}
    its_lines = pl.concat(pieces["statement"]).lazy()
    return {
        "totals": pl.concat(pieces["totals"]),
        "breaches": breaches_of(pl.concat(pieces["breaches"]), journal.ledgers),
        "borrowed": pl.concat(pieces["borrowed"], rechunk=True),
        "cascades": collateral.cascades_of(pl.concat(pieces["cascades"]), journal.ledgers),
        "chains": collateral.chains_of(pl.concat(pieces["chains"]), journal.balances(journal.last_day)),
        "flows": statements.flow_matrix_of(pieces["flows"]),
        "statement": statements.statement_of(its_lines, journal, bank, 1, journal.last_day),
    }


def _of_segment(journal: Journal, minimums: Minimums, all_terms: pl.DataFrame, bank: int, part: Part) -> dict[str, Any]:
    opening, lines = journal.opening(part), journal.read(part, "journal", _COLUMNS).rechunk()
    terms = all_terms[part.first_day : part.last_day + 1]
    from_day_1 = lines if part.first_day else lines.filter(pl.col("day") > 0)
    breaches = []

    def noting_breaches(some: Closes) -> Closes:
        breaches.append(under_minimums(some))
        return some

    totals = totals_of(opening, lines, terms, map(noting_breaches, closes(opening, lines, terms, minimums)))
    return {
        "totals": totals,
        "breaches": pl.concat(breaches),
        "borrowed": repos.borrowings(lines.lazy()).collect(),
        "cascades": collateral.lines_of_cascades(lines),
        "chains": collateral.pledged(lines.lazy()).collect(),
        "flows": statements.moved_by_kind(from_day_1),
        "statement": from_day_1.filter(ledger=bank),
    }
