"""A market in motion: its state, its clock, and the steps of a day that need more than one kernel."""

from collections.abc import Iterator, Sequence
from itertools import repeat
from typing import Any

import numpy as np

from events.clock import Clock
from ledger.accounts import FIRST_BANK, Account
from ledger.entries import NONE, Floats
from ledger.recorder import Recorder
from market import calendar, default, draws, liquidity, margin, overnight
from market.contracts import recount_contracts
from market.opening import ListedBank, open_market
from market.positions import owes, total_assets
from market.rules import put_in_force
from market.settings import Settings
from market.sizes import growth_shocks
from market.state import empty_market, with_room

RECOUNT_DAYS = 100  # Between recounts, the audit sees the contracts' running totals.


class Simulation:
    def __init__(self, settings: Settings, recorder: Recorder) -> None:
        self.recorder = recorder
        self.clock = Clock()
        self.market = empty_market(settings.banks)
        self.day = 0
        self.margin_due = False
        self.revaluation = NONE  # Today's, if any: the cause of today's margin calls.
        self._overnight_market = False
        self.change_settings(settings)

    def change_settings(self, settings: Settings) -> None:
        self.settings = settings
        put_in_force(settings, self.market.terms[0], self.market.rules[0])
        self._overnight_market |= settings.market == "unsecured"
        self.growth_shocks: Iterator[Floats] = repeat(np.ones(settings.banks))
        if volatility := settings.growth_volatility:
            self.growth_shocks = (growth_shocks(normals, volatility) for normals in self.draws(draws.Purpose.GROWTH))

    def draws(self, purpose: draws.Purpose) -> Iterator[Any]:
        """From today on."""
        return draws.daily(self.settings.seed, purpose, self.settings.banks, max(self.day, 1))

    def open_books(self, table: Sequence[ListedBank] | None) -> None:
        """Day 0."""
        self.open_day(0, lot=0)
        open_market(self.market, self.settings, table)
        self.lend_as_last_resort()
        self.close_day()

    def open_day(self, day: int, lot: int) -> None:
        self.day = day
        if not calendar.open_day(self.market, day, lot):
            self.market = with_room(self.market)

    def make_room(self, lines: int = 0) -> None:
        """Before anything that may post as much as a whole day does, and `lines` more."""
        self.market = with_room(self.market, lines)

    def settle_margin(self) -> None:
        """Repos open and close fully margined, so calls arise only on a day when price or haircut moved."""
        if self.margin_due:
            self.make_room()
            contracts = self.market.contracts[: self.market.pools[0].contracts_used + 1]
            repos = np.flatnonzero((contracts["number"] != 0) & (contracts["unsecured"] == 0))
            margin.settle_margin(self.market, repos[np.argsort(contracts["number"][repos])], self.revaluation)
            self.margin_due, self.revaluation = False, NONE

    def repay_overnight_loans(self) -> None:
        if self._overnight_market:
            overnight.repay_overnight_loans(self.market)

    def lend_as_last_resort(self) -> None:
        """Banks that fail all the same default, which may topple others."""
        while liquidity.lend_as_last_resort(self.market):
            failing = np.flatnonzero(self.market.banks["failing"]).tolist()
            # Unsecured borrowers go first, or a failed lender would be repaid in full ahead of other creditors.
            # No bank both borrows and lends overnight on one day, so this order is enough.
            for bank in sorted(failing, key=lambda bank: not owes(self.market, bank, Account.UNSECURED_BORROWING)):
                self.resolve(bank, write_off_loans=False)

    def resolve(self, bank: int, write_off_loans: bool) -> None:
        self.make_room()
        default.resolve(self.market, bank, write_off_loans)

    def survivor(self, name: str) -> int | None:
        """The ledger of a bank, or of the largest by total assets. None if it has failed."""
        ledgers = self.recorder.ledgers
        banks = range(FIRST_BANK, len(ledgers)) if name == "largest" else [ledgers.index(name)]
        standing = [bank for bank in banks if not self.market.banks["failed"][bank]]
        return max(standing, key=lambda bank: total_assets(self.market, bank), default=None)

    def close_day(self) -> None:
        market = self.market
        posted = calendar.close_day(market)
        if self.day % RECOUNT_DAYS == 0 or self.day == self.settings.days:
            recount_contracts(market)
        self.recorder.close_day(self.day, market.books, posted, market.terms, market.in_contracts)
