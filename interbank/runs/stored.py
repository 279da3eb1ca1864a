"""Open a stored run's journal, and say so if it is not whole."""

import warnings
from os import PathLike

from interbank.inputs.paths import expanded
from ledger.store.journal import Journal
from ledger.support.errors import InputWarning


def open_journal(path: str | PathLike[str]) -> Journal:
    journal = Journal.open(expanded(path))
    if not journal.complete:
        reason = f" It stopped {journal.manifest.stopped}" if journal.manifest.stopped else ""
        warnings.warn(
            f"{path} is incomplete: it holds days 0 to {journal.last_day} of {journal.manifest.days}."
            f"{reason or ' `interbank resume` finishes it.'}",
            InputWarning,
            stacklevel=3,
        )
    return journal
