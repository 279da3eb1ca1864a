"""Simulate a stored run again, and compare the two journals day by day."""

import warnings
from collections.abc import Callable

from events.engine import Engine
from interbank.inputs.behaviours import ByName, Rules, by_name, refuse_without_code
from interbank.inputs.config import Config, all_events, from_stored
from interbank.runs.progress import announce_compilation, progress_bar
from interbank.runs.provenance import makers
from interbank.runs.recording import AsRun, Finished, Recording, begun
from interbank.runs.start import opened
from ledger.compiler.kernels import announcing_compilation
from ledger.store.journal import Journal
from ledger.support.errors import InputError, InputWarning


class _Differs(Exception):
    """Stops the simulation at the first difference, and says what that is."""


def repeatable_config(journal: Journal, action: str, rules: ByName) -> Config:
    if names := journal.manifest.settings.get("processes"):
        raise InputError(
            f"this run cannot be {action}: it had processes of your own ({', '.join(names)}), and code is never "
            "stored with a run. Run your script again."
        )
    config = from_stored(journal.manifest.settings, rules=rules)
    refuse_without_code(all_events(config))
    return config


def first_difference(journal: Journal, progress: bool = False, rules: Rules | None = None) -> str | None:
    """A description of the first entry that differs, or None."""
    journal.require_intact()
    config = repeatable_config(journal, "verified", by_name(rules))
    with announcing_compilation(announce_compilation), progress_bar("day", journal.last_day, progress) as advance:
        engine = opened(config)
        try:
            _compare_each_close(engine, journal, advance)
            engine.advance(journal.last_day)
        except _Differs as difference:
            return f"{difference}\n{makers(journal)}"
    return None


def branched(journal: Journal, config: Config, day: int, as_run: AsRun[Finished]) -> Recording[Finished]:
    """A new recording of the run, at the close of `day`. Each day must come out as it is stored."""
    journal.require_intact()
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # They were given when the run was made.
        recording = begun(config, as_run)
    recorder = recording.engine.recorder
    unwatched = recorder.on_close
    try:
        _compare_each_close(recording.engine, journal, unwatched)
        recording.run_to(day)
    except _Differs as difference:
        raise InputError(
            f"this run cannot be branched, since its days come out otherwise.\n{difference}\n{makers(journal)}"
        ) from None
    recorder.on_close = unwatched
    return recording


def _compare_each_close(engine: Engine, journal: Journal, advance: Callable[[int], None]) -> None:
    """Compare day 0 now, and each later day as it closes."""
    from interbank.runs.diff import days_of, entry_in_words, first_entry_apart, terms_apart  # Brings the readers.

    stored_days, recorder = days_of(journal), engine.recorder

    def compare(number: int) -> None:
        stored, day = next(stored_days), recorder.last_closed
        assert day
        if found := first_entry_apart((stored, day), (journal.ledgers, journal.ledgers)):
            raise _Differs(entry_in_words(found, ("Stored", "Simulated")))
        has_changes = any(len(each.bank_terms) or each.added for each in (stored, day))
        if (has_changes or stored.terms.tobytes() != day.terms.tobytes()) and (how := terms_apart(stored, day)):
            raise _Differs(how)
        advance(number)

    compare(0)
    recorder.on_close = compare
