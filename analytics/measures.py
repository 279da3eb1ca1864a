"""A run's measures, taken a segment at a time. A study needs no stored journal for them, and gets the same figures."""

from collections.abc import Iterator
from copy import copy, deepcopy
from typing import Any

import numpy as np
import polars as pl

from analytics.accounts.days import Days, stored_days
from analytics.accounts.postings import failures
from analytics.banks.crisis import Crisis
from analytics.banks.inherited import inherited_funding
from analytics.banks.minimums import Minimums, latest
from analytics.banks.outcomes import Outcomes
from analytics.banks.ratios import Closes, closes, total_assets
from analytics.daily import daily, totals_of
from analytics.funds import fund_failures
from analytics.network import links, repos
from ledger.accounts import FIRST_BANK
from ledger.directory import Ledgers
from ledger.entries import Ints, Kind
from ledger.store.journal import Journal
from ledger.store.segment import net_movement

_LOOKS_BACK = 2 * max(links.WINDOWS)  # The Jaccard index compares two windows.


class Measures:
    def __init__(self, ledgers: Ledgers, first_day: int = 0, crisis: Crisis | None = None) -> None:
        """The daily table starts on `first_day`. A `crisis` is given every segment too."""
        self.crisis = crisis
        self.outcomes: Outcomes | None = None  # Of each bank, in a branch.
        self._ledgers = ledgers
        self._banks, self._first_day, self._next_day = ledgers.counts["banks"], first_day, 0
        self._inherited = np.zeros(len(ledgers), np.int64)
        self.balances: Ints  # The banks' at the last close, as [account, bank].
        # None of these is ever changed in place, so a branch can share them.
        self._totals: tuple[pl.DataFrame, ...] = ()
        self._borrowed: tuple[pl.DataFrame, ...] = ()
        self._failures: tuple[pl.DataFrame, ...] = ()
        self._fund_failures = pl.DataFrame(schema={"day": pl.Int32})
        self._bank_terms: tuple[pl.DataFrame, ...] = ()

    def note(self, days: Days) -> None:
        opening, lines, terms, bank_terms, _ = days
        self._next_day = terms["day"][-1] + 1
        self._borrowed += (repos.borrowings(lines.lazy()).collect(),)
        self._failures += (failures(lines.lazy()).collect(),)
        if self._ledgers.has_funds:
            self._fund_failures = self._fund_failures.vstack(fund_failures(lines.lazy()).select("day").collect())
        self._bank_terms += (bank_terms,)
        if self.crisis:
            self.crisis.note(days)
        if self._next_day <= self._first_day:
            self._forget_before(self._first_day)
            return
        if terms["day"][0] < self._first_day:
            start = lines["day"].search_sorted(self._first_day, side="left")
            opening = opening + net_movement(lines[:start], opening.shape[1])
            lines, terms = lines[start:], terms.filter(pl.col("day") >= self._first_day)
        self._totals += (totals_of(opening, lines, terms, self._closes(opening, lines, terms)),)

    def _closes(self, opening: Ints, lines: pl.DataFrame, terms: pl.DataFrame) -> Iterator[Closes]:
        minimums = Minimums(self._banks, pl.concat(self._bank_terms), self.failures)
        changes = None
        if self.crisis and (self._inherited.any() or (lines["kind"] == Kind.ESTATE_TRANSFER.value).any()):
            changes = inherited_funding(lines.lazy(), opening, self._inherited)
        before = self._inherited[self._ledgers.banks]
        for balances, its_terms in closes(opening, lines, terms, minimums):
            inherited = before[None]
            if changes is not None:
                since = latest(changes, its_terms["day"][0, 0], balances.shape[1], self._banks, -1)
                inherited = np.where(since < 0, before, since)
            if self.outcomes:
                self.outcomes.note((balances, {**its_terms, "inherited": inherited}))
            yield balances, its_terms
        self._inherited = np.zeros_like(self._inherited)
        self._inherited[self._ledgers.banks] = inherited[-1]
        self.balances = balances[:, -1].copy()

    def _forget_before(self, day: int) -> None:
        """Drop the contracts that had closed too early to count in any window from `day` on."""
        borrowed, earliest = self.borrowed, day - _LOOKS_BACK
        recent = repos.lifetimes(borrowed).filter(pl.col("closed").fill_null(earliest) >= earliest)
        self._borrowed = (borrowed.filter(pl.col("contract").is_in(recent["contract"].implode())),)

    def branch(self, events: list[dict[str, Any]]) -> "Measures":
        """A copy for a run that goes on from here with these events.

        The first branch starts a new daily table, and each bank's outcomes. A branch of a branch carries both on.
        """
        assert self.crisis
        if self.outcomes is None and len(self._borrowed) > 1:
            self._forget_before(self._next_day)
        branch = copy(self)
        branch.crisis = self.crisis.branch(events)
        if self.outcomes is None:
            branch.outcomes, branch._totals = Outcomes(self._banks), ()  # noqa: SLF001
        else:
            branch.outcomes = deepcopy(self.outcomes)
        return branch

    @property
    def totals(self) -> pl.DataFrame:
        """The columns of `daily` that are not about contracts and links."""
        return pl.concat(self._totals)

    @property
    def daily(self) -> pl.DataFrame:
        borrowed = self.borrowed
        return daily(self.totals, borrowed, repos.lifetimes(borrowed), self._banks, self._fund_failures)

    @property
    def borrowed(self) -> pl.DataFrame:
        return pl.concat(self._borrowed)

    @property
    def contracts(self) -> pl.DataFrame:
        return repos.lifetimes(self.borrowed)

    @property
    def failures(self) -> pl.DataFrame:
        """The `ledger`, `day` and `entry` of each default."""
        return pl.concat(self._failures)

    @property
    def assets(self) -> Ints:
        """Each bank's total assets at the last close, or zero if it has failed."""
        assets = total_assets(self.balances)
        assets[self.failures["ledger"].to_numpy() - FIRST_BANK] = 0
        return assets


def measures_of(journal: Journal, first_day: int = 0) -> Measures:
    measures = Measures(journal.ledgers, first_day)
    for days in stored_days(journal):
        measures.note(days)
    return measures
