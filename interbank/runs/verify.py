"""Simulate a stored run again, and compare the two journals."""

from contextlib import suppress

import numpy as np

from events.processes import run_days
from interbank.runs.progress import announce_compilation, progress_bar
from interbank.runs.provenance import corrected_rule
from interbank.runs.simulate import repeatable_config
from interbank.runs.start import opened
from ledger.audit.stored import read_segment
from ledger.compiled import announcing_compilation
from ledger.entries import KIND_NAMES, Records, format_cents
from ledger.store.journal import Journal
from ledger.store.segment import Segment, legs_of_entry


class _Done(Exception):
    """Stops the simulation at the first difference, or where the stored journal ends."""


def first_difference(journal: Journal, progress: bool = False) -> str | None:
    """A description of the first entry that differs, or None."""
    journal.require_intact()
    config = repeatable_config(journal, "verified")
    stored_days = (day for part in journal.parts() for day in read_segment(journal, part).days())
    differences: list[str] = []

    def compare(segment: Segment) -> None:
        for (lines, terms, own), (stored, stored_terms, stored_own) in zip(segment.days(), stored_days, strict=False):
            day = int(terms["day"][0])
            if lines.tobytes() != stored.tobytes():
                differences.append(_describe(day, stored, lines, journal.ledgers))
            elif terms.tobytes() != stored_terms.tobytes():
                differences.append(f"Day {day} differs in its terms: stored {stored_terms[0]}, simulated {terms[0]}.")
            elif own.tobytes() != stored_own.tobytes():
                differences.append(f"Day {day} differs in the settings that banks have of their own.")
            if differences or day == journal.last_day:
                raise _Done

    with announcing_compilation(announce_compilation), progress_bar("day", journal.last_day, progress) as advance:
        simulation = opened(config)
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
    return differences[0] if differences else None


def _describe(day: int, stored: Records, simulated: Records, ledgers: list[str]) -> str:
    shared = min(len(stored), len(simulated))
    index = int(np.append(np.flatnonzero(stored[:shared] != simulated[:shared]), shared)[0])
    entry = min(int(lines["entry"][index]) for lines in (stored, simulated) if index < len(lines))
    legs = [legs_of_entry(lines, entry, ledgers) for lines in (stored, simulated)]
    text = [f"Entry {entry}, on day {day}, is the first that differs."]
    for label, lines, own, other in zip(("Stored", "Simulated"), (stored, simulated), legs, legs[::-1], strict=True):
        rows = lines[lines["entry"] == entry]
        text.append(f"{label}: {KIND_NAMES[rows['kind'][0]] if len(rows) else 'no such entry'}")
        differing = [leg for leg in own if leg not in other] or own
        text += [f"    {leg.ledger}  {leg.account}  {format_cents(leg.amount)}" for leg in differing[:12]]
    return "\n".join(text)
