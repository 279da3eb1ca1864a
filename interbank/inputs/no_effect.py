"""Warn of settings and events that can have no effect. Without a warning, "no effect" would look like a finding."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from events.scenarios.event import Event
from ledger.directory import LARGEST
from market.settings.declared import DECLARED, Settings
from market.settings.outlook import Outlook


def about_settings(run: Outlook, chosen: Iterable[str]) -> Iterator[str]:
    """Warn of the table's settings, and of those `chosen` by the user that are not at their default."""
    if run.table and any(run.table.column("flight_speed")) and (why := DECLARED["flight_speed"].idle(run)):
        yield f"the table's flight_speed has no effect: {why}"
    defaults = Settings()
    for key in chosen:
        if key in DECLARED and run.settings[key] != getattr(defaults, key) and (why := why_setting_is_idle(key, run)):
            yield f"{key} has no effect: {why}"


def why_setting_is_idle(key: str, run: Outlook) -> str | None:
    """Why the value that a setting opens with cannot affect this run, or None if it can."""
    declared = DECLARED[key]
    if why := declared.idle_at_opening(run):
        return why
    if declared.by_bank and run.table_fills(key):
        return "the table gives each bank its own"
    return declared.idle(run)


def about_events(run: Outlook, events: Mapping[str, Event]) -> Iterator[str]:
    """`events` are by what a message calls them."""
    in_turn = sorted(events, key=lambda name: events[name].first_day)
    for name, event in events.items():
        earlier = [events[other] for other in in_turn[: in_turn.index(name)]]
        if why := _why_event_is_idle(event, run, earlier):
            yield f"{name}, {event.type_name}, has no effect: {why}"


def _why_event_is_idle(event: Event, run: Outlook, earlier: Sequence[Event]) -> str | None:
    defaulted = [each.bank for each in earlier if each.defaults_its_bank]
    if event.bank not in (None, LARGEST) and event.bank in defaulted:
        return "an earlier event defaults its bank"
    return event.why_idle(run, earlier)
