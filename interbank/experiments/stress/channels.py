"""What depositor flight and fire sales add: the same events again, with one or both switched off."""

from collections.abc import Sequence

from events.scenarios.event import Event
from events.scenarios.policy import Policy
from interbank.inputs.config import Config
from interbank.runs.caveats import SWITCHES

# A price impact of zero would stop the sales too. With this one, banks and estates sell, and the price does not move.
_OFF = {"flight_speed": 0, "price_impact": 1e-300}


def variants(on: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The settings to switch off for each row of the table `channels`, given the channels that are `on`."""
    kept = {"none": [], **{name: [name] for name in on}, **({"all": on} if on else {})}
    return {row: tuple(SWITCHES[name] for name in on if name not in names) for row, names in kept.items()}


def switched_off(events: Sequence[Event], off: Sequence[str], config: Config, day: int) -> list[Event]:
    """The events, after a policy that switches the settings `off` on `day`. No later policy switches them on again."""
    caps = {key: _OFF[key] for key in off}
    first = Policy(day, {key: getattr(config, key) for key in off})
    return [event.held_under(caps) for event in (first, *events)]
