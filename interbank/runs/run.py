"""`Run`: the questions that can be put to a journal."""

import warnings
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import polars as pl

from analytics import collateral, repos, statements
from analytics.postings import balances_table, postings
from analytics.tables import Tables
from interbank.inputs.advice import suggestion
from interbank.inputs.config import Config, from_stored
from ledger.accounts import FIRST_BANK
from ledger.audit.verdict import Audit
from ledger.errors import InputError, InputWarning
from ledger.store.journal import Journal

if TYPE_CHECKING:
    import networkx as nx


class Run:
    """A finished or interrupted run. Get one from `simulate` or `open_run`.

    Where `day` may be left out, it is the last. Integer amounts are cents; floats are currency units.
    """

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self._tables = Tables(journal)

    @cached_property
    def config(self) -> Config:
        return from_stored(self._journal.manifest.settings)

    @property
    def path(self) -> Path | None:
        return self._journal.shelf.path

    @property
    def banks(self) -> list[str]:
        return self._journal.ledgers[FIRST_BANK:]

    @property
    def last_day(self) -> int:
        return self._journal.last_day

    @property
    def complete(self) -> bool:
        return self._journal.complete

    def __repr__(self) -> str:
        days = (
            f"{self.last_day:,} days"
            if self.complete
            else f"incomplete, to day {self.last_day:,} of {self.config.days:,}"
        )
        return f"<Run: {len(self.banks):,} banks, {days}, seed {self.config.seed}, in {self.path or 'memory'}>"

    def audit(self) -> Audit:
        """Check the files, the hash chain and the nine invariants, from the journal alone."""
        from ledger.audit.stored import audit_journal

        return audit_journal(self._journal)

    def postings(self) -> pl.LazyFrame:
        """A row a leg."""
        return postings(self._journal.lines(), self._journal.ledgers)

    def balances(self, day: int | None = None) -> pl.DataFrame:
        """Every account of every ledger at a day's close, debit positive."""
        return balances_table(self._journal.balances(self._journal.check_day(day)), self._journal.ledgers)

    def repos(self) -> pl.LazyFrame:
        """A row for each part of a contract that shares one fate."""
        return repos.repos(self._journal.lines(), self._journal.ledgers)

    def daily(self) -> pl.DataFrame:
        """A row a day, from day 0: totals, ratios, transactions and network measures."""
        return self._tables.daily.clone()

    def graph(self, day: int | None = None, window: int = 1) -> "nx.DiGraph":
        """All banks, with an edge from lender to borrower if a loan was open in the `window` days to `day`."""
        from analytics.network import graph

        day = self._journal.check_day(day)
        balances = self._journal.balances(day)
        borrowed, contracts = self._tables.borrowed, self._tables.contracts
        return graph(borrowed, contracts, balances, self._journal.ledgers, day, _days("window", window))

    def core_periphery(self, window: int = 50, every: int = 250, seed: int = 0) -> pl.DataFrame:
        """The size of the core and its p-value, every so many days and on the last."""
        from analytics.network import core_series

        days = [*range(_days("every", every), self.last_day, every), self.last_day]
        contracts, failures = self._tables.contracts, self._tables.failures
        return core_series(contracts, failures, len(self.banks), days, [_days("window", window)], seed)

    def sizes(self, every: int = 250) -> pl.DataFrame:
        """The Gini coefficient and tail exponent of banks' total assets, every so many days and on the last."""
        return statements.concentration(self._journal, [*range(0, self.last_day, _days("every", every)), self.last_day])

    def chains(self, day: int | None = None) -> pl.DataFrame:
        """How much of the collateral held at a close has passed through one repo, two repos, and so on."""
        return collateral.chains(self._journal, self._journal.check_day(day))

    def cascades(self) -> pl.DataFrame:
        """A row for each entry that set off callbacks or netting."""
        return collateral.cascades(self._journal)

    def loops(self) -> pl.DataFrame:
        """A row for each loop of collateral that was netted."""
        return collateral.loops(self._journal)

    def notices(self, day: int | None = None) -> pl.DataFrame:
        """The notices pending at a close, by the day that they fall due."""
        return collateral.notice_ladder(self._journal, self._journal.check_day(day))

    def balance_sheet_matrix(self, day: int | None = None) -> pl.DataFrame:
        """Claims by sector, assets positive. Every row and column sums to zero."""
        return statements.balance_sheet_matrix(self._journal, self._journal.check_day(day))

    def flow_matrix(self, start: int = 1, end: int | None = None) -> pl.DataFrame:
        """Flows by sector over days `start` to `end`, sources positive. Every row and column sums to zero."""
        return statements.flow_matrix(self._journal, *self._period(start, end))

    def statement(self, bank: str, start: int = 1, end: int | None = None) -> pl.DataFrame:
        """A ledger's accounts over a period: opening balance, movement by kind of entry, closing balance."""
        return statements.statement(self._journal, self._ledger(bank), *self._period(start, end))

    def trial_balance(self, bank: str, day: int | None = None) -> pl.DataFrame:
        """A ledger's balances at a close, as debits and credits."""
        return statements.trial_balance(self._journal, self._ledger(bank), self._journal.check_day(day))

    def ratios(self, day: int | None = None) -> pl.DataFrame:
        """Each bank's total assets and three regulatory ratios at a close."""
        return statements.ratios(self._journal, self._journal.check_day(day))

    def breaches(self) -> pl.DataFrame:
        """A row for each bank, day and ratio under its minimum."""
        return statements.breaches(self._journal)

    def _ledger(self, name: str) -> int:
        return self._journal.ledgers.index(known_ledger(name, self._journal.ledgers))

    def _period(self, start: int, end: int | None) -> tuple[int, int]:
        first, last = self._journal.check_day(start), self._journal.check_day(end)
        if first > last:
            raise InputError(f"the period starts on day {first}, after it ends on day {last}")
        return first, last


def open_run(path: str | PathLike[str]) -> Run:
    """Open a stored run. Nothing in it is executed."""
    return Run(open_journal(path))


def open_journal(path: str | PathLike[str]) -> Journal:
    journal = Journal.open(Path(path))
    if not journal.complete:
        reason = f" It stopped {journal.manifest.stopped}" if journal.manifest.stopped else ""
        warnings.warn(
            f"{path} is incomplete: it holds days 0 to {journal.last_day} of {journal.manifest.days}."
            f"{reason or ' `interbank resume` finishes it.'}",
            InputWarning,
            stacklevel=3,
        )
    return journal


def tables_of(run: Run) -> Tables:
    """For the package's own pages and commands. As a member of `Run`, it would be a promise to users."""
    return run._tables  # noqa: SLF001


def known_ledger(name: str, ledgers: list[str]) -> str:
    if name not in ledgers:
        raise InputError(f"no bank is named {name!r}. {suggestion(name, ledgers, limit=7)}")
    return name


def _days(name: str, value: int) -> int:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value < 1:
        raise InputError(f"{name} must be a whole number of days, at least 1, not {value!r}")
    return int(value)
