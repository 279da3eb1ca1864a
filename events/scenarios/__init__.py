"""The events that a run can schedule. Each has a file in this folder, which holds all that there is to know about it.

They happen in the morning, in the order declared. `event.py` says what an event can be asked.
"""

import pkgutil
from importlib import import_module

from events.scenarios.event import Event


def _event_types() -> dict[str, type[Event]]:
    """Find the events in this folder, so that a new one needs no line outside its own file."""
    found = {}
    for file in pkgutil.iter_modules(__path__):
        for member in vars(import_module(f"{__name__}.{file.name}")).values():
            if isinstance(member, type) and issubclass(member, Event) and hasattr(member, "type_name"):
                found[member.type_name] = member
    return found


EVENT_TYPES = _event_types()
