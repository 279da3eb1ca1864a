"""A segment of the journal as the measures take it, whether it is read from a run or has only just closed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import polars as pl

from ledger.entries import Ints
from ledger.store.journal import Journal
from ledger.store.segment import Added


class Days(NamedTuple):
    opening: Ints  # The balances before them, as [account, ledger].
    lines: pl.DataFrame
    terms: pl.DataFrame
    bank_terms: pl.DataFrame
    added: Sequence[Added]  # The events that the user's code added.


def stored_days(journal: Journal, last_day: int | None = None) -> Iterator[Days]:
    """Each segment in turn, up to the one that holds `last_day`."""
    journal.require_intact()
    for part in journal.parts(0, last_day):
        yield Days(
            opening=journal.opening(part),
            lines=journal.read(part, "journal"),
            terms=journal.terms[part.first_day : part.last_day + 1],
            bank_terms=journal.bank_terms.filter(pl.col("day").is_between(part.first_day, part.last_day)),
            added=journal.manifest.added_in(part),
        )
