"""A run's events as its manifest states them, in plain values. The audit knows nothing of the classes that act them."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs

_NEVER = 2**62
ADDED = 1 << 32  # The turns of the events that the user's code adds start here, after those of the settings.


@attrs.define
class StatedEvent:
    fields: Mapping[str, Any]
    turn: int  # Each morning, events act in the order in which they were listed.
    noted: Any = None  # What its check found on its first day, such as the deposits before a run.
    largest: Sequence[int] = ()  # If it names the largest bank, which that was.

    def __deepcopy__(self, _: object) -> "StatedEvent":
        return attrs.evolve(self)  # Neither its fields nor what it has noted are ever changed in place.

    def __getitem__(self, field: str) -> Any:
        return self.fields[field]

    @property
    def type(self) -> str:
        return str(self.fields["type"])

    @property
    def bank(self) -> Any:
        own = self.fields["fields"] if self.type == "behaviour" else self.fields
        return own.get("bank")

    @property
    def first_day(self) -> int:
        return int(self.fields["day"] if "day" in self.fields else self.fields["start"])

    @property
    def last_day(self) -> int:
        if "end" in self.fields:
            return _NEVER if self.fields["end"] is None else int(self.fields["end"])
        return self.first_day + len(self.fields.get("outflows") or self.fields.get("changes", [0])) - 1


def after_policy(settings: Mapping[str, Any], policy: StatedEvent) -> dict[str, Any]:
    """The market's settings after a policy for all banks."""
    factors = policy.fields.get("scale", {})
    scaled = {name: min(settings[name] * factor, 1) for name, factor in factors.items() if settings[name] is not None}
    return {**settings, **policy["set"], **scaled}
