"""Keys like `event.2.rate`, which name a field of an event as other keys name a setting."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from events.scenarios import Event, as_table
from ledger.support.errors import InputError
from market.settings.ranges import RATE, parsed

_KEY = re.compile(r"events?\.([0-9]{1,9})\.(?:set\.)?(\w+)")
_OF_A_POLICY = ("day", "bank", "set")


def is_event_key(key: str) -> bool:
    return key.startswith(("event.", "events."))


def place_and_field(key: str, events: Sequence[object]) -> tuple[int, str]:
    found = _KEY.fullmatch(key)
    if not found or found[2] == "type":
        raise InputError(f"{key} names no field. Write it like event.1.rate, counting events from 1")
    if not 1 <= int(found[1]) <= len(events):
        raise InputError(f"{key}: there {'is 1 event' if len(events) == 1 else f'are {len(events)} events'}, from 1")
    return int(found[1]) - 1, found[2]


def with_fields(declared: object, values: Mapping[str, Any], faults: list[str]) -> object:
    """The declared events, with the fields that `values` names replaced. They are checked afterwards."""
    if not isinstance(declared, list | tuple | np.ndarray):
        return declared
    events = list(declared)
    for key in filter(is_event_key, values):
        try:
            place, field = place_and_field(key, events)
            table = as_table(events[place]) if isinstance(events[place], Event) else events[place]
            if isinstance(table, Mapping):
                events[place] = {**table, **_change(key, table, field, values[key])}
        except InputError as error:
            faults.append(str(error))
    return events


def _change(key: str, table: Mapping[str, Any], field: str, value: Any) -> dict[str, Any]:
    if table.get("type") == "policy" and field not in _OF_A_POLICY and isinstance(table.get("set"), Mapping):
        return {"set": {**table["set"], field: value}}
    if field == "outflows" and isinstance(value, str) and re.search(r"[\[,]", value):
        return {field: value.strip("[] ").split(",")}
    if field == "outflows" and (isinstance(value, str) or not hasattr(value, "__iter__")):
        given = table.get(field)
        shape = [parsed(key, share, RATE) for share in given] if isinstance(given, list | tuple | np.ndarray) else []
        total = parsed(key, value, RATE)
        return {field: [total * (share / sum(shape)) for share in shape] if any(shape) else [total]}
    return {field: value}


def field_value(key: str, events: Sequence[Event], by_day: bool = False) -> Any:
    """As one cell of a table. A list of banks is text, and a run's outflows are their total, or text if `by_day`."""
    place, field = place_and_field(key, events)
    table = as_table(events[place])
    value = table[field] if field in table else table["set"][field]
    if field == "outflows":
        return str([round(share, 12) for share in value]) if by_day else round(sum(value), 12)
    return ", ".join(value) if isinstance(value, tuple | list) else str(value) if isinstance(value, dict) else value
