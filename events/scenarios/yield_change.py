"""The yield of the long bond moves."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import attrs

from events.scenarios.event import DayByDay, Event
from events.scenarios.fields import Bounds, field, is_list
from events.simulation import Simulation
from ledger.support.errors import InputError
from ledger.support.wording import basis_points
from market.settings.idle import without_funds
from market.settings.outlook import Outlook
from market.settings.ranges import Number

_CHANGE = Number(-0.2, 0.2)


def _read_changes(given: Any, _: Bounds) -> tuple[float, ...]:
    try:
        if changes := tuple(map(_CHANGE, given if is_list(given) else [given])):
            return changes
    except InputError:
        pass
    raise InputError(
        "must be a list of changes in yield, one a day and each from -0.2 to 0.2. A rise of 25bp is 0.0025"
    )


@attrs.frozen
class YieldChange(DayByDay):
    """From `day`, the long bond's yield moves by each of `changes` in turn, one a day. A rise of 25bp is 0.0025.

    The sales of funds may raise it further.

    >>> config = interbank.Config.preset("gilts", events=[interbank.YieldChange(day=1, changes=[0.002, -0.001])])
    """

    changes: Sequence[float] = field(
        _read_changes, phrase="a rise in yields of {}", heading="rise in yields", mildest=0, is_yield=True
    )

    type_name = "yield_change"
    daily_field, allowed_total = "changes", Number(-1, 1)

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        return without_funds(run) or (None if any(self.changes) else "the yield does not move")

    def carry_on(self, simulation: Simulation, noted: None) -> None:
        if funds := simulation.funds:
            funds.bond.by_events += self.changes[simulation.day - self.day]
            funds.is_calm = False

    def in_words(self) -> str:
        total = sum(self.changes)
        moves = f"long yields {'fall' if total < 0 else 'rise'} by {basis_points(abs(total))}"
        if min(self.changes) < 0 < max(self.changes):
            furthest = basis_points(max(map(abs, accumulate(self.changes))))
            return f"From day {self.day:,}, long yields move by up to {furthest}, and by {basis_points(total)} in all."
        if len(self.changes) == 1:
            return f"{self.when}, {moves}."
        return f"From day {self.day:,}, {moves} over {len(self.changes)} days."
