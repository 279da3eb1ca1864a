"""A stored run's balances, added up from the first entry."""

import polars as pl

from analytics.accounts.postings import balances_table
from ledger.store.journal import Journal


def replay(journal: Journal, day: int | None, entry: object, prove: bool) -> tuple[int, pl.DataFrame]:
    """The day, which is the last unless given, and each account at its close or just after `entry`."""
    if prove:
        journal.prove_balances()
    if entry is None:
        day = journal.check_day(day)
        return day, balances_table(journal.balances(day), journal.ledgers)
    day, balances = journal.after_entry(entry)
    return day, balances_table(balances, journal.ledgers)
