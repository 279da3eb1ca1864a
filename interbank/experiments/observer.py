"""Take the daily table from a market as it runs, keeping no journal. Every close is still posted and audited."""

from collections.abc import Callable, Sequence
from copy import copy
from typing import NamedTuple

import numpy as np
import polars as pl

from analytics.accounts.postings import failures
from analytics.banks.crisis import Crisis
from analytics.banks.minimums import Minimums
from analytics.banks.ratios import Closes, closes, total_assets
from analytics.daily import daily, totals_of
from analytics.network import links, repos
from events.engine import Engine
from events.scenarios.event import Event, as_tables
from interbank.inputs.config import Config
from interbank.runs.start import opened
from ledger.accounts import FIRST_BANK
from ledger.entries import NONE, Ints, Kind
from ledger.store.line_columns import lines_frame
from ledger.store.segment import Segment, frame_of, net_movement
from market.state import Market


class Observed(NamedTuple):
    daily: pl.DataFrame
    borrowed: pl.DataFrame
    contracts: pl.DataFrame
    failures: pl.DataFrame  # The `ledger` and `day` of each.
    assets: Ints  # By bank at the last close: zero if it has failed.


def observe(config: Config, first_day: int = 0) -> Observed:
    """Simulate a config without keeping its journal. The daily table starts at `first_day`."""
    observer = Observer(config, first_day)
    observer.simulation.advance()
    return observer.observed()


class Observer:
    def __init__(self, config: Config, first_day: int = 0, processes: Sequence[str] = ()) -> None:
        self.on_closes: Callable[[Closes], None] = lambda closes: None
        self.crisis: Crisis | None = None  # Kept only if it is given one before day 1.
        self._first_day = first_day
        self._first_day_kept = max(first_day - 2 * max(links.WINDOWS), 0)  # Jaccard looks two windows back.
        self._totals: list[pl.DataFrame] = []
        self._borrowed: list[pl.DataFrame] = []
        self._failed: list[pl.DataFrame] = []
        self._bank_terms: list[pl.DataFrame] = []
        self.listen_to(opened(config, self._first_day_kept, processes))

    def listen_to(self, simulation: Engine) -> None:
        self.simulation = simulation
        simulation.recorder.on_segment, simulation.recorder.on_close = self._read, self._carry_forward

    def branch(self, events: Sequence[Event], with_its_past: bool = False) -> "Observer":
        """An observer of a copy of the market, which goes on with `events`.

        Its table starts with the next day, or `with_its_past` on the day that this one's does.
        """
        self.simulation.recorder.flush()
        simulation = self.simulation.fork()
        if len(self._borrowed) > 1 and not with_its_past:
            self._forget_before(simulation.day - 2 * max(links.WINDOWS))
        branch = copy(self)
        kept = {name: list(vars(self)[name]) for name in ("_borrowed", "_failed", "_bank_terms")}
        vars(branch).update(kept, _totals=list(self._totals) if with_its_past else [])
        branch.crisis = self.crisis and self.crisis.branch(as_tables(events))
        branch.listen_to(simulation)
        simulation.add(events)
        return branch

    def observed(self) -> Observed:
        market, recorder = self.simulation.market, self.simulation.recorder
        recorder.flush()
        debts = self._debts()
        contracts = repos.lifetimes(debts)
        table = daily(pl.concat(self._totals), debts, contracts, self.simulation.settings.banks)
        assets = np.where(market.banks["failed"], 0, total_assets(recorder.auditor.balances))
        return Observed(table, debts, contracts, pl.concat(self._failed), assets[FIRST_BANK:])

    def _forget_before(self, day: int) -> None:
        """Drop the contracts that had closed before `day`. They count in no window that a branch looks at."""
        debts = self._debts()
        recent = repos.lifetimes(debts).filter(pl.col("closed").fill_null(day) >= day)
        self._borrowed = [debts.join(recent, on="contract", how="semi", maintain_order="left")]

    def _debts(self) -> pl.DataFrame:
        return pl.concat(frame.cast(self._borrowed[-1].schema) for frame in self._borrowed)

    def _carry_forward(self, day: int) -> None:
        if day == self._first_day_kept - 1:
            self._borrowed.append(_open_contracts(self.simulation.market))
            gone = pl.Series("ledger", self.simulation.market.banks["failed"].nonzero()[0], pl.UInt16)
            self._failed.append(gone.to_frame().with_columns(day=pl.lit(day, pl.Int32)))

    def _read(self, segment: Segment) -> None:
        lines = lines_frame(segment.lines)
        self._borrowed.append(repos.borrowings(lines.lazy()).collect())
        self._failed.append(failures(lines.lazy()).drop("entry").collect())
        self._bank_terms.append(frame_of(segment.bank_terms))
        if segment.last_day >= self._first_day:
            lines = lines[lines["day"].search_sorted(self._first_day, side="left") :]
            terms = frame_of(segment.terms).filter(pl.col("day") >= self._first_day)
            opening = segment.balances - net_movement(lines, segment.balances.shape[1])
            minimums = Minimums(self.simulation.settings.banks, pl.concat(self._bank_terms), pl.concat(self._failed))
            self._totals.append(
                totals_of(opening, lines, terms, map(self._noted, closes(opening, lines, terms, minimums)))
            )
            if self.crisis:
                self.crisis.note(opening, lines, terms, self._bank_terms[-1], segment.added)

    def _noted(self, its_closes: Closes) -> Closes:
        self.on_closes(its_closes)
        return its_closes


def _open_contracts(market: Market) -> pl.DataFrame:
    """The open contracts as `borrowings` would list them, had each been opened for what is still owed."""
    contracts = market.contracts[market.contracts["cash"] > 0]
    fields = {"day": "opened", "contract": "number", "borrower": "borrower", "lender": "lender", "cash": "cash"}
    frame = pl.DataFrame({column: contracts[field].copy() for column, field in fields.items()})
    return frame.with_columns(
        entry=NONE, kind=Kind.OPENING.value, secured=pl.Series(contracts["unsecured"] == 0)
    ).select("day", "entry", "kind", "contract", "borrower", "lender", "cash", "secured")
