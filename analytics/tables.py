"""The tables that many questions start from, each derived from a journal once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property, partial

import polars as pl

from analytics import funds, one_reading
from analytics.accounts import statements
from analytics.accounts.postings import failures, postings
from analytics.accounts.units import in_units
from analytics.banks.causes import CHANNELS
from analytics.banks.crisis import crisis_of
from analytics.banks.failures import REASONS, failure_table
from analytics.banks.minimums import Minimums
from analytics.banks.ratios import RATIOS, Closes, journal_closes, total_assets
from analytics.banks.tables import bank_days
from analytics.daily import daily
from analytics.network import collateral, repos
from analytics.sql.answers import WIDE, Makers, Vocabulary, with_value
from analytics.table_cache import already_kept, kept
from ledger.accounts import ACCOUNT_NAMES, FIRST_BANK, Account
from ledger.entries import KIND_NAMES, Ints
from ledger.store.journal import Journal
from ledger.support.forks import refuse_if_polars_would_hang


class Tables:
    def __init__(self, journal: Journal, keep: bool) -> None:
        """With `keep`, the tables that are slow to make are also read from the run's folder, and written to it."""
        self._keep = keep
        self._made_together: dict[str, pl.DataFrame] = {}  # Until each is asked for.
        self.journal = journal
        self.banks = journal.ledgers.counts["banks"]

    def by_name(self) -> Makers:
        """The tables that SQL knows."""
        journal = self.journal
        return {
            "postings": lambda: with_value(postings(journal.lines(), journal.ledgers)),
            "repos": lambda: with_value(self.repos()),
            "daily": lambda: self.daily.lazy(),
            "bank_days": lambda: bank_days(journal, self.minimums, self.groups, lambda rows: rows.with_columns(WIDE)),
            "fund_days": self.fund_days,
            "failures": lambda: self.failure_table.lazy(),
            "cascades": lambda: with_value(self.cascades.lazy()),
            "breaches": lambda: self.breaches.lazy(),
        }

    def derive(self, names: Iterable[str]) -> None:
        """Do now whatever these tables of `by_name` would work out for any query."""
        for name in names:
            table = self.by_name()[name]()
            if name == "repos" and self._kept_repos is None:
                table.head(1).collect()

    def vocabulary(self) -> Vocabulary:
        names = dict.fromkeys(("ledger", "bank", "fund", "lender", "borrower", "counterparty"), self.journal.ledgers)
        why = {"reason": REASONS.categories.to_list(), "channel": list(CHANNELS)}
        why["closed_by"] = repos.WAYS_TO_CLOSE
        why["ratio"] = list(RATIOS)
        return {"account": list(ACCOUNT_NAMES[1:]), "kind": list(KIND_NAMES), **why, **names}

    def prepare_a_report(self) -> None:
        """Derive a report's tables in one reading of the journal, unless `daily`, the slowest of them, is at hand."""
        if "daily" not in vars(self) and not (self._keep and already_kept(self.journal, "daily") is not None):
            self._read(one_reading.NAMES)

    def _read(self, names: Sequence[str]) -> None:
        self._made_together |= one_reading.in_one_reading(self.journal, names, self.minimums, self._largest_bank)

    def _from_the_segments(self, name: str) -> pl.DataFrame:
        if name not in self._made_together:
            self._read([name])
        return self._made_together.pop(name)

    def _derived(self, name: str, derive: Callable[[], pl.DataFrame] | None = None) -> pl.DataFrame:
        make = derive or partial(self._from_the_segments, name)
        return kept(self.journal, name, make) if self._keep else make()

    def repos(self) -> pl.LazyFrame:
        """The table of repos, made when it is first collected. Only the columns that are asked for are unpacked."""
        if self._kept_repos is not None:
            refuse_if_polars_would_hang()
            return self._kept_repos
        fresh = repos.repos(self.journal.lines(), self.journal.ledgers)
        return pl.defer(lambda: self._repos, schema=fresh.collect_schema())

    @cached_property
    def _kept_repos(self) -> pl.LazyFrame | None:
        return already_kept(self.journal, "repos") if self._keep else None

    @cached_property
    def _repos(self) -> pl.DataFrame:
        return self._derived("repos", repos.repos(self.journal.lines(), self.journal.ledgers).collect)

    @cached_property
    def cascades(self) -> pl.DataFrame:
        return self._derived("cascades")

    @cached_property
    def loops(self) -> pl.DataFrame:
        return self._derived("loops", lambda: collateral.loops(self.journal))

    def chains(self, day: int) -> pl.DataFrame:
        return self._derived("chains") if day == self.journal.last_day else collateral.chains(self.journal, day)

    def flow_matrix(self, first: int, last: int) -> pl.DataFrame:
        if (first, last) == (1, self.journal.last_day):
            return self._derived("flows")
        return statements.flow_matrix(self.journal, first, last)

    def statement(self, ledger: int, first: int, last: int) -> pl.DataFrame:
        if (first, last) == (1, self.journal.last_day) and ledger == self._largest_bank:
            return self._derived("statement")
        return statements.statement(self.journal, ledger, first, last)

    @cached_property
    def _largest_bank(self) -> int:
        return FIRST_BANK + int(total_assets(self._last_snapshot)[self.journal.ledgers.banks].argmax())

    @cached_property
    def _last_snapshot(self) -> Ints:
        return self.journal.snapshot(self.journal.parts()[-1])

    @cached_property
    def breaches(self) -> pl.DataFrame:
        return self._derived("breaches")

    @property
    def failure_table(self) -> pl.DataFrame:
        return self.failures_in_cents.with_columns(in_units(pl.col("^(shortfall|lost_by_.*|paid_by_insurer)$")))

    @cached_property
    def failures_in_cents(self) -> pl.DataFrame:
        def derive() -> pl.DataFrame:
            last_day = self.failures["day"][-1] if len(self.failures) else 0
            return failure_table(crisis_of(self.journal, last_day), self.journal.ledgers)

        return self._derived("failures", derive)

    @cached_property
    def borrowed(self) -> pl.DataFrame:
        if "borrowed" in self._made_together:  # It is too large to be worth keeping for a report, which is kept whole.
            return self._made_together.pop("borrowed")
        return self._derived("borrowed")

    @cached_property
    def contracts(self) -> pl.DataFrame:
        return repos.lifetimes(self.borrowed)

    @cached_property
    def failures(self) -> pl.DataFrame:
        """The `ledger`, `day` and `entry` of each default."""
        lines = self.journal.lines()
        # A failed bank has no shares left, so if every bank has some, the journal need not be searched.
        if self._last_snapshot[Account.OWN_FUNDS, self.journal.ledgers.banks].all():
            return failures(pl.LazyFrame(schema=lines.collect_schema())).collect()
        return self._derived("defaults", failures(lines).collect)

    @cached_property
    def fund_failures(self) -> pl.DataFrame:
        lines = self.journal.lines()
        return funds.fund_failures(lines if self.journal.ledgers.has_funds else lines.clear()).collect()

    def fund_days(self) -> pl.LazyFrame:
        journal = self.journal
        return funds.fund_days(journal.lines(), journal.ledgers, journal.last_day, journal.manifest.settings)

    @cached_property
    def minimums(self) -> Minimums:
        return Minimums(self.banks, self.journal.bank_terms, self.failures)

    @cached_property
    def daily(self) -> pl.DataFrame:
        def derive() -> pl.DataFrame:
            if "totals" not in self._made_together:
                self._read(["totals", "borrowed"])
            return daily(
                self._made_together.pop("totals"), self.borrowed, self.contracts, self.banks, self.fund_failures
            )

        return self._derived("daily", derive)

    @property
    def groups(self) -> list[str | None]:
        table = self.journal.manifest.settings["bank_table"] or {}
        return list(table.get("group", [None] * self.banks))

    def closes(self) -> Iterator[Closes]:
        return journal_closes(self.journal, self.minimums)

    def close(self, day: int) -> Closes:
        balances = self.journal.balances(day)[:, None, self.journal.ledgers.banks]
        return balances, self.minimums.over(self.journal.terms[day])

    def bank_days(self) -> pl.LazyFrame:
        return bank_days(self.journal, self.minimums, self.groups)
