"""What the user's own code did in a run, from its journal: the events it added, and the settings it changed."""

from collections.abc import Iterator

import polars as pl

from events.scenarios import EVENT_TYPES
from events.scenarios.event import Event
from interbank.inputs.config import all_events
from interbank.runs.run import Run, config_of, tables_of
from ledger.entries import NONE, OWN_NAMES, WHOLE
from ledger.support.wording import counted, setting


def added_events(run: Run) -> list[Event]:
    """The events that its code added, with its changes to the settings of the whole market."""
    added = tables_of(run).journal.manifest.added
    return [
        EVENT_TYPES[each["type"]](**{key: value for key, value in each.items() if key not in ("type", "added_on")})
        for each in added
    ]


def every_event(run: Run) -> list[Event]:
    """The config's events and those that were added, in the order of their days."""
    return sorted([*all_events(config_of(run)), *added_events(run)], key=lambda event: event.first_day)


def what_it_did(run: Run, most: int) -> Iterator[str]:
    """Sentences on each setting that it gave to banks, and on the first `most` events that it added."""
    yield from _settings_of_banks(run)
    added = added_events(run)
    yield from (f"Added by your own code: {event.in_words()}" for event in added[:most])
    if len(added) > most:
        yield f"Your own code added {counted(len(added) - most, 'more event')}, which the manifest lists."


def _settings_of_banks(run: Run) -> Iterator[str]:
    journal = tables_of(run).journal
    if not (
        journal.manifest.settings.get("processes")
        or any("methods" in each for each in journal.manifest.settings["events"])
    ):
        return
    events = every_event(run)
    for code, name in enumerate(OWN_NAMES):
        changes = journal.bank_terms.filter(setting=code)
        by_policies = [0, *(event.first_day for event in events if name in (*event.new_settings, *event.factors))]
        own = changes.remove(pl.col("day").is_in(by_policies))
        if own.is_empty():
            continue
        first, last = own["day"][0], own["day"][-1]
        when = f"on day {first:,}" if first == last else f"from day {first:,} to day {last:,}"
        banks = own["ledger"].unique()
        values = changes.unique("ledger", keep="last").filter(pl.col("ledger").is_in(banks.implode()))["value"].sort()
        ends = " to ".join(dict.fromkeys(_shown(name, values[at]) for at in (0, -1)))
        yield (
            f"Your own code set {name} for {counted(len(banks), 'bank')} {when}. "
            f"On day {run.last_day:,}, the last, it is {ends}."
        )


def _shown(name: str, value: int) -> str:
    if value == NONE:
        return "the market's"
    return setting(bool(value) if name == "deposit_guarantee" else round(value / WHOLE, 4))
