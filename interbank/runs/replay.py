"""Balances added up from the first entry, of a stored run or of a postings file."""

from pathlib import Path

import polars as pl

from analytics.accounts.postings import balances_table
from analytics.table_cache import kept
from interbank.runs.stored import open_journal
from ledger.entries import MAX_CENTS
from ledger.postings.reader import read_postings
from ledger.support.errors import InputError
from ledger.support.spelling import find_name


def replay(source: Path, day: int | None, bank: str | None, prove: bool = False) -> tuple[int, pl.DataFrame]:
    """The day, which is the last unless given, and each account at its close."""
    day, balances = _replay_file(source, day) if source.is_file() else _replay_run(source, day, prove)
    balances = balances.cast({"ledger": pl.String, "account": pl.String, "amount": pl.Int128})
    if bank is not None:
        balances = balances.filter(ledger=find_name(bank, balances["ledger"].unique(maintain_order=True).to_list()))
    return day, balances


def _replay_run(folder: Path, day: int | None, prove: bool) -> tuple[int, pl.DataFrame]:
    """The day and its balances in a stored run.

    Each segment's opening balances are added up from the first entry once, and it is remembered that they agreed.
    """
    journal = open_journal(folder)
    day = journal.check_day(day)

    def proven() -> pl.DataFrame:
        return balances_table(journal.replay(day), journal.ledgers)

    if prove:
        return day, proven()
    kept(journal, f"proven_{journal.parts(last=day)[-1].first_day}", lambda: proven().clear())
    return day, balances_table(journal.balances(day), journal.ledgers)


def _replay_file(path: Path, day: int | None) -> tuple[int, pl.DataFrame]:
    days: list[int] = []
    totals: list[pl.DataFrame] = []
    for legs in read_postings(path):
        days += legs.select(first=pl.col("day").min(), last=pl.col("day").max()).row(0)
        so_far = pl.col("amount").cast(pl.Int128)
        if day is not None:  # An account that moves only later is still listed, at zero.
            so_far = pl.when(pl.col("day") <= min(day, MAX_CENTS)).then(so_far).otherwise(0)
        moved = legs.select("ledger", "account", so_far)
        totals = [pl.concat([*totals, moved]).group_by("ledger", "account").sum()]
    day = max(days) if day is None else day
    if not min(days) <= day <= max(days):
        raise InputError(f"day {day} is not in {path}, which covers days {min(days)} to {max(days)}")
    return day, totals[0].sort(pl.col("ledger", "account").cast(pl.String))
