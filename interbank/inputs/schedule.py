"""Check a run's events before it starts."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import attrs
import numpy as np

from events.scenarios import EVENT_TYPES, MAX_PRICE, MIN_PRICE, BankRun, Event, Policy, as_table
from interbank.inputs.advice import contradictions, suggestion
from ledger.directory import LARGEST, Banks
from ledger.support.errors import InputError
from ledger.support.spelling import find_name
from market.settings.declared import BY_BANK, DECLARED
from market.settings.ranges import OPTIONAL_RATE, RATE, Number


def read_events(
    declared: object,
    settings: dict[str, Any],
    banks: Sequence[str] | None,
    places: Mapping[str, str],
    faults: list[str],
) -> tuple[Event, ...]:
    """The events with their values parsed. What is wrong goes to `faults`, each with its place.

    `banks` are the names of banks and groups, or None if their table could not be read.
    """
    if not isinstance(declared, list | tuple | np.ndarray):
        faults.append(f"{places.get('events', '')}events must be a list; in TOML, head each one with [[event]]")
        return ()
    events: dict[str, Event] = {}
    for number, item in enumerate(declared, 1):
        place = f"{places.get(f'event {number}', '')}event {number}"
        problems: list[str] = []
        table = as_table(item) if isinstance(item, Event) else item
        event = _read_event(table, settings["days"], banks, problems)
        if event is not None:
            events[place] = event
        faults += [f"{place}: {problem}" for problem in problems]

    policies = {place: event for place, event in events.items() if isinstance(event, Policy)}
    in_force = dict(settings)
    for day in sorted({policy.day for policy in policies.values()}):
        todays = [place for place, policy in policies.items() if policy.day == day]
        for place in todays:
            in_force |= policies[place].set if policies[place].bank is None else {}
        faults += [f"{todays[-1]}: from day {day}, {problem}" for problem in contradictions(in_force)]
        for place in (place for place in todays if policies[place].bank is not None):
            faults += [f"{place}: {problem}" for problem in _by_bank_problems(policies[place], in_force)]
    return tuple(events.values())


def _by_bank_problems(policy: Policy, in_force: dict[str, Any]) -> list[str]:
    if shared := [key for key in policy.set if key not in BY_BANK]:
        return [f"{shared[0]} cannot differ by bank. Those that can are {', '.join(BY_BANK)}"]
    if None in policy.set.values():
        return ["central_bank_haircut can be unset only for all banks together. Give this one a haircut from 0 to 1"]
    both = {"target_leverage", "min_leverage"} <= policy.set.keys()
    return contradictions({**in_force, **policy.set, "follow_table": in_force["follow_table"] and not both})


def _read_event(table: object, days: int, banks: Sequence[str] | None, problems: list[str]) -> Event | None:
    if not isinstance(table, Mapping):
        problems.append(f"{table!r} is not an event. A process of your own goes to simulate(processes=...)")
        return None
    given = dict(table)
    name = str(given.pop("type", ""))
    if name not in EVENT_TYPES:
        problems.append(f"{f'unknown type {name!r}' if name else 'no type is given'}. {suggestion(name, EVENT_TYPES)}")
        return None

    fields = attrs.fields_dict(EVENT_TYPES[name])
    day = Number(1, days, whole=True)
    parsers: dict[str, Callable[[Any], Any]] = {
        **dict.fromkeys(("day", "start", "end"), day),
        "rate": Number(0, 0.99) if name == "haircut" else RATE,
        "share": OPTIONAL_RATE if name == "asset_purchases" else RATE,
        "price": Number(MIN_PRICE, MAX_PRICE),
        "bank": lambda value: _bank(value, banks),
        "outflows": _outflows,
        "to_central_bank": RATE,
        "set": _policy_settings,
    }
    problems += [f"{name} has no key {key!r}. {suggestion(key, fields)}" for key in given if key not in fields]
    problems += [
        f"{name} needs {field}" for field in fields if field not in given and fields[field].default is attrs.NOTHING
    ]
    for field in (field for field in fields if field in given):
        try:
            given[field] = parsers[field](given[field])
        except InputError as error:
            why = ", the run's last day" if parsers[field] is day and str(error).endswith(str(day)) else ""
            problems.append(f"{name} {field} = {given[field]!r}: {error}{why}")
    if problems:
        return None

    event = EVENT_TYPES[name](**given)
    if given.get("end", 0) < given.get("start", 0):
        problems.append(f"{name} ends on day {given['end']}, before it starts on day {given['start']}")
    if isinstance(event, BankRun) and event.day + len(event.outflows) - 1 > days:
        problems.append(f"{name} goes on past day {days}, the run's last day")
    return event


def _bank(given: object, known: Sequence[str] | None) -> Banks:
    """A number stands for the name that it spells, since some tables number their banks."""
    if given is None or (str(given).lower() in ("all", "none") and given not in (known or ())):
        return None
    several = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
    names = tuple(map(str, given)) if several and isinstance(given, Iterable) else (str(given),)
    if several and (not names or LARGEST in names):
        raise InputError(f'a list needs at least one bank or group, and cannot hold "{LARGEST}"')
    if known is not None:
        names = tuple(name if name == LARGEST else find_name(name, known, "bank or group") for name in names)
    return names if several else names[0]


def _outflows(shares: object) -> tuple[float, ...]:
    if isinstance(shares, Real):
        shares = [shares]
    shares = list(shares) if isinstance(shares, Iterable) and not isinstance(shares, str | Mapping) else None
    if not shares:
        raise InputError("must be a list of shares of deposits, one a day, like [0.24, 0.57]")
    outflows = tuple(map(RATE, shares))
    if sum(outflows) > 1 + 1e-9:
        raise InputError("the shares add up to more than all the deposits")
    return outflows


def _policy_settings(changes: object) -> dict[str, Any]:
    if not isinstance(changes, Mapping) or not changes:
        raise InputError("must be a table of settings, like { outflow_rate = 0.7 }")
    changeable = [key for key, declared in DECLARED.items() if not declared.fixed]
    parsed, problems = {}, []
    for key, value in changes.items():
        if key in DECLARED and DECLARED[key].fixed:
            problems.append(f"{key} is fixed at the opening")
        elif key not in changeable:
            problems.append(f"no setting is called {key!r}. {suggestion(key, changeable)}")
        else:
            try:
                parsed[key] = DECLARED[key].allowed(value)
            except InputError as error:
                problems.append(f"{key} {error}")
    if problems:
        raise InputError("; ".join(problems))
    return parsed
