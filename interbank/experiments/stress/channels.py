"""What depositor flight and fire sales add: the same events again, with one or both switched off."""

from collections.abc import Collection

from analytics.banks.crisis import Crisis
from events.scenarios.policy import Policy
from interbank.inputs.config import Config
from ledger.entries import Kind

ROWS = {"none": (), "flight": ("flight",), "fire_sales": ("fire_sales",), "all": ("flight", "fire_sales")}
# A price impact of zero would stop the sales too. With this one, banks and estates sell, and the price does not move.
_CEILINGS = {"flight": {"flight_speed": 0.0}, "fire_sales": {"price_impact": 1e-300}}
_ACTS_BY = {
    "flight": (Kind.DEPOSITOR_FLIGHT,),
    "fire_sales": (Kind.FIRE_SALE, Kind.ESTATE_SALE, Kind.BOND_PURCHASE, Kind.FUND_SALE),
}


def off_in(row: str, on: Collection[str]) -> tuple[str, ...]:
    """The channels to switch off for a row of the table `channels`, given those that are `on`."""
    return tuple(name for name in _CEILINGS if name in on and name not in ROWS[row])


def rows_for(on: Collection[str]) -> list[str]:
    """The rows that tell something."""
    switched = [name for name in _CEILINGS if name in on]
    return ["none", *switched, "all"] if switched else ["none"]


def has_acted(channel: str, crisis: Crisis) -> bool:
    return bool(crisis.lines["kind"].is_in([kind.value for kind in _ACTS_BY[channel]]).any())


def ceilings(off: Collection[str]) -> dict[str, float]:
    return {key: value for name in off for key, value in _CEILINGS[name].items()}


def switching_off(off: Collection[str], config: Config, in_force: object, day: int) -> list[Policy]:
    """The policies that switch these channels off on `day`, and again whenever the background switches them on."""
    caps = ceilings(off)
    policies = [Policy(day, {key: getattr(in_force, key) for key in caps})] if caps else []
    for event in config.background:
        changes = {key: value for key, value in event.new_settings.items() if key in caps}
        if changes and event.first_day >= day:
            policies.append(Policy(event.first_day, changes, event.bank))
    return policies
