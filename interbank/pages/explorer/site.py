"""The run as the views need it, with what they ask again and again kept at hand."""

from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from pathlib import Path
from threading import Lock, Thread
from typing import TypeVar

import polars as pl

from analytics.accounts import tracing
from analytics.accounts.postings import named
from analytics.accounts.units import exactly_in_units
from analytics.banks.crisis import crisis_of
from analytics.banks.failures import failure_costs
from analytics.banks.minimums import is_ever_capped
from analytics.network.links import open_during
from interbank.pages.what_happened import run_caveats
from interbank.runs.run import Run, config_of, tables_of
from ledger.audit.verdict import Audit
from ledger.store.journal import Journal
from ledger.store.manifest import MANIFEST
from ledger.support.errors import DamagedRun

_Result = TypeVar("_Result")


def in_background(work: Callable[[], _Result]) -> Future[_Result]:
    """Do the work on a thread that, unlike those of a pool, does not hold up the end of the process."""
    future: Future[_Result] = Future()
    future.set_running_or_notify_cancel()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:  # A panic in polars is no Exception.
            future.set_exception(error)

    Thread(target=run, daemon=True).start()
    return future


class Folder:
    """The run's folder. What a `Site` keeps, such as the audit's verdict, is dropped when a file in it changes."""

    def __init__(self, run: Run) -> None:
        assert run.path
        self._path, self._first = run.path, tables_of(run).journal
        self._site, self._stamps = Site(run), self._stamped()
        self._looking = Lock()

    def site(self) -> "Site":
        with self._looking:
            if (stamps := self._stamped()) != self._stamps:
                self._first.require_same_run()
                self._site, self._stamps = Site(Run(Journal.open(self._path))), stamps
            return self._site

    def _stamped(self) -> dict[Path, tuple[int, int]]:
        stamps = {}
        for path in [self._path / MANIFEST, *self._path.glob("*/*.parquet")]:
            if path.parent.name != "derived":
                with suppress(OSError):  # A file that is missing has no stamp.
                    stamps[path] = path.stat().st_size, path.stat().st_ctime_ns
        return stamps


class Site:
    def __init__(self, run: Run) -> None:
        self.run, self.tables = run, tables_of(run)
        self.journal = self.tables.journal
        self.ledgers, self.names = self.journal.ledgers, pl.Enum(self.journal.ledgers)
        self.name = run.path.name if run.path else "run"
        self.balances = lru_cache(8)(self.journal.balances)
        self.account_history = lru_cache(4)(partial(tracing.account_history, self.journal))
        self.open_loans = lru_cache(4)(self._open_loans)
        self.cover = lru_cache(4)(self._cover)
        self._audit: Future[Audit] | None = None
        self._starting = Lock()

    @cached_property
    def caveats(self) -> list[str]:
        try:
            return run_caveats(self.run)
        except DamagedRun:  # The page that shows the damage must still be served.
            return self.journal.manifest.warnings or []

    @cached_property
    def failure_costs(self) -> pl.DataFrame:
        return failure_costs(crisis_of(self.journal, self.tables.failures["day"][-1]))

    @cached_property
    def fund_days(self) -> pl.DataFrame:
        return self.tables.fund_days().collect()

    @cached_property
    def last_entry(self) -> int:
        return int(self.journal.lines().select(pl.max("entry")).collect().item())

    def failed_by(self, day: int) -> list[str]:
        return [self.ledgers[bank] for bank in self.tables.failures.filter(pl.col("day") <= day)["ledger"]]

    def funds_on(self, day: int) -> pl.DataFrame:
        """That day's rows of `fund_days`, with each fund's `lender`. A fund that has failed has none."""
        table, failed = config_of(self.run).fund_table, self.failed_by(day)
        dealers = table.column("dealer") if table else []
        lenders = pl.Series([each if each and each not in failed else "economy" for each in dealers], dtype=pl.String)
        return self.fund_days.filter(day=day).with_columns(lender=pl.when(~pl.col("failed")).then(lenders))

    def links(self, day: int) -> pl.DataFrame:
        """What is `owed` to each `lender` by each `borrower` at a close, on how many `contracts`. The largest first."""
        links = self.open_loans(day).group_by("lender", "borrower").agg(pl.sum("owed"), contracts=pl.len())
        links = links.sort("owed", "lender", "borrower", descending=[True, False, False])
        return links.with_columns(named(pl.col("lender", "borrower"), self.names), exactly_in_units(pl.col("owed")))

    def _cover(self, bank: int) -> pl.DataFrame:
        """A bank's cover on each day. It is empty if the central bank always lends without limit."""
        days = self.tables.bank_days().filter(bank=self.journal.ledgers[bank])
        days = days.select("day", "uninsured_deposits", "borrowing_capacity", "cover")
        return (days if is_ever_capped(self.journal.terms, self.journal.bank_terms) else days.clear()).collect()

    def audit(self) -> Future[Audit]:
        """The run's audit. It takes seconds, so it starts when it is first asked for, and pages go on meanwhile."""
        with self._starting:
            if self._audit is None:
                self._audit = in_background(self.run.audit)
        return self._audit

    def _open_loans(self, day: int) -> pl.DataFrame:
        """A row for each contract with anything `owed` at the day's close."""
        contracts = self.tables.contracts.filter(open_during(day, 1))
        moves = self.tables.borrowed
        moves = moves[: moves["day"].search_sorted(day, side="right")]
        owed = (
            moves.filter(pl.col("contract").is_in(contracts["contract"].implode()))
            .group_by("contract")
            .agg(owed=pl.sum("cash"))
        )
        return contracts.drop("owed").join(owed.filter(pl.col("owed") > 0), "contract").sort("contract")
