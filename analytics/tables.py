"""The tables that many questions start from, each derived from a journal once."""

from collections.abc import Iterator
from functools import cached_property
from itertools import starmap

import polars as pl

from analytics import collateral, repos
from analytics.banks import bank_days, breaches
from analytics.daily import daily, journal_closes
from analytics.failures import failure_table
from analytics.postings import failures, postings
from analytics.ratios import Closes, aggregates
from analytics.sql import Makers
from analytics.standards import Standards
from ledger.accounts import FIRST_BANK
from ledger.store.journal import Journal


class Tables:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.banks = len(journal.ledgers) - FIRST_BANK

    def by_name(self) -> Makers:
        """The tables that SQL knows."""
        journal = self.journal
        return {
            "postings": lambda: postings(journal.lines(), journal.ledgers),
            "repos": lambda: repos.repos(journal.lines(), journal.ledgers),
            "daily": lambda: self.daily.lazy(),
            "bank_days": self.bank_days,
            "failures": lambda: failure_table(journal, self.failures).lazy(),
            "cascades": lambda: collateral.cascades(journal).lazy(),
            "breaches": lambda: breaches(self.closes(), journal.ledgers).lazy(),
        }

    @cached_property
    def borrowed(self) -> pl.DataFrame:
        return repos.borrowings(self.journal.lines()).collect()

    @cached_property
    def contracts(self) -> pl.DataFrame:
        return repos.lifetimes(self.borrowed)

    @cached_property
    def failures(self) -> pl.DataFrame:
        """The `ledger`, `day` and `entry` of each default."""
        return failures(self.journal.lines()).collect()

    @cached_property
    def standards(self) -> Standards:
        return Standards(self.banks, self.journal.bank_terms, self.failures)

    @cached_property
    def daily(self) -> pl.DataFrame:
        return daily(pl.concat(starmap(aggregates, self.closes())), self.borrowed, self.contracts, self.banks)

    @property
    def groups(self) -> list[str | None]:
        table = self.journal.manifest.settings["bank_table"] or {}
        return list(table.get("group", [None] * self.banks))

    def closes(self) -> Iterator[Closes]:
        return journal_closes(self.journal, self.standards)

    def close(self, day: int) -> Closes:
        balances = self.journal.balances(day)[:, None, FIRST_BANK:]
        return balances, self.standards.over(self.journal.terms[day])

    def bank_days(self) -> pl.LazyFrame:
        return bank_days(self.closes, self.close(0), self.journal.ledgers, self.groups)
