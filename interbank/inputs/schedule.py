"""Check a run's events before it starts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

from events.behaviour import STORED_TYPE, Behaviour, StoredBehaviour
from events.behaviour_fields import freeze
from events.engine import Engine
from events.scenarios import EVENT_TYPES
from events.scenarios.event import Event
from events.scenarios.fields import Bounds
from interbank.inputs.advice import contradictions
from interbank.inputs.behaviours import ByName, advice_on, changed_by_converters, faults_of
from ledger.support.errors import InputError
from market.settings.declared import suggestion

_STORED_KEYS = {"type", "name", "start", "end", "fields", "methods"}
EVENT_LIST = (list, tuple, np.ndarray)


def as_unchecked_table(given: object) -> object:
    """An event as a settings file would give it, so that one parser checks both. Anything else is left as it is."""
    if isinstance(given, Behaviour):
        return {"type": type(given), **{field: getattr(given, field, None) for field in given.fields()}}
    if isinstance(given, StoredBehaviour):
        return given.table
    kind = _built_in_type(given)
    if kind is None:
        return given
    return {"type": kind.type_name, **{field: getattr(given, field) for field in kind.fields()}}


def subclass_warnings(declared: Any) -> Iterator[str]:
    """Warn of each event whose class is the user's own, since a config keeps only the built-in part of it."""
    for number, given in enumerate(declared, 1):
        kind = _built_in_type(given)
        if kind is not None and type(given) is not kind:
            yield (
                f"event {number} is a {type(given).__name__}, but it will run as a plain {kind.__name__}. Any fields "
                "or methods that the subclass adds are dropped. For a rule of your own, subclass Behaviour, or give "
                "a process to simulate(processes=...)."
            )


def _built_in_type(given: object) -> type[Event] | None:
    return next((kind for kind in EVENT_TYPES.values() if isinstance(given, kind)), None)


def read_events(
    declared: object,
    settings: dict[str, Any],
    bounds: Bounds,
    places: Mapping[str, str],
    faults: list[str],
    others: Iterable[Event] = (),
    rules: ByName | None = None,
    called: str = "event",
) -> tuple[Event, ...]:
    """The events with their values checked. What is wrong is added to `faults`, each with its place.

    `others` are policies that are scheduled already, and that these must not contradict.
    """
    if not isinstance(declared, EVENT_LIST):
        key = "events" if called == "event" else called
        faults.append(f"{places.get(key, '')}{key} must be a list; in TOML, head each one with [[{called}]]")
        return ()
    events: dict[str, Event] = {}
    for number, given in enumerate(declared, 1):
        place = f"{places.get(f'{called} {number}', places.get(called, ''))}{called} {number}"
        problems: list[str] = []
        event = _read_event(as_unchecked_table(given), bounds, rules or {}, problems)
        if event is not None:
            events[place] = event
        faults += [f"{place}: {problem}" for problem in problems]
    policies = {place: event for place, event in events.items() if event.new_settings or event.factors}
    policies |= {
        f"the policy of day {each.first_day:,} (no. {at})": each for at, each in enumerate(others, 1) if policies
    }
    faults += _contradictions_over_time(policies, settings)
    return tuple(events.values())


def read_added(given: Sequence[object], engine: Engine) -> tuple[Event, ...]:
    """Check the events that the user's code adds while a run goes on."""
    faults: list[str] = []
    settings, named = attrs.asdict(engine.settings), engine.directory.named
    funds = [name for name, ledgers in named.items() if ledgers[0] >= engine.ledgers.funds.start]
    bounds = Bounds(
        engine.settings.days, [name for name in named if named[name][0] < engine.ledgers.funds.start], funds
    )
    # Banks may have been given any target and minimum of their own by now, so those two are not compared.
    settings["follow_table"] |= settings["target_leverage"] < settings["min_leverage"]
    events = read_events(list(given), settings, bounds, {}, faults, engine.policies_to_come())
    faults += [
        f"day {each.first_day:,} has passed, and today is day {engine.day:,}"
        for each in events
        if each.first_day < engine.day
    ]
    if any(isinstance(each, Behaviour | StoredBehaviour) for each in events):
        faults.append("a behaviour cannot be added while a day is under way. List it in the config, or use `live.add`")
    if faults:
        raise InputError(faults[0].removeprefix("event 1: ") if len(given) == 1 else "; ".join(faults))
    return events


def _read_event(table: object, bounds: Bounds, rules: ByName, problems: list[str]) -> Event | None:
    """The event that `table` describes, or None if there are `problems` with it."""
    if not isinstance(table, Mapping):
        advice = (
            f"Did you mean {table.__name__}()?"
            if isinstance(table, type)
            else "A process of your own goes to simulate(processes=...)"
        )
        problems.append(f"{table!r} is not an event. {advice}")
        return None
    if table.get("type") == STORED_TYPE and table.keys() - {"source"} == _STORED_KEYS:  # Format 4 has a `source`.
        stored = StoredBehaviour(dict(table), start=table["start"], end=table["end"])
        if table["name"] not in rules:
            return stored
        table = stored.as_written()
    given = dict(table)
    kind = _kind_named(given.pop("type", ""), rules, problems)
    values = _read_fields(kind, given, bounds, problems) if kind and not problems else {}
    if problems or not kind:
        return None
    try:
        event = kind(**values)
        if isinstance(event, Behaviour):
            freeze(event)
            problems += changed_by_converters(event)
    except (TypeError, ValueError) as error:  # A behaviour's own validators.
        problems.append(f"{kind.__name__}: {error.args[0] if error.args else error}")
        return None
    problems += [*event.misaimed(bounds.funds)] or event.problems(bounds.last_day)
    return None if problems else event


def _kind_named(name: object, rules: ByName, problems: list[str]) -> type[Event] | None:
    known: dict[str, type[Event]] = {**rules, **EVENT_TYPES}
    kind = name if isinstance(name, type) and issubclass(name, Behaviour) else known.get(str(name))
    if name == STORED_TYPE:
        problems.append("a stored behaviour cannot be changed without its class. Give that again, with rules=[...]")
    elif kind is None:
        what = f"unknown type {str(name)!r}" if name else "no type is given"
        problems.append(f"{what}. {advice_on(str(name))}{suggestion(name, known)}")
    elif issubclass(kind, Behaviour):
        problems += faults_of(kind)
    return kind


def _read_fields(kind: type[Event], given: Mapping[str, Any], bounds: Bounds, problems: list[str]) -> dict[str, Any]:
    name, fields = getattr(kind, "type_name", kind.__name__), kind.fields()
    problems += [f"{name} has no key {key!r}. {suggestion(key, fields)}" for key in given if key not in fields]
    for field in attrs.fields(kind):
        if field.init and field.name not in given and field.default is attrs.NOTHING:
            problems.append(f"{name} needs {field.name}")
    values = {}
    for key, declared in fields.items():
        if key in given:
            try:
                values[key] = declared.read(given[key], bounds)
            except InputError as error:
                problems.append(f"{name} {key} = {given[key]!r}: {error}")
    return values


def _contradictions_over_time(policies: Mapping[str, Event], settings: dict[str, Any]) -> Iterator[str]:
    """Find the settings that contradict each other once a day's policies are in force. `policies` are by place."""
    in_force = dict(settings)
    for day in sorted({policy.first_day for policy in policies.values()}):
        todays = {place: policy for place, policy in policies.items() if policy.first_day == day}
        for policy in todays.values():
            if policy.bank is None:
                in_force = policy.settings_after(in_force)
        for problem in contradictions(in_force):
            yield f"{list(todays)[-1]}: from day {day}, {problem}"
        for place, policy in todays.items():
            if policy.bank is not None:
                yield from (f"{place}: {problem}" for problem in _contradictions_by_bank(policy, in_force))


def _contradictions_by_bank(policy: Event, in_force: dict[str, Any]) -> list[str]:
    settings = policy.settings_after(in_force)
    if {"target_leverage", "min_leverage"} <= policy.new_settings.keys():
        settings["follow_table"] = False  # Both are stated, so the bank's opening no longer decides its target.
    return contradictions(settings)
