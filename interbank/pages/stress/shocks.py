"""A varied or searched key in words: "a run on 76% of deposits", in place of event.1.outflows = 0.76."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from interbank.experiments.stress.responses import KEY, NO_RESPONSE
from interbank.inputs.config import Config, all_events
from interbank.inputs.event_fields import is_background_key, is_field_key, place_and_field
from ledger.support.wording import amount, basis_points, listed, percent, setting


class Shock(NamedTuple):
    phrase: str
    heading: str
    is_share: bool = False
    is_yield: bool = False

    def show(self, value: object) -> str:
        if isinstance(value, int | float) and abs(value) >= 1e9 and float(f"{value:.3g}") == value:
            return amount(value)
        if not (self.is_share and isinstance(value, int | float)):
            return setting(value)
        return basis_points(value) if self.is_yield else percent(value)

    def at(self, value: object) -> str:
        return "no response" if (self.heading, value) == (KEY, NO_RESPONSE) else self.phrase.format(self.show(value))


def shock(key: str, config: Config) -> Shock:
    if key == "shocked":
        return Shock("{}", "bank hit")
    if key == KEY:
        return Shock('the response "{}"', KEY)
    if not is_field_key(key):
        return Shock(f"{key} = {{}}", key)
    called, events = ("background", config.background) if is_background_key(key) else ("event", config.events)
    place, field = place_and_field(key, events)
    event = events[place]
    is_one_of_several = sum(each.name == event.name for each in all_events(config)) > 1
    which = f" ({called} {place + 1})" if is_one_of_several else ""
    declared = event.fields().get(field)
    if declared and declared.phrase:
        return Shock(declared.phrase + which, declared.heading + which, is_share=True, is_yield=declared.is_yield)
    name = f"the {event.name}{which}"
    if field in ("day", "bank"):
        return Shock(f"{name} {'on day' if field == 'day' else 'at'} {{}}", f"{field} of {name}")
    return Shock(f"{field} = {{}} in {name}", f"{field} in {name}")


def bank(name: str) -> str:
    """A bank's name for a sentence, in which one that is known by a number would read as a count."""
    return f"bank {name}" if name.isdigit() else name


def label(keys: Mapping[str, Any], config: Config) -> str:
    """One scenario in words, from the values of its varied keys."""
    values = listed([shock(key, config).at(value) for key, value in keys.items() if key != "shocked"], len(keys))
    return " with ".join(filter(None, [bank(keys.get("shocked", "")), values]))
