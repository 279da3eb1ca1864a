"""What is doubtful about a run's funds: an amount in the wrong unit, or funds that act with no event."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from events.scenarios.backstop import Backstop
from events.scenarios.event import Event
from events.scenarios.yield_change import YieldChange
from interbank.inputs.fund_table import FundTable
from ledger.support.wording import amount, basis_points, listed

_IN_UNITS = "It is in currency units, whatever the tables' unit"
_LARGEST_USUAL_CHANGE = 0.05


def about_funds(table: FundTable, settings: Mapping[str, Any], events: Sequence[Event]) -> Iterator[str]:
    yield from _opening(table, settings)
    bonds = sum(table.column("bonds")) / 100
    beside = f"is tiny beside the funds' bonds of {amount(bonds)}"
    for depth in (settings["market_depth"], *(event.new_settings.get("market_depth") for event in events)):
        if depth and depth < bonds / 500:
            yield f"market_depth = {amount(depth)} {beside}. {_IN_UNITS}"
    for event in events:
        if isinstance(event, Backstop) and 0 < event.limit < bonds / 5000:
            yield f"the backstop's limit of {amount(event.limit)} {beside}. {_IN_UNITS}"
        if isinstance(event, YieldChange) and (most := max(map(abs, event.changes))) >= _LARGEST_USUAL_CHANGE:
            yield f"yields move by {basis_points(most)} in one day. A move of 10bp is written 0.001"


def _opening(table: FundTable, settings: Mapping[str, Any]) -> Iterator[str]:
    """A fund that opens short of margin or of its cushion sells on day 1, which could pass for an event's effect."""
    short: dict[str, list[str]] = {"fund_haircut": [], "target_cushion": []}
    for fund in table.funds:
        own, net_debt = {**settings, **dict(fund.settings)}, fund.repo - fund.cash
        if net_debt > (1 - own["fund_haircut"]) * fund.bonds + 1:
            short["fund_haircut"].append(fund.name)
        if own["target_cushion"] is not None:
            trigger = math.exp(-own["long_duration"] * own["cushion_trigger"] * own["target_cushion"])
            if net_debt > trigger * fund.bonds + 1:
                short["target_cushion"].append(fund.name)
    for setting, names in short.items():
        if names:
            yield f"{setting} is too high for the opening debt of {listed(names)}, so sales begin with no event"
