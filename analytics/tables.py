"""The tables that many questions start from, each derived from a journal once."""

from functools import cached_property
from itertools import starmap

import polars as pl

from analytics import repos
from analytics.daily import daily, journal_closes
from analytics.postings import failures, postings
from analytics.ratios import aggregates
from analytics.sql import Makers
from ledger.accounts import FIRST_BANK
from ledger.store.journal import Journal


class Tables:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal

    def by_name(self) -> Makers:
        """The tables that SQL knows."""
        journal = self.journal
        return {
            "postings": lambda: postings(journal.lines(), journal.ledgers),
            "repos": lambda: repos.repos(journal.lines(), journal.ledgers),
            "daily": lambda: self.daily.lazy(),
        }

    @cached_property
    def borrowed(self) -> pl.DataFrame:
        return repos.borrowings(self.journal.lines()).collect()

    @cached_property
    def contracts(self) -> pl.DataFrame:
        return repos.lifetimes(self.borrowed)

    @cached_property
    def failures(self) -> pl.DataFrame:
        return failures(self.journal.lines()).collect()

    @cached_property
    def daily(self) -> pl.DataFrame:
        totals = pl.concat(starmap(aggregates, journal_closes(self.journal)))
        return daily(totals, self.borrowed, self.contracts, len(self.journal.ledgers) - FIRST_BANK)
