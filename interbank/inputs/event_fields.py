"""Keys like `event.2.rate` and `background.1.share`, which name a field of an event as other keys name a setting."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from events.scenarios import EVENT_TYPES
from events.scenarios.event import Event
from interbank.inputs.schedule import EVENT_LIST, as_unchecked_table
from ledger.support.errors import InputError

_KEY = re.compile(r"(?:events?|background)\.([0-9]{1,9})\.(?:set\.)?((?:scale\.)?\w+)")


class HasEvents(Protocol):
    @property
    def events(self) -> Sequence[Event]: ...

    @property
    def background(self) -> Sequence[Event]: ...


def is_event_key(key: str) -> bool:
    return key.startswith(("event.", "events."))


def is_background_key(key: str) -> bool:
    return key.startswith("background.")


def is_field_key(key: str) -> bool:
    return is_event_key(key) or is_background_key(key)


def place_and_field(key: str, events: Sequence[object]) -> tuple[int, str]:
    """The place among `events` of the one that `key` names, counting from 0, and the name of its field."""
    found = _KEY.fullmatch(key)
    if not found or found[2] == "type":
        raise InputError(f"{key} names no field. Write it like event.1.rate, counting events from 1")
    if not 1 <= int(found[1]) <= len(events):
        there_are = "there is 1 event" if len(events) == 1 else f"there are {len(events)} events"
        raise InputError(f"{key}: {there_are}{' in the background' if is_background_key(key) else ''}, from 1")
    return int(found[1]) - 1, found[2]


def event_and_field(key: str, config: HasEvents) -> tuple[Event, str]:
    events = config.background if is_background_key(key) else config.events
    place, field = place_and_field(key, events)
    return events[place], field


def with_fields(declared: object, values: Mapping[str, Any], faults: list[str]) -> object:
    """The declared events, with a new value for each field that `values` names. They are checked afterwards."""
    if not isinstance(declared, EVENT_LIST):
        return declared
    events = list(declared)
    for key, value in values.items():
        try:
            place, field = place_and_field(key, events)
            table = as_unchecked_table(events[place])
            if isinstance(table, Mapping):
                kind = EVENT_TYPES.get(str(table.get("type")), Event)
                events[place] = kind.with_field(table, field, value, key)
        except InputError as error:
            faults.append(str(error))
    return events
