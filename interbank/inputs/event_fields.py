"""Keys like `event.2.rate`, which name a field of an event as other keys name a setting."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from events.scenarios import EVENT_TYPES
from events.scenarios.event import Event
from interbank.inputs.schedule import EVENT_LIST, as_unchecked_table
from ledger.support.errors import InputError

_KEY = re.compile(r"events?\.([0-9]{1,9})\.(?:set\.)?((?:scale\.)?\w+)")


def is_event_key(key: str) -> bool:
    return key.startswith(("event.", "events."))


def place_and_field(key: str, events: Sequence[object]) -> tuple[int, str]:
    """The place among `events` of the one that `key` names, counting from 0, and the name of its field."""
    found = _KEY.fullmatch(key)
    if not found or found[2] == "type":
        raise InputError(f"{key} names no field. Write it like event.1.rate, counting events from 1")
    if not 1 <= int(found[1]) <= len(events):
        raise InputError(f"{key}: there {'is 1 event' if len(events) == 1 else f'are {len(events)} events'}, from 1")
    return int(found[1]) - 1, found[2]


def event_and_field(key: str, events: Sequence[Event]) -> tuple[Event, str]:
    place, field = place_and_field(key, events)
    return events[place], field


def with_fields(declared: object, values: Mapping[str, Any], faults: list[str]) -> object:
    """The declared events, with the fields that `values` names replaced. They are checked afterwards."""
    if not isinstance(declared, EVENT_LIST):
        return declared
    events = list(declared)
    for key in filter(is_event_key, values):
        try:
            place, field = place_and_field(key, events)
            table = as_unchecked_table(events[place])
            if isinstance(table, Mapping):
                kind = EVENT_TYPES.get(str(table.get("type")), Event)
                events[place] = kind.with_field(table, field, values[key], key)
        except InputError as error:
            faults.append(str(error))
    return events
