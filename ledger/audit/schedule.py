"""What a run's settings and events call for on each day, worked out from the manifest's plain values."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from ledger.accounts import FIRST_BANK
from ledger.audit.replica import Replica
from ledger.entries import NONE, TERMS, WHOLE, Kind, Records, billionths
from ledger.errors import DamagedRun

Event = Mapping[str, Any]

_NO_LIMIT = 2**62
_RATES = ("reserve_ratio", "outflow_rate", "min_leverage", "central_bank_haircut", "haircut")
_STATED_TERMS = ("notice_days", *_RATES, "price")
_PRICES = range(WHOLE // 100, 2 * WHOLE + 1)
assert (TERMS.names or ())[1 : 1 + len(_STATED_TERMS)] == _STATED_TERMS


class Schedule:
    """Takes the days in order."""

    def __init__(self, settings: Mapping[str, Any], ledgers: Sequence[str]) -> None:
        self._in_force = {**settings, "haircut": 0}
        self._ledgers = {name: number for number, name in enumerate(ledgers)}
        self._starting: dict[int, list[Event]] = defaultdict(list)
        self._turning_days = {0, 1}
        with _readable():
            for event in settings["events"]:
                self._starting[_first_day(event)].append(event)
                self._turning_days |= {_first_day(event), _last_day(event) + 1}
        self._running: list[Event] = []
        self._terms: tuple[int, ...] = ()
        self._price = WHOLE
        self._price_drifts = False
        self._disagreed = ""

    def open_day(self, day: int, replica: Replica) -> None:
        """Tell the replica what the day may hold."""
        if day in self._turning_days:
            with _readable():
                self._turn(day, replica)

    def _turn(self, day: int, replica: Replica) -> None:
        self._running = [event for event in (*self._running, *self._starting.get(day, ())) if _last_day(event) >= day]
        for event in self._starting.get(day, ()):
            self._put_in_force(event)
        settings = self._in_force
        self._price_drifts = bool(day and settings["collateral_volatility"])
        self._terms = (int(settings["notice_days"]), *(_rate(settings[name]) for name in _RATES))
        self._state_settings(replica)
        self._state_quotas(day, replica)
        self._state_targets(replica)
        if day == 0 and (table := settings["bank_table"]):
            replica.listed["assets"][FIRST_BANK:] = table["assets"]
            replica.listed["equity"][FIRST_BANK:] = [NONE if each is None else each for each in table["equity"]]

    def disagreement(self, terms: Records) -> str:
        """How the day's recorded terms differ from the stated ones, if not as they did yesterday."""
        recorded = terms.item()[1 : 1 + len(_STATED_TERMS)]
        if self._price_drifts and recorded[-1] in _PRICES:
            self._price = recorded[-1]
        stated, before = (*self._terms, self._price), self._disagreed
        self._disagreed = "" if recorded == stated else _differences(recorded, stated)
        return "" if self._disagreed == before else self._disagreed

    def _put_in_force(self, event: Event) -> None:
        if event["type"] == "policy":
            self._in_force |= event["set"]
        elif event["type"] == "haircut":
            self._in_force["haircut"] = event["rate"]
        elif event["type"] == "collateral_price":
            self._price = billionths(event["price"])

    def _state_settings(self, replica: Replica) -> None:
        settings, stated = self._in_force, replica.stated[0]
        stated.target_leverage, stated.new_equity = _rate(settings["target_leverage"]), _rate(settings["new_equity"])
        securities = settings["new_securities"]
        stated.new_securities = _rate(settings["outflow_rate"] if securities is None else securities)
        for name in ("growth", "growth_volatility", "payment_volatility"):
            stated[name] = settings[name]

    def _state_quotas(self, day: int, replica: Replica) -> None:
        settings, events = self._in_force, Counter(event["type"] for event in self._running)
        creates, buys = bool(day or not settings["bank_table"]), events["asset_purchases"] > 0
        repricings = events["collateral_price"] + self._price_drifts
        moves = bool(repricings or events["haircut"])
        quotas = {
            Kind.OPENING: not creates,
            Kind.LOAN: creates,
            Kind.BOND_ISSUE: creates and not buys,
            Kind.ASSET_PURCHASE: buys,
            Kind.SHARE_ISSUE: creates,
            Kind.PAYMENT: day > 0,
            Kind.REPO_OPEN: _NO_LIMIT * (settings["market"] == "secured"),
            Kind.UNSECURED_LOAN: _NO_LIMIT * (settings["market"] == "unsecured"),
            Kind.REVALUATION: repricings,
            Kind.MARGIN: _NO_LIMIT * moves,
            Kind.BANK_RUN: events["bank_run"],
            Kind.WRITE_OFF: events["default"],
            Kind.CUSTOM: _NO_LIMIT * bool(settings.get("processes")),
        }
        replica.quota[:] = _NO_LIMIT
        replica.quota[list(quotas)] = list(quotas.values())
        replica.stated["terms_shift"] = moves and events["default"] > 0

    def _state_targets(self, replica: Replica) -> None:
        replica.named[:] = False
        stated = replica.stated[0]
        stated.largest_to_fail = stated.largest_may_pass = 0
        for event in self._running:
            if event["type"] == "default" and event["bank"] == "largest":
                stated.largest_to_fail += 1
            elif event["type"] in ("default", "bank_run"):
                banks = slice(None) if event["bank"] == "largest" else self._ledgers[event["bank"]]
                replica.named[Kind[event["type"].upper()], banks] = True


@contextmanager
def _readable() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise DamagedRun(f"the manifest's settings are not those of any run ({error!r})") from error


def _first_day(event: Event) -> int:
    return int(event["day"] if "day" in event else event["start"])


def _last_day(event: Event) -> int:
    return int(event["end"]) if "end" in event else _first_day(event) + len(event.get("outflows", [0])) - 1


def _rate(value: float | None) -> int:
    return NONE if value is None else billionths(value)


def _differences(recorded: Sequence[int], stated: Sequence[int]) -> str:
    def shown(name: str, value: int) -> str:
        return str(value) if name == "notice_days" else "unset" if value == NONE else f"{value / WHOLE:.9g}"

    return ", ".join(
        f"{name} is {shown(name, found)}, not {shown(name, expected)}"
        for name, found, expected in zip(_STATED_TERMS, recorded, stated, strict=True)
        if found != expected
    )
