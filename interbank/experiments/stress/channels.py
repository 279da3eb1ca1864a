"""What depositor flight and fire sales add: the same events again, with one or both switched off."""

from collections.abc import Sequence

from events.scenarios.event import Event
from events.scenarios.policy import Policy
from interbank.runs.caveats import SWITCHES


def variants(on: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The settings to hold at zero for each row of the table `channels`, given the channels that are `on`."""
    kept = {"none": [], **{name: [name] for name in on}, **({"all": on} if on else {})}
    return {row: tuple(SWITCHES[name] for name in on if name not in names) for row, names in kept.items()}


def switched_off(events: Sequence[Event], settings: Sequence[str], day: int) -> list[Event]:
    """The events, after a policy that sets `settings` to zero on `day`. No later policy switches them on again."""
    kept = [event.holding_at_zero(settings) for event in events]
    return [Policy(day, dict.fromkeys(settings, 0)), *kept]
