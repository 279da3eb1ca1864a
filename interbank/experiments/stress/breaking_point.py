"""One scenario's breaking point in one seed. A bank counts only if it would survive without the searched shock."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from analytics.banks.outcomes import Mask
from events.engine import Engine
from events.scenarios.event import Event
from interbank.experiments.stress.own_processes import unpacked
from interbank.experiments.stress.plan import baseline_of, first_day_of
from interbank.experiments.stress.search import FAILS_ANYWAY, Search, no_threshold
from interbank.inputs.config import Config, quietly_replaced
from interbank.inputs.event_fields import is_event_key, place_and_field
from interbank.runs.start import opened
from ledger.accounts import FIRST_BANK
from ledger.directory import LARGEST
from ledger.support.errors import InputError


class _Failed(Exception):
    """Ends a run as soon as a bank has failed."""


def breaking_point(
    search: Search, config: Config, aimed: Sequence[int], before: Engine, processes: str
) -> dict[str, Any]:
    """Search for the least shock at which a bank fails.

    `aimed` are the places of the events that choose this scenario's bank. `before` is the simulation at the close
    before the first event.
    """
    if not is_event_key(search.key):
        return _of_a_setting(search, config, aimed, before, processes)
    place, field = place_and_field(search.key, config.events)
    anyway = _failed(before, _without_the_shock(config, place, field), processes)
    shocked = _shocked(before, config.events, aimed or [place], processes)
    if _all_fail(shocked, anyway):
        return no_threshold(FAILS_ANYWAY)

    def first_to_fail(value: float) -> str | None:
        probe = quietly_replaced(config, {search.key: value})
        start = before if first_day_of(probe, processes) > before.day else _before_the_events(probe, processes)
        return _first_to_fail(start, probe.events, anyway, shocked, processes)

    return search.least(first_to_fail)


def _of_a_setting(
    search: Search, config: Config, aimed: Sequence[int], before: Engine, processes: str
) -> dict[str, Any]:
    """Search over a setting. It changes the days before the events too, so each value needs a control of its own."""
    others = [event for place, event in enumerate(config.events) if aimed and place not in aimed]
    fails_anyway = []

    def first_to_fail(value: float) -> str | None:
        start = _before_the_events(quietly_replaced(config, {search.key: value}), processes)
        anyway = _failed(start, others, processes if aimed else "")
        shocked = _shocked(start, config.events, aimed, processes)
        fails_anyway.append(_all_fail(shocked, anyway))
        return None if fails_anyway[-1] else _first_to_fail(start, config.events, anyway, shocked, processes)

    found = search.least(first_to_fail)
    return no_threshold(FAILS_ANYWAY) if found["threshold"] is None and any(fails_anyway) else found


def _without_the_shock(config: Config, place: int, field: str) -> Sequence[Event]:
    """The events without the searched shock. The rest of its own event stays, if that makes sense alone."""
    earlier, event, later = config.events[:place], config.events[place], config.events[place + 1 :]
    if rest := event.without(field):
        with suppress(InputError):
            return quietly_replaced(config, {"events": [*earlier, rest, *later]}).events
    return (*earlier, *later)


def _shocked(before: Engine, events: Sequence[Event], places: Sequence[int], processes: str) -> list[int]:
    """The banks that the events at these places name, unless it is to default them.

    Which bank is the largest can turn on the other events, so that takes a run up to the event's day.
    """
    places = [place for place in places if events[place].bank is not None and not events[place].defaults_its_bank]
    if all(events[place].bank != LARGEST for place in places):
        return sorted({bank for place in places for bank in before.directory.ledgers_of(events[place].bank)})
    branch = _forked(before, events, processes)
    branch.advance(until=max(events[place].first_day for place in places))
    named = branch.recorder.auditor.named[-len(events) :]
    return sorted({bank for place in places for bank in named[place]})


def _forked(before: Engine, events: Sequence[Event], processes: str) -> Engine:
    fork = before.fork()
    fork.add(events)
    fork.add_processes(unpacked(processes))
    return fork


def _all_fail(shocked: list[int], failed: Mask) -> bool:
    """Whether all the shocked banks have failed. If the shock names none, it hits every bank and fund."""
    return bool(failed[shocked].all() if shocked else failed[FIRST_BANK:].all())


def _before_the_events(config: Config, processes: str) -> Engine:
    simulation = opened(baseline_of(config), processes=["own"] if processes else [])
    simulation.advance(until=first_day_of(config, processes) - 1)
    return simulation


def _failed(before: Engine, events: Sequence[Event], processes: str) -> Mask:
    """Run to the end with these events, and return whether each ledger's bank has failed."""
    branch = _forked(before, events, processes)
    branch.advance()
    return branch.recorder.auditor.failed


def _first_to_fail(
    before: Engine, events: Sequence[Event], anyway: Mask, shocked: list[int], processes: str
) -> str | None:
    """The first bank to fail, apart from those that fail `anyway` and those that an event defaults.

    Of several that fail on one day, one of those `shocked` comes first.
    """
    branch = _forked(before, events, processes)
    auditor, do_not_count = branch.recorder.auditor, anyway.copy()

    def look(_: int) -> None:
        do_not_count[auditor.named_to_fail] = True
        newly = auditor.failed & ~do_not_count
        if newly.any():
            named = [bank for bank in shocked if newly[bank]]
            raise _Failed(branch.recorder.ledgers[named[0] if named else int(newly.argmax())])

    branch.recorder.on_close = look
    try:
        branch.advance()
    except _Failed as failure:
        return str(failure)
    return None
