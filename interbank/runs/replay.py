"""A stored run's balances, added up from the first entry."""

import polars as pl

from analytics.accounts.postings import balances_table
from analytics.table_cache import kept
from ledger.store.journal import Journal


def replay(journal: Journal, day: int | None, entry: object, prove: bool) -> tuple[int, pl.DataFrame]:
    """The day, which is the last unless given, and each account at its close or just after `entry`.

    Each segment's opening balances are added up from the first entry once, and it is remembered that they agreed.
    """
    day, balances = (journal.check_day(day), None) if entry is None else journal.after_entry(entry)

    def proven() -> pl.DataFrame:
        return balances_table(journal.replay(day), journal.ledgers).clear()

    if prove:
        proven()
    else:
        kept(journal, f"proven_{journal.parts(last=day)[-1].first_day}", proven)
    return day, balances_table(journal.balances(day) if balances is None else balances, journal.ledgers)
