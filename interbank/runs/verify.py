"""Simulate a stored run again, and compare the two journals."""

from contextlib import suppress

from events.processes import run_days
from interbank.runs.diff import days_of, entry_in_words, first_entry_apart, terms_apart
from interbank.runs.progress import announce_compilation, progress_bar
from interbank.runs.provenance import corrected_rule, makers
from interbank.runs.simulate import repeatable_config
from interbank.runs.start import opened
from ledger.compiler.kernels import announcing_compilation
from ledger.store.journal import Journal
from ledger.store.segment import Segment
from market.numerics.portable import using_machine_math


class _Done(Exception):
    """Stops the simulation at the first difference, or where the stored journal ends."""


def first_difference(journal: Journal, progress: bool = False) -> str | None:
    """A description of the first entry that differs, or None."""
    journal.require_intact()
    config = repeatable_config(journal, "verified")
    stored_days = days_of(journal)
    differences: list[str] = []

    def compare(segment: Segment) -> None:
        for day, stored in zip(segment.days(), stored_days, strict=False):
            if found := first_entry_apart((stored, day), (journal.ledgers, journal.ledgers)):
                differences.append(entry_in_words(found, ("Stored", "Simulated")))
            elif stored.terms.tobytes() != day.terms.tobytes() or len(stored.bank_terms) or len(day.bank_terms):
                differences.extend(filter(None, [terms_apart(stored, day)]))
            if differences or day.terms["day"][0] == journal.last_day:
                raise _Done

    with (
        using_machine_math(journal.manifest.format_version == 1),
        announcing_compilation(announce_compilation),
        progress_bar("day", journal.last_day, progress) as advance,
    ):
        simulation = opened(config, stored=journal.manifest)
        recorder = simulation.recorder

        def on_close(day: int) -> None:
            advance(day)
            if day >= journal.last_day:
                recorder.flush(simulation.market.books)

        recorder.on_segment, recorder.on_close = compare, on_close
        with suppress(_Done):
            on_close(0)
            run_days(simulation, config.events)
    if differences and (corrected := corrected_rule(journal)):
        return f"This run cannot be verified. {corrected}\n{differences[0]}"
    return f"{differences[0]}\n{makers(journal)}" if differences else None
