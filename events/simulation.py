"""A market in motion: its state, its clock, and the steps of a day that need Python."""

import gc
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy, deepcopy
from typing import Any, Self

import attrs
import numpy as np

from events.alarm import DepositorAlarm
from events.bond_price import BondPrice
from events.central_bank import lend_as_last_resort
from events.chance import Draws, draws_from
from events.clock import Clock
from events.failures import Failures
from events.funds import Funds
from events.orders import Orders
from events.state import SimulationState
from ledger.compiler.patches import refuse_if_patched
from ledger.directory import LARGEST, Banks, Directory
from ledger.entries import BANK_TERM, NO_BANK_TERMS, NONE, OWN_NAMES, WHOLE, Ints, Own, Records, billionths
from ledger.recorder import Recorder
from market import calendar, overnight
from market.contracts import recount_contracts
from market.distress import deleveraging, flight, repo_losses
from market.funds.table import Fund
from market.monetary import rates
from market.opening.balance_sheets import Opening
from market.opening.first_entries import open_market
from market.positions import total_assets
from market.settings.declared import BY_FUND, Settings
from market.settings.in_force import give_banks_their_rules, put_in_force, scaled
from market.state import copied, with_room

RECOUNT_DAYS = 100  # Between recounts, the audit sees the contracts' running totals.


class Simulation(SimulationState):
    def __init__(
        self,
        settings: Settings,
        recorder: Recorder,
        groups: Sequence[str | None] | None = None,
        funds: Sequence[Fund] = (),
    ) -> None:
        refuse_if_patched()
        super().__init__(settings, recorder.ledgers)
        self.directory = Directory(recorder.ledgers, groups, [fund.group for fund in funds])
        self.funds = Funds(funds, self.ledgers, settings) if funds else None
        self.groups = groups or [None] * settings.banks
        self.recorder = recorder
        self.clock = Clock()
        self.pending: dict[int, tuple[int, int]] = {}  # By batch of notices: the days given and due.
        self.orders = Orders()
        self.second_seed: tuple[int, ...] = ()  # That of the last Reseed, if any.
        self.alarm, self.price = DepositorAlarm(), BondPrice()
        self._overnight_market = False
        self._failures: Failures | None = None  # Today's.
        self._has_rates = False  # At the last close.
        self._own = np.full((len(Own), len(self.market.banks)), NONE)  # Each bank's own settings, in billionths.
        self._own_at_last_close: Ints | None = None  # Kept only while they may differ.
        self._draws: Iterator[Draws] | None = None
        self._drawn_under = (0.0, 0.0)  # The volatilities of growth and of the price.
        self.today: Draws
        self._put_in_force(settings)

    def fork(self) -> Self:
        """An independent copy, made at a close. It has a new clock, since simpy's processes cannot be copied."""
        if self.settings.banks > 1_000:  # Finished forks sit in reference cycles, and at this size each is large.
            gc.collect()
        fork = copy(self)
        vars(fork).update(
            recorder=self.recorder.fork(),
            market=copied(self.market),
            clock=Clock(),
            pending=dict(self.pending),
            orders=Orders(self.orders.read),
            alarm=deepcopy(self.alarm),
            price=deepcopy(self.price),
            funds=deepcopy(self.funds),
            _own=self._own.copy(),
            _draws=None,
        )
        return fork

    def change_settings(self, changes: Mapping[str, Any]) -> None:
        """Give these settings new values for all banks, whatever values of their own they had."""
        self.settings = attrs.evolve(self.settings, **changes)
        self.give_own_settings(self.directory.ledgers_of(None), dict.fromkeys(changes.keys() & OWN_NAMES))
        if self.funds:
            self.funds.set(self.funds.ledgers, changes)
        self._put_in_force(self.settings)

    def scale_settings(self, factors: Mapping[str, float]) -> None:
        """Multiply the market's values of these settings, and those that banks have of their own."""
        for name, factor in factors.items():
            has_its_own = np.flatnonzero(self._own[OWN_NAMES.index(name)] != NONE).tolist()
            self.scale_own_settings(has_its_own, {name: factor})
        self.settings = attrs.evolve(self.settings, **scaled(attrs.asdict(self.settings), factors))
        self._put_in_force(self.settings)

    def scale_own_settings(self, banks: Sequence[int], factors: Mapping[str, float]) -> None:
        """Give banks values of their own, which are those in force for them times a factor, up to 1."""
        for name, factor in factors.items():
            markets = getattr(self.settings, name)
            own = self._own[OWN_NAMES.index(name), banks]
            in_force = np.where(own == NONE, NONE if markets is None else billionths(markets), own).tolist()
            values = [None if each == NONE else min(round(each * factor), WHOLE) / WHOLE for each in in_force]
            self.give_own_settings(banks, {name: values})

    def give_own_settings(self, banks: Sequence[int], changes: Mapping[str, Any]) -> None:
        """Give banks settings of their own. Each value is one for all these banks, or a list with one for each."""
        for name, values in changes.items():
            each = values if isinstance(values, list) else [values]
            self.give_own_setting(banks, name, [NONE if value is None else billionths(value) for value in each])

    def give_own_setting(self, banks: Sequence[int] | slice, name: str, billionths: Sequence[int] | Ints) -> None:
        if self._own_at_last_close is None:
            self._own_at_last_close = self._own.copy()
        self._own[OWN_NAMES.index(name), banks] = billionths
        follows = ("new_securities",) if name == "outflow_rate" else ()
        give_banks_their_rules(self.settings, self._own, self.market.bank_rules, (name, *follows))
        if name == "central_bank_haircut":
            self.market.rules["capped"] |= bool((self._own[Own.CENTRAL_BANK_HAIRCUT] != NONE).any())

    def own_settings_of_all(self) -> dict[str, int]:
        """The settings of which every bank has the same value of its own, in billionths."""
        own = self._own[:, self.ledgers.banks]
        is_shared = (own[:, 0] != NONE) & (own == own[:, :1]).all(axis=1)
        return {OWN_NAMES[setting]: int(own[setting, 0]) for setting in np.flatnonzero(is_shared)}

    def is_in_force_for_all(self, changes: Mapping[str, Any]) -> bool:
        has_own = any((self._own[OWN_NAMES.index(name)] != NONE).any() for name in changes.keys() & OWN_NAMES)
        if self.funds:
            has_own |= any(not self.funds.has(name, changes[name]).all() for name in changes.keys() & BY_FUND)
        return not has_own and all(getattr(self.settings, name) == value for name, value in changes.items())

    def _put_in_force(self, settings: Settings) -> None:
        give_banks_their_rules(settings, self._own, self.market.bank_rules)
        put_in_force(settings, self.market.terms[0], self.market.rules[0])
        self._overnight_market |= settings.market == "unsecured"
        if self._draws and self._drawn_under != (settings.growth_volatility, settings.collateral_volatility):
            self.draw_again()

    def draw_again(self) -> None:
        """Make today's draws, and all later ones, under the seeds and settings that are now in force."""
        self._drawn_under = (self.settings.growth_volatility, self.settings.collateral_volatility)
        self._draws = draws_from(self.day, self.settings, self.second_seed)
        self.today = next(self._draws)
        self.market.rules["lot"] = self.today.lot

    def open_books(self, opening: Opening | None) -> None:
        """Post the opening balance sheets, and close day 0."""
        self.make_room()
        if opening:
            own = {name: [sheet.settings.get(name) for sheet in opening.sheets] for name in OWN_NAMES}
            self.give_own_settings(self.directory.ledgers_of(None), own)
            self.market = with_room(self.market, more_contracts=2 * len(opening.loans) + len(opening.term_loans))
        open_market(self.market, self.settings, opening)
        if self.funds:
            self.funds.open_books(self)
        self.wind_up_those_left_short(lend_as_last_resort(self.market))
        rates.set_rates(self.market)
        uninsured = [sheet.uninsured_deposits for sheet in opening.sheets] if opening else [None] * self.settings.banks
        flight.insure_deposits(self.market, self.settings, uninsured)
        deleveraging.set_triggers(self.market)
        self.close_day()

    def open_day(self, day: int) -> None:
        self.day = day
        if self._draws:
            self.today = next(self._draws)
        else:
            self.draw_again()
        if not calendar.open_day(self.market, day, self.today.lot):
            self.market = with_room(self.market)

    def let_the_funds_act(self) -> None:
        if self.funds is None or self.funds.is_calm:
            return
        before = int(self.market.terms[0].yield_change)
        # A stress test switches fire sales off with this ceiling.
        for dealer, entry in self.funds.morning(self, self.clock, "price_impact" not in self.orders.ceilings):
            self.failures.note_insolvent([dealer], entry)
        if self.settings.bond_duration and (rise := int(self.market.terms[0].yield_change) - before):
            self.price.scale(self, -self.settings.bond_duration * rise / WHOLE)

    def let_the_price_drift(self) -> None:
        if self.settings.collateral_volatility:
            self.price.drift(self, self.today.price)

    def settle_margin(self) -> None:
        """A bank that is insolvent when a fall in price calls margin does not meet the call, but fails."""
        while self.price.has_fallen and (failing := repo_losses.cannot_meet_margin(self.market)):
            self.fail(failing)
            self.wind_up_failed_banks()
        self.price.settle_margin(self)

    def bear_fire_sales(self) -> None:
        if insolvent := self.price.bear_fire_sales(self, self.orders.take_sales()):
            self.failures.note_insolvent(insolvent, self.price.revaluation)

    def let_depositors_flee(self) -> None:
        self.alarm.let_depositors_flee(self.market, self.settings, self.day)

    def pay_interest(self) -> None:
        if self._has_rates:
            rates.pay_interest(self.market)

    def repay_overnight_loans(self) -> None:
        if self._overnight_market:
            overnight.repay_overnight_loans(self.market)

    def wind_up_those_left_short(self, failing: int) -> None:
        """Wind up the `failing` banks, for which the last resort was not enough, and any that they topple."""
        while failing:
            self.fail(np.flatnonzero(self.market.banks["failing"]).tolist())
            self.wind_up_failed_banks()
            failing = lend_as_last_resort(self.market)

    @property
    def failures(self) -> Failures:
        self._failures = self._failures or Failures(self, self.price, self.funds)
        return self._failures

    def fail(self, banks: Sequence[int], write_off_loans: bool = False) -> None:
        if not banks:
            return
        self.market.rules["capped"] = True
        self.alarm.raised_on.add(self.day + 1)
        self.failures.declare(banks, write_off_loans)

    def wind_up_failed_banks(self) -> None:
        if self._failures:
            self._failures.wind_up()

    def ledgers_of(self, banks: Banks) -> list[int]:
        """The ledgers of a bank, a group or a list.

        "largest" is the largest by total assets of the banks that stand.
        """
        if banks != LARGEST:
            return self.directory.ledgers_of(banks)
        return sorted(self.survivors(), key=lambda bank: -total_assets(self.market, bank))[:1]

    def standing_targets(self, banks: Banks) -> Ints:
        """The ledgers that an event hits, without those that have failed, as compiled rules take them."""
        return np.array(self.survivors(self.ledgers_of(banks)), np.int64)

    def survivors(self, banks: Iterable[int] | None = None) -> list[int]:
        failed = self.market.banks["failed"]
        return [bank for bank in (self.directory.ledgers_of(None) if banks is None else banks) if not failed[bank]]

    def close_day(self) -> None:
        market = self.market
        posted = calendar.close_day(market)
        if self.day % RECOUNT_DAYS == 0 or self.day == self.settings.days:
            recount_contracts(market)
        changes = NO_BANK_TERMS if self._own_at_last_close is None else self._bank_terms(self._own_at_last_close)
        self._own_at_last_close = self._failures = None
        self._has_rates = self.settings.deposit_rate is not None
        added = self.orders.take_those_noted() if self.orders.noted else ()
        self.recorder.close_day(self.day, market.books, posted, (market.terms, changes, added, market.in_contracts))

    def _bank_terms(self, before: Ints) -> Records:
        ledger, setting = np.nonzero((self._own != before).T)
        changes = np.zeros(len(ledger), BANK_TERM)
        changes["day"], changes["ledger"], changes["setting"] = self.day, ledger, setting
        changes["value"] = self._own[setting, ledger]
        return changes
