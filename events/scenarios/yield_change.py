"""The yield of the long bond moves."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate
from typing import Any

import attrs

from events.scenarios.event import Event, OnDay
from events.scenarios.fields import Bounds, field, is_list, with_total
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
class YieldChange(OnDay):
    """From `day`, the long bond's yield moves by each of `changes` in turn, one a day. A rise of 25bp is 0.0025.

    The sales of funds may raise it further.

    >>> config = interbank.Config.preset("gilts", events=[interbank.YieldChange(day=1, changes=[0.002, -0.001])])
    """

    changes: Sequence[float] = field(
        _read_changes, phrase="a rise in yields of {}", heading="rise in yields", mildest=0
    )

    type_name = "yield_change"

    @property
    def last_day(self) -> int:
        return self.day + len(self.changes) - 1

    @classmethod
    def with_field(cls, table: Mapping[str, Any], field: str, value: Any, key: str) -> dict[str, Any]:
        """One number for `changes` is their total, and they keep their shape from day to day."""
        if field == "changes":
            value = with_total(table.get("changes"), value, key, Number(-1, 1))
        return super().with_field(table, field, value, key)

    def field_value(self, field: str) -> Any:
        return round(sum(self.changes), 12) if field == "changes" else super().field_value(field)

    def exact_field_value(self, field: str) -> Any:
        return str([round(each, 12) for each in self.changes]) if field == "changes" else self.field_value(field)

    def problems(self, last_day: int) -> Iterator[str]:
        if self.last_day > last_day:
            yield f"{self.type_name} goes on past day {last_day}, the run's last day"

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
