"""The events that a run can schedule, as plain data. `events.processes` acts them out.

They happen in the morning, in the order declared. `start` and `end` are both included. `bank` is a bank's
name, a group's, a list of either, "largest", or None for all.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from ledger.directory import Banks

MIN_PRICE, MAX_PRICE = 0.01, 2.0  # As a share of face value. Beyond these, cents could overflow.


@attrs.frozen
class AssetPurchases:
    """From day `start` to day `end`, both included, the central bank buys the new bonds in the banks' place.

    With `share`, it also buys that share of the usable securities that banks hold at the start, in equal daily steps.

    >>> config = interbank.Config(events=[interbank.AssetPurchases(start=1000, end=2000)])
    """

    start: int
    end: int
    share: float | None = None


@attrs.frozen
class Tightening:
    """From day `start` to day `end`, the central bank sheds `share` of the bonds that it holds, in equal daily steps.

    Banks pay reserves for them, by their deposits.

    >>> config = interbank.Config(events=[interbank.AssetPurchases(1000, 2000), interbank.Tightening(3000, 4000)])
    """

    start: int
    end: int
    share: float = 1.0


@attrs.frozen
class TrustLoss:
    """From day `start` to day `end`, both included, trust is wiped each morning: banks ask in random order.

    >>> config = interbank.Config(events=[interbank.TrustLoss(start=1000, end=2000)])
    """

    start: int
    end: int


@attrs.frozen
class Policy:
    """From `day` on, the settings in the mapping `set` take new values, written as for `Config`.

    They hold for all banks, or only for `bank`: a name, a group, a list of either, or "largest".

    >>> config = interbank.Config(events=[interbank.Policy(day=500, set={"outflow_rate": 0.7})])
    """

    day: int
    set: Mapping[str, Any] = attrs.field(hash=False)
    bank: Banks = None


@attrs.frozen
class Default:
    """On `day`, the loans of `bank` are written off, and it is wound up.

    `bank` is a name, a group, a list of either, or "largest".

    >>> config = interbank.Config(events=[interbank.Default(day=500, bank="largest")])
    """

    day: int
    bank: Banks


@attrs.frozen
class LoanLoss:
    """On `day`, the share `rate` of loans is written off against own funds. A bank left insolvent fails.

    It hits all banks, or only `bank`: a name, a group, a list of either, or "largest".

    >>> config = interbank.Config(events=[interbank.LoanLoss(day=500, rate=0.03)])
    """

    day: int
    rate: float
    bank: Banks = None


@attrs.frozen
class Haircut:
    """From `day` on, a repo lends at most face·price·(1 − rate), with `rate` from 0 to 0.99. Margin is called.

    >>> config = interbank.Config(events=[interbank.Haircut(day=500, rate=0.15)])
    """

    day: int
    rate: float


@attrs.frozen
class CollateralPrice:
    """From `day` on, bonds are worth `price` times their face value, from 0.01 to 2. Their owners gain or lose.

    >>> config = interbank.Config(events=[interbank.CollateralPrice(day=500, price=0.95)])
    """

    day: int
    price: float


@attrs.frozen
class BankRun:
    """From `day`, deposits leave `bank` for the other banks. It is a name, a group, a list of either, or "largest".

    `outflows` has a share for each day in turn, all of them shares of its deposits before the run. The share
    `to_central_bank` of them leaves the banks, to become notes or a digital currency. Each day raises an alarm.

    >>> config = interbank.Config(events=[interbank.BankRun(day=500, bank="largest", outflows=[0.24, 0.57])])
    """

    day: int
    bank: Banks
    outflows: Sequence[float]
    to_central_bank: float = 0.0


@attrs.frozen
class Alarm:
    """From `day`, for `alarm_days`, uninsured depositors leave any bank that could not pay them all.

    It needs the settings `flight_speed` and `central_bank_haircut`.

    >>> config = interbank.Config(flight_speed=0.25, central_bank_haircut=0.4, events=[interbank.Alarm(day=500)])
    """

    day: int


@attrs.frozen
class UnrealisedLoss:
    """On `day`, loans lose a further `rate` of their worth. That lowers what they secure, but not own funds.

    It hits all banks, or only `bank`: a name, a group, a list of either, or "largest".

    >>> config = interbank.Config(central_bank_haircut=0.4, events=[interbank.UnrealisedLoss(day=500, rate=0.1)])
    """

    day: int
    rate: float
    bank: Banks = None


Event = (
    AssetPurchases
    | TrustLoss
    | Policy
    | Default
    | Haircut
    | CollateralPrice
    | BankRun
    | LoanLoss
    | Tightening
    | Alarm
    | UnrealisedLoss
)

EVENT_TYPES: dict[str, type[Event]] = {
    "asset_purchases": AssetPurchases,
    "trust_loss": TrustLoss,
    "policy": Policy,
    "default": Default,
    "haircut": Haircut,
    "collateral_price": CollateralPrice,
    "bank_run": BankRun,
    "loan_loss": LoanLoss,
    "tightening": Tightening,
    "alarm": Alarm,
    "unrealised_loss": UnrealisedLoss,
}


def as_table(event: Event) -> dict[str, Any]:
    """The event as it is written in TOML."""
    name = next(name for name, kind in EVENT_TYPES.items() if isinstance(event, kind))
    return {"type": name, **attrs.asdict(event)}


def first_day(event: Event) -> int:
    return event.day if hasattr(event, "day") else event.start


def last_day(event: Event) -> int:
    if isinstance(event, BankRun):
        return event.day + len(event.outflows) - 1
    return event.day if hasattr(event, "day") else event.end
