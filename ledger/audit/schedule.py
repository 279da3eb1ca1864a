"""What a run's settings and events call for on each day, worked out from the manifest's plain values."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy, deepcopy
from operator import itemgetter
from typing import Any

import numpy as np

from ledger.audit import behaviours, own_settings
from ledger.audit.checks.events import BY_EVENTS, has_a_check
from ledger.audit.own_settings import rate_or_none
from ledger.audit.replica import Replica
from ledger.audit.stated_events import ADDED, StatedEvent, after_policy
from ledger.directory import LARGEST, Directory, Ledgers
from ledger.entries import FUND_KINDS, NONE, OWN_NAMES, TERM_NAMES, WHOLE, Ints, Kind, Records, billionths
from ledger.store.manifest import EARLIER_RULES
from ledger.support.errors import DamagedRun

_NO_LIMIT = 2**62
_RATES = ("reserve_ratio", "outflow_rate", "min_leverage", "central_bank_haircut", "haircut")
_CORRIDOR = ("deposit_rate", "lending_rate", "collateral_premium")
_SWITCHES = ("lend_at_par", "deposit_guarantee")
_STATED_TERMS = ("notice_days", *_RATES, "price", *_CORRIDOR, *_SWITCHES)
_stated_among = itemgetter(*map(TERM_NAMES.index, _STATED_TERMS))
_PRICE = _STATED_TERMS.index("price")
_RECORDED_PRICE, _PRESSURE, _BASE_PRICE = map(TERM_NAMES.index, ("price", "pressure", "base_price"))
_ROUNDING = 200  # Billionths of a base price, from one of a price that may be a hundredth of it.
_PRICES = range(WHOLE // 100, 2 * WHOLE + 1)
# What a manifest leaves out that was written before these settings came.
_OFF: dict[str, Any] = {"cash_buffer": 0, "reuse_limit": None, "follow_table": False, "haircut": 0}
_OFF |= {"deposit_rate": None, "lending_rate": None, "collateral_premium": 0}
_OFF |= {"opening_loans": "repo", "resolution": "transfer", "failure_cost": 0}
_OFF |= {"lend_at_par": False, "flight_speed": 0, "flight_noise": 0, "alarm_days": 0, "uninsured_share": 0}
_OFF |= {"bond_duration": 0, "fund_table": None}
_OFF |= {"deposit_guarantee": False, "price_impact": 0, "price_recovery_days": 0, **EARLIER_RULES}


class Schedule:
    """What the audit should expect on each day. It must be given the days in order."""

    def __init__(self, settings: Mapping[str, Any], ledgers: Ledgers) -> None:
        self.ledgers = ledgers
        self._starting: dict[int, list[StatedEvent]] = defaultdict(list)
        self._listed: list[StatedEvent] = []  # Those of the settings.
        self._turning_days, self._added = {0, 1}, 0
        with readable():
            self.in_force = {**_OFF, **settings}
            self.table = settings["bank_table"] or {}
            self.funds = self.in_force["fund_table"] or {}
            self.directory = Directory(ledgers, self.table.get("group"), self.funds.get("group", ()))
            self.expect(settings["events"])
        self._starting_today: list[StatedEvent] = []  # As of the last day on which anything changed.
        self.running: list[StatedEvent] = []
        self._methods: set[str] = set()  # Those of the behaviours that apply today.
        self.checked_events: list[StatedEvent] = []  # Those of them that `checks/events.py` follows.
        self._before_policies = self.in_force
        self._terms: tuple[int, ...] = ()
        self._later_terms: tuple[int, ...] = ()
        self._price = WHOLE  # What events and drift make it, before the pressure of sales.
        self._last_terms: tuple[int, ...] = ()
        self._yesterdays_terms: tuple[int, ...] = ()
        self.pressure_left: int | None = None  # By today's events, if one stated a price while sales weighed on it.
        self.price_drifts = 0
        self._recorded: tuple[int, ...] = ()
        self._disagreed = ""
        self.failure_cost = 0
        self.raises_alarm = self.sales_move_price = self._had_pressure = False
        self.banks_can_shrink = self.estates_must_sell = False
        self._had_price_impact = bool(self.in_force["price_impact"])

    def expect(self, events: Sequence[Mapping[str, Any]]) -> None:
        stated = [StatedEvent(fields, turn) for turn, fields in enumerate(events, len(self._listed))]
        self._list(stated)
        self._listed += stated

    @property
    def named(self) -> list[Sequence[int]]:
        """For each event of the settings, the ledgers that it singles out."""
        return [
            event.largest if event.bank in (LARGEST, None) else self.directory.ledgers_of(event.bank)
            for event in self._listed
        ]

    def _list(self, events: Sequence[StatedEvent]) -> None:
        for event in events:
            self._starting[event.first_day].append(event)
            self._turning_days |= {event.first_day, event.last_day + 1}

    def fork(self) -> "Schedule":
        """A copy. What is only ever replaced, and never changed, is shared."""
        fork = copy(self)
        changing = ("_listed", "_starting", "running", "checked_events", "_turning_days")
        vars(fork).update(deepcopy({name: vars(self)[name] for name in changing}))
        return fork

    def open_day(self, day: int, replica: Replica, terms: Records, added: Sequence[Mapping[str, Any]]) -> list[str]:
        """Tell the replica what the day may hold, and return how its recorded terms differ from the stated ones."""
        if not added:
            return self._open_day(day, replica, terms)
        with readable():
            events = [StatedEvent(fields, turn) for turn, fields in enumerate(added, ADDED + self._added)]
            self._list(events)
        self._added += len(added)
        differences = self._open_day(day, replica, terms)
        if not self.has_own_code or any(event.first_day < day for event in events):
            differences.append("an event was added by no code of the user's, or for a day that had passed")
        return differences

    @property
    def has_own_code(self) -> bool:
        """Whether the user's code may act this morning."""
        return bool(self.in_force.get("processes")) or "morning" in self._methods

    def _open_day(self, day: int, replica: Replica, terms: Records) -> list[str]:
        row = terms.item()
        self._yesterdays_terms, self._last_terms, self.pressure_left = self._last_terms, row, None
        yesterdays, self._recorded = self._recorded, _stated_among(row)
        if row[_PRESSURE] or self.sales_move_price:
            self._allow_for_fire_sales(day, row[_PRESSURE], row[_BASE_PRICE])
        if day in self._turning_days:
            with readable():
                self._turn(day, replica)
        elif self._recorded == yesterdays:
            return []

        recorded = self._recorded
        is_rounding = self.pressure_left is not None and abs(recorded[_PRICE] - self._price) <= _ROUNDING
        if is_rounding or (self.price_drifts and recorded[_PRICE] in _PRICES):
            self._price = recorded[_PRICE]
        stated, before = (*self._terms, self._price, *self._later_terms), self._disagreed
        self._disagreed = "" if recorded == stated else _differences(_STATED_TERMS, recorded, stated)
        return [] if self._disagreed in ("", before) else [self._disagreed]

    def _allow_for_fire_sales(self, day: int, pressure: int, base_price: int) -> None:
        """Put the base price in place of the recorded one while sales weigh on it.

        Events and drift give only the base price. The check on fire sales sees to the rest.
        """
        if pressure:
            self._recorded = (*self._recorded[:_PRICE], base_price, *self._recorded[_PRICE + 1 :])
        moves, self._had_pressure = bool(pressure or self._had_pressure), bool(pressure)
        if moves != self.sales_move_price:
            self._turning_days.add(day)
        self.sales_move_price = moves

    def _turn(self, day: int, replica: Replica) -> None:
        self._starting_today = sorted(self._starting.pop(day, ()), key=lambda event: event.turn)
        running = [event for event in (*self.running, *self._starting_today) if event.last_day >= day]
        self.running = sorted(running, key=lambda event: event.turn)
        self.checked_events = list(filter(has_a_check, self.running))
        self._methods = behaviours.methods_of(self.running)
        replica.checked[behaviours.MAY_BE_UNKNOWABLE] = True
        replica.checked[behaviours.unknowable(self._methods)] = False
        self._before_policies = self.in_force
        for event in self._starting_today:
            self._put_in_force(event)
        settings = self.in_force
        # So many moves in price a day are left to chance, or to the check on funds.
        self.price_drifts = (
            sum(map(bool, (settings["collateral_volatility"], self.funds and settings["bond_duration"]))) if day else 0
        )
        self._terms = (int(settings["notice_days"]), *(rate_or_none(settings[name]) for name in _RATES))
        self._later_terms = (
            *(rate_or_none(settings[name]) for name in _CORRIDOR),
            *(int(settings[name]) for name in _SWITCHES),
        )
        self.raises_alarm = any(event.type in ("alarm", "bank_run") for event in self.running)
        self._state_settings(replica)
        self._state_sales(day)
        self._state_quotas(day, replica)
        replica.named_to_fail[:] = False
        if day == 0 and self.table:
            replica.listed["assets"][self.ledgers.banks] = self.table["assets"]
            replica.listed["equity"][self.ledgers.banks] = [
                NONE if each is None else each for each in self.table["equity"]
            ]

    def _put_in_force(self, event: StatedEvent) -> None:
        if event.type == "policy" and event.bank is None:
            self.in_force = after_policy(self.in_force, event)
            self._had_price_impact |= bool(self.in_force["price_impact"])
        elif event.type == "haircut":
            self.in_force = self.in_force | {"haircut": event["rate"]}
        elif event.type == "collateral_price":
            self._state_price(billionths(event["price"]))

    def _state_price(self, price: int) -> None:
        """Split a stated price into its base and the pressure of sales. A rise first undoes that pressure."""
        pressure = self._yesterdays_terms[_PRESSURE] if self.pressure_left is None else self.pressure_left
        if not pressure:
            self._price = price
            return
        now = max(self._price * math.exp(-pressure / WHOLE), _PRICES[0])
        if price > now + 1:
            pressure, self._price = max(round(WHOLE * math.log(self._price / price)), 0), max(self._price, price)
        elif price < now - 1:
            self._price = round(self._price * price / now)
        self.pressure_left = pressure

    def mornings_prices(self, day: int) -> list[int]:
        """The price at the last close, and each that today's events state."""
        events = [each for each in self._starting_today if each.type == "collateral_price" and each.first_day == day]
        return [self._yesterdays_terms[_RECORDED_PRICE], *(billionths(each["price"]) for each in events)]

    def _state_settings(self, replica: Replica) -> None:
        stated = replica.stated[0]
        for name in ("target_leverage", "cash_buffer", "new_equity", "new_securities", "reuse_limit"):
            stated[name] = rate_or_none(self.in_force[name])
        stated.receivership = self.in_force["resolution"] == "receivership"
        self.failure_cost = rate_or_none(self.in_force["failure_cost"])
        stated.payment_volatility = rate_or_none(self.in_force["payment_volatility"])
        stated.growth, stated.growth_volatility = self.in_force["growth"], self.in_force["growth_volatility"]

    def _state_sales(self, day: int) -> None:
        """Under a transfer, an event's default is wound up at once, which may be before a policy starts the sales."""
        has_impact = bool(self.in_force["price_impact"])
        starts_today = any("price_impact" in policy["set"] for policy in self._policies(day))
        self.banks_can_shrink = has_impact and day > 0
        self.estates_must_sell = has_impact and not (starts_today and self.in_force["resolution"] == "transfer")

    def _state_quotas(self, day: int, replica: Replica) -> None:
        """Say how many entries of each kind the day may have."""
        events = Counter(event.type for event in self.running)
        repricings = events["collateral_price"] + self.price_drifts + self.sales_move_price
        moves = bool(repricings or events["haircut"])
        quotas = self._quotas_by_settings(day, events["asset_purchases"] > 0)
        quotas |= dict.fromkeys(BY_EVENTS, 0)  # Until the check on events finds that they are due.
        quotas |= {Kind.REVALUATION: repricings, Kind.MARGIN: _unlimited_if(moves)}
        replica.quota[:] = _NO_LIMIT
        replica.quota[list(quotas)] = list(quotas.values())
        replica.stated["terms_shift"] = moves and any(
            events[name] for name in ("default", "tightening", "asset_purchases")
        )

    def _quotas_by_settings(self, day: int, buys: bool) -> dict[Kind, int]:
        settings, creates = self.in_force, bool(day or not self.table)
        receivership = settings["resolution"] == "receivership"
        term_loans = settings["opening_loans"] == "term" or False in self.table.get("secured", ())
        return {
            **dict.fromkeys(FUND_KINDS, _unlimited_if(self.funds)),
            Kind.FUND_OPENING: bool(self.funds and day == 0),
            Kind.OPENING: not creates,
            Kind.LOAN: creates,
            Kind.BOND_ISSUE: creates and not buys,
            Kind.ASSET_PURCHASE: buys,
            Kind.SHARE_ISSUE: creates,
            Kind.PAYMENT: day > 0,
            Kind.REPO_OPEN: _unlimited_if(settings["market"] == "secured"),
            Kind.UNSECURED_LOAN: _unlimited_if(settings["market"] == "unsecured"),
            Kind.TERM_LOAN: _unlimited_if(day == 0 and term_loans),
            Kind.FAILURE_COST: _unlimited_if(receivership),
            **dict.fromkeys((Kind.ESTATE_TRANSFER, Kind.PAYOUT), _unlimited_if(not receivership)),
            Kind.DEPOSITOR_FLIGHT: 0,  # Unless the check on flight finds an alarm.
            Kind.FIRE_SALE: self.banks_can_shrink or self.has_own_code,
            Kind.DELEVERAGING: self.banks_can_shrink,
            # A policy may have ended the price impact after that morning's default.
            Kind.ESTATE_SALE: _unlimited_if(self._had_price_impact),
            **dict.fromkeys((Kind.INTEREST, Kind.INTEREST_PASSED_ON, Kind.INTEREST_SETTLEMENT), 1),
            **dict.fromkeys((Kind.CUSTOM, Kind.LENDER_NOTICE), _unlimited_if(self.has_own_code)),
        }

    def _policies(self, day: int) -> list[StatedEvent]:
        return [event for event in self._starting_today if event.type == "policy" and event.first_day == day]

    def own_settings_differ(self, day: int, before: Ints, recorded: Ints) -> list[str]:
        """How the banks' own settings differ from the stated ones. Call it after the check on the day's events."""
        if day not in self._turning_days and before is recorded:
            return []
        with readable():
            if day == 0:
                stated = own_settings.at_the_opening(
                    self.table, self.in_force["follow_table"], recorded, self.ledgers.banks
                )
            else:
                stated = own_settings.after_policies(before, self._before_policies, self._policies(day))
        if day and self.has_own_code:
            stated[own_settings.FOR_PROCESSES] = recorded[own_settings.FOR_PROCESSES]
        return [
            f"for {self.ledgers[bank]}, {_differences(OWN_NAMES, recorded[:, bank], stated[:, bank])}"
            for bank in np.flatnonzero((recorded != stated).any(axis=0))[:3]
        ]


@contextmanager
def readable() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise DamagedRun(f"the manifest's settings are not those of any run ({error!r})") from error


def _unlimited_if(allowed: object) -> int:
    return _NO_LIMIT if allowed else 0


def _differences(names: Sequence[str], recorded: Sequence[int] | Ints, stated: Sequence[int] | Ints) -> str:
    def shown(name: str, value: int) -> str:
        if name == "notice_days":
            return str(value)
        if name in _SWITCHES and value != NONE:
            return "on" if value else "off"
        return "unset" if value == NONE else f"{value / WHOLE:.9g}"

    return ", ".join(
        f"{name} is {shown(name, found)}, not {shown(name, expected)}"
        for name, found, expected in zip(names, recorded, stated, strict=True)
        if found != expected
    )
