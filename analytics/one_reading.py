"""How `Tables` makes the tables of a whole run: a segment at a time, so that any number of them take one reading."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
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

# `totals` are for `daily`, and the chains are the last day's. The flows and the statement start on day 1.
NAMES = ("totals", "breaches", "borrowed", "cascades", "chains", "flows", "statement")
_COLUMNS = [name for name in LINE_COLUMNS if name not in ("noticed", "due")]
_THREADS = 3  # Enough for two cores, since each often waits for Python.


def in_one_reading(journal: Journal, names: Sequence[str], minimums: Minimums, bank: int) -> dict[str, pl.DataFrame]:
    """These tables by name. The statement is that of `bank`."""
    journal.require_intact()
    ledgers, last, all_terms = journal.ledgers, journal.last_day, journal.terms

    def of_segment(part: Part) -> list[Any]:
        lines = journal.read(part, "journal", _COLUMNS).rechunk()
        opening, terms = journal.opening(part), all_terms[part.first_day : part.last_day + 1]
        from_day_1 = lines if part.first_day else lines.filter(pl.col("day") > 0)
        breaches: list[pl.DataFrame] = []

        def its_closes() -> Iterator[Closes]:
            """Adding these up is slow, so the breaches are noted on the way."""
            for some in closes(opening, lines, terms, minimums):
                breaches.append(under_minimums(some))
                yield some

        makers: dict[str, Callable[[], Any]] = {
            "totals": lambda: totals_of(opening, lines, terms, its_closes()),
            "breaches": lambda: pl.concat(breaches or [breaches[-1] for _ in its_closes()]),
            "borrowed": lambda: repos.borrowings(lines.lazy()).collect(),
            "cascades": lambda: collateral.lines_of_cascades(lines),
            "chains": lambda: collateral.pledged(lines.lazy()).collect(),
            "flows": lambda: statements.moved_by_kind(from_day_1, ledgers),
            "statement": lambda: from_day_1.filter(ledger=bank),
        }
        return [makers[name]() for name in names]

    joiners: dict[str, Callable[[Any], pl.DataFrame]] = {
        "totals": pl.concat,
        "breaches": lambda pieces: breaches_of(pl.concat(pieces), ledgers),
        "borrowed": lambda pieces: pl.concat(pieces, rechunk=True),
        "cascades": lambda pieces: collateral.cascades_of(pl.concat(pieces), ledgers),
        "chains": lambda pieces: collateral.chains_of(pl.concat(pieces), journal.balances(last)),
        "flows": lambda pieces: statements.flow_matrix_of(pieces, ledgers),
        "statement": lambda pieces: statements.statement_of(pl.concat(pieces).lazy(), journal, bank, 1, last),
    }
    with ThreadPoolExecutor(_THREADS) as threads:
        by_name = zip(*threads.map(of_segment, journal.parts()), strict=True)
    return {name: joiners[name](pieces) for name, pieces in zip(names, by_name, strict=True)}
