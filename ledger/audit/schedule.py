"""What a run's settings and events call for on each day, worked out from the manifest's plain values."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import deepcopy
from operator import itemgetter
from typing import Any

import numpy as np

from ledger.accounts import CENTRAL_BANK, FIRST_BANK, Account
from ledger.audit.replica import Replica
from ledger.directory import LARGEST, Directory
from ledger.entries import NONE, OWN_NAMES, TERM_NAMES, WHOLE, Ints, Kind, Own, Records, billionths
from ledger.store.manifest import EARLIER_RULES
from ledger.support.errors import DamagedRun

Event = Mapping[str, Any]

_NO_LIMIT = 2**62
_RATES = ("reserve_ratio", "outflow_rate", "min_leverage", "central_bank_haircut", "haircut")
_CORRIDOR = ("deposit_rate", "lending_rate", "collateral_premium")
_SWITCHES = ("lend_at_par", "deposit_guarantee")
_STATED_TERMS = ("notice_days", *_RATES, "price", *_CORRIDOR, *_SWITCHES)
_stated_among = itemgetter(*map(TERM_NAMES.index, _STATED_TERMS))
_PRICE = _STATED_TERMS.index("price")
_PRESSURE, _BASE_PRICE = map(TERM_NAMES.index, ("pressure", "base_price"))
_PRICES = range(WHOLE // 100, 2 * WHOLE + 1)
_FOLLOWED = [Own.OUTFLOW_RATE, Own.TARGET_LEVERAGE, Own.NEW_EQUITY, Own.NEW_SECURITIES]
_FOR_PROCESSES = [setting for setting in Own if setting not in (Own.NEW_EQUITY, Own.NEW_SECURITIES)]
# What a manifest leaves out that was written before these settings came.
_OFF: dict[str, Any] = {"cash_buffer": 0, "reuse_limit": None, "follow_table": False, "haircut": 0}
_OFF |= {"deposit_rate": None, "lending_rate": None, "collateral_premium": 0}
_OFF |= {"opening_loans": "repo", "resolution": "transfer", "failure_cost": 0}
_OFF |= {"lend_at_par": False, "flight_speed": 0, "flight_noise": 0, "alarm_days": 0, "uninsured_share": 0}
_OFF |= {"deposit_guarantee": False, "price_impact": 0, "price_recovery_days": 0, **EARLIER_RULES}


class Schedule:
    """What the audit should expect on each day. It must be given the days in order."""

    def __init__(self, settings: Mapping[str, Any], ledgers: Sequence[str]) -> None:
        self._ledgers = ledgers
        self._starting: dict[int, list[Event]] = defaultdict(list)
        self._turning_days = {0, 1}
        with readable():
            self.in_force = {**_OFF, **settings}
            self.table = settings["bank_table"] or {}
            self._directory = Directory(ledgers, self.table.get("group"))
            self.expect(settings["events"])
        self.running: list[Event] = []
        self._terms: tuple[int, ...] = ()
        self._later_terms: tuple[int, ...] = ()
        self._price = WHOLE
        self._price_drifts = False
        self._recorded: tuple[int, ...] = ()
        self._disagreed = ""
        self.failure_cost = 0
        self.raises_alarm = self.sales_move_price = self._had_pressure = False
        self._had_price_impact = bool(self.in_force["price_impact"])

    def expect(self, events: Sequence[Event]) -> None:
        for event in events:
            self._starting[_first_day(event)].append(event)
            self._turning_days |= {_first_day(event), _last_day(event) + 1}

    def branch(self, events: Sequence[Event]) -> "Schedule":
        """A copy that expects these events too. The table, which is large and never changes, is shared."""
        shared = {id(each): each for each in (self.table, self._directory, self._ledgers)}
        branch = deepcopy(self, shared)
        branch.expect(events)
        return branch

    def open_day(self, day: int, replica: Replica, terms: Records, changes: Records) -> list[str]:
        """Tell the replica what the day may hold, and return how its recorded terms differ from the stated ones."""
        row = terms.item()
        yesterdays, self._recorded = self._recorded, _stated_among(row)
        if row[_PRESSURE] or self.sales_move_price:
            self._allow_for_fire_sales(day, row[_PRESSURE], row[_BASE_PRICE])
        found = []
        if day in self._turning_days or len(changes):
            with readable():
                if day in self._turning_days:
                    self._turn(day, replica)
                found = self._bank_terms_differ(day, replica.own, changes)
        elif self._recorded == yesterdays:
            return []

        recorded = self._recorded
        if self._price_drifts and recorded[_PRICE] in _PRICES:
            self._price = recorded[_PRICE]
        stated, before = (*self._terms, self._price, *self._later_terms), self._disagreed
        self._disagreed = "" if recorded == stated else _differences(_STATED_TERMS, recorded, stated)
        return found if self._disagreed in ("", before) else [*found, self._disagreed]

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
        self.running = [event for event in (*self.running, *self._starting.get(day, ())) if _last_day(event) >= day]
        for event in self._starting.get(day, ()):
            self._put_in_force(event)
        settings = self.in_force
        self._price_drifts = bool(day and settings["collateral_volatility"])
        self._terms = (int(settings["notice_days"]), *(_rate(settings[name]) for name in _RATES))
        self._later_terms = (
            *(_rate(settings[name]) for name in _CORRIDOR),
            *(int(settings[name]) for name in _SWITCHES),
        )
        self.raises_alarm = any(event["type"] in ("alarm", "bank_run") for event in self.running)
        self._state_settings(replica)
        self._state_sale(day, replica)
        self._state_quotas(day, replica)
        self._state_targets(replica)
        if day == 0 and self.table:
            replica.listed["assets"][FIRST_BANK:] = self.table["assets"]
            replica.listed["equity"][FIRST_BANK:] = [NONE if each is None else each for each in self.table["equity"]]

    def _put_in_force(self, event: Event) -> None:
        if event["type"] == "policy" and event.get("bank") is None:
            self.in_force |= event["set"]
            self._had_price_impact |= bool(self.in_force["price_impact"])
        elif event["type"] == "haircut":
            self.in_force["haircut"] = event["rate"]
        elif event["type"] == "collateral_price":
            self._price = billionths(event["price"])

    def _state_settings(self, replica: Replica) -> None:
        stated = replica.stated[0]
        for name in ("target_leverage", "cash_buffer", "new_equity", "new_securities", "reuse_limit"):
            stated[name] = _rate(self.in_force[name])
        stated.receivership = self.in_force["resolution"] == "receivership"
        self.failure_cost = _rate(self.in_force["failure_cost"])
        stated.payment_volatility = _rate(self.in_force["payment_volatility"])
        stated.growth, stated.growth_volatility = self.in_force["growth"], self.in_force["growth_volatility"]
        losses = [event["rate"] for event in self._running("loan_loss")]
        stated.loss_rate = _rate(losses[0]) if len(losses) == 1 else NONE

    def _state_sale(self, day: int, replica: Replica) -> None:
        """Say how much a tightening is to sell today, unless something else can have changed what there is to sell."""
        sales = self._running("tightening")
        bought = any(event.get("share") for event in self._running("asset_purchases"))
        if len(sales) != 1 or self.in_force.get("processes"):
            replica.stated["sale"] = NONE
        elif sales[0]["start"] == day:
            held = int(replica.balances[Account.BONDS_HELD, CENTRAL_BANK])
            step = held * _rate(sales[0]["share"]) // WHOLE // (sales[0]["end"] - day + 1)
            replica.stated["sale"] = NONE if bought else step

    def _state_quotas(self, day: int, replica: Replica) -> None:
        """Say how many entries of each kind the day may have."""
        events = Counter(event["type"] for event in self.running)
        repricings = events["collateral_price"] + self._price_drifts + self.sales_move_price
        moves = bool(repricings or events["haircut"])
        quotas = self._quotas_by_settings(day, events["asset_purchases"] > 0) | self._quotas_by_events(events)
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
            Kind.FIRE_SALE: bool(day and settings["price_impact"]),
            Kind.ESTATE_SALE: _unlimited_if(
                self._had_price_impact
            ),  # A policy may end it after that morning's default.
            **dict.fromkeys((Kind.INTEREST, Kind.INTEREST_PASSED_ON, Kind.INTEREST_SETTLEMENT), 1),
            Kind.CUSTOM: _unlimited_if(settings.get("processes")),
        }

    def _quotas_by_events(self, events: Counter[str]) -> dict[Kind, int]:
        return {
            Kind.BANK_RUN: events["bank_run"],
            Kind.WITHDRAWAL: sum(bool(event.get("to_central_bank")) for event in self.running),
            Kind.UNREALISED_LOSS: events["unrealised_loss"],
            Kind.WRITE_OFF: sum(self._count(event) for event in self._running("default")),
            Kind.LOAN_LOSS: events["loan_loss"],
            Kind.BOND_SALE: events["tightening"],
            Kind.BOND_PURCHASE: sum(bool(event.get("share")) for event in self._running("asset_purchases")),
        }

    def _running(self, type_name: str) -> list[Event]:
        return [event for event in self.running if event["type"] == type_name]

    def _count(self, event: Event) -> int:
        return 1 if event["bank"] == LARGEST else len(self._directory.ledgers_of(event["bank"]))

    def _state_targets(self, replica: Replica) -> None:
        replica.named[:] = False
        stated = replica.stated[0]
        stated.largest_to_fail = stated.largest_may_pass = 0
        for event in self.running:
            if event["type"] == "default" and event["bank"] == LARGEST:
                stated.largest_to_fail += 1
            elif event["type"] in ("default", "bank_run", "loan_loss", "unrealised_loss"):
                banks = self._directory.ledgers_of(None if event["bank"] == LARGEST else event["bank"])
                replica.named[Kind[event["type"].upper()], banks] = True
                replica.named[Kind.WITHDRAWAL, banks] |= bool(event.get("to_central_bank"))

    def _bank_terms_differ(self, day: int, before: Ints, changes: Records) -> list[str]:
        recorded, stated = before.copy(), before.copy()
        recorded[changes["setting"], changes["ledger"]] = changes["value"]
        if day == 0:
            for setting, name in enumerate(OWN_NAMES):
                stated[setting, FIRST_BANK:] = [_rate(value) for value in self.table.get(name, [None])]
            if self.in_force["follow_table"]:  # What the table does not say, a bank takes from its opening.
                stated[_FOLLOWED] = np.where(stated[_FOLLOWED] == NONE, recorded[_FOLLOWED], stated[_FOLLOWED])
        for_the_largest = []
        for event in self._starting.get(day, ()):
            for name in event["set"].keys() & OWN_NAMES if event["type"] == "policy" else ():
                setting, value, bank = OWN_NAMES.index(name), _rate(event["set"][name]), event.get("bank")
                if bank == LARGEST:
                    for_the_largest.append((setting, value))
                else:
                    stated[setting, self._directory.ledgers_of(bank)] = NONE if bank is None else value
        # Which bank is the largest can turn on the morning's other events, so any one will do.
        for setting, value in for_the_largest:
            stated[setting, np.flatnonzero((recorded[setting] == value) & (stated[setting] != value))[:1]] = value
        if day and self.in_force.get("processes"):
            stated[_FOR_PROCESSES] = recorded[_FOR_PROCESSES]
        return [
            f"for {self._ledgers[bank]}, {_differences(OWN_NAMES, recorded[:, bank], stated[:, bank])}"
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


def _first_day(event: Event) -> int:
    return int(event["day"] if "day" in event else event["start"])


def _last_day(event: Event) -> int:
    return int(event["end"]) if "end" in event else _first_day(event) + len(event.get("outflows", [0])) - 1


def _rate(value: float | None) -> int:
    return NONE if value is None else billionths(value)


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
