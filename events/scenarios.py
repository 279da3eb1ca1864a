"""The events that a run can schedule, as plain data. `events.processes` acts them out.

They happen in the morning, in the order declared. `start` and `end` are both included, and `bank` is a
bank's name or "largest".
"""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

MIN_PRICE, MAX_PRICE = 0.01, 2.0  # As a share of face value. Beyond these, cents could overflow.


@attrs.frozen
class AssetPurchases:
    """The central bank buys the new bonds in the banks' place."""

    start: int
    end: int


@attrs.frozen
class TrustLoss:
    """Trust is wiped each morning, so banks ask each other in random order."""

    start: int
    end: int


@attrs.frozen
class Policy:
    """Settings take new values from this day on."""

    day: int
    set: Mapping[str, Any] = attrs.field(hash=False)


@attrs.frozen
class Default:
    """The bank's loans are written off, and it is wound up."""

    day: int
    bank: str


@attrs.frozen
class Haircut:
    """From this day on, a repo lends at most face·price·(1 − rate)."""

    day: int
    rate: float


@attrs.frozen
class CollateralPrice:
    """Bonds are worth this share of their face value from this day on."""

    day: int
    price: float


@attrs.frozen
class BankRun:
    """These shares of the bank's deposits before the run leave it, on consecutive days."""

    day: int
    bank: str
    outflows: Sequence[float]


Event = AssetPurchases | TrustLoss | Policy | Default | Haircut | CollateralPrice | BankRun

EVENT_TYPES: dict[str, type[Event]] = {
    "asset_purchases": AssetPurchases,
    "trust_loss": TrustLoss,
    "policy": Policy,
    "default": Default,
    "haircut": Haircut,
    "collateral_price": CollateralPrice,
    "bank_run": BankRun,
}


def as_table(event: Event) -> dict[str, Any]:
    """The event as it is written in TOML."""
    name = next(name for name, kind in EVENT_TYPES.items() if isinstance(event, kind))
    return {"type": name, **attrs.asdict(event)}
