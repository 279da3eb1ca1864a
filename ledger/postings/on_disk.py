"""A postings table of any size, put in order on disk and handed back a few days at a time."""

import shutil
import tempfile
import unicodedata
import warnings
import weakref
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path

import polars as pl
from polars.io.plugins import register_io_source

from ledger.accounts import SECTOR_LEDGERS
from ledger.postings import cells
from ledger.postings.accountants import DAY_ZERO
from ledger.postings.reader import Reader, is_in_our_terms
from ledger.support.errors import InputWarning

_NAMES = ("ledger", "counterparty", "kind")


class Postings:
    """The table, and what was learnt of it on the way to disk. Its files go when nothing needs them any more."""

    def __init__(self, reader: Reader) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="interbank-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)
        self.given: set[str] = set()  # The columns that have a value.
        self.names: dict[str, set[str | None]] = {column: set() for column in _NAMES}
        self.accounts: set[tuple[str, str]] = set()  # With the ledger's name, or "" for a bank.
        self.highest = {"entry": 0, "contract": 0}
        self._files: list[Path] = []
        self._legs_by_day = pl.DataFrame(schema={"day": pl.Int64, "legs": pl.Int64})
        last_day, days_in_order = 0, True
        for block in reader:
            self._survey(block)
            days_in_order &= block["day"][0] >= last_day and block["day"].is_sorted()
            last_day = block["day"][-1]
            self._files.append(self._write(block, f"read-{len(self._files)}"))
        if not days_in_order:
            self._sort_by_day()
        self.name, self.is_dated, self.labels = reader.name, reader.is_dated, reader.labels
        days: list[int] = self._legs_by_day["day"].to_list()
        self.first_day, self.last_day = min(days), max(days)
        self.is_in_our_terms = is_in_our_terms((name for _, name in self.accounts), self.names["ledger"])
        if self.is_in_our_terms and any(name != name.lower() for _, name in self.accounts):
            self._spell_accounts_as_we_do()
        _warn_of_lookalikes({name for _, name in self.accounts})

    def scan(self) -> pl.LazyFrame:
        """The legs in order of day, with a number for each entry and day."""

        def batches(
            columns: list[str] | None, test: pl.Expr | None, most: int | None, _: object
        ) -> Iterator[pl.DataFrame]:
            legs = pl.scan_ipc(self._files, n_rows=most, glob=False)
            yield from (legs if test is None else legs.filter(test)).select(columns or pl.all()).collect_batches()

        # Unlike a plain scan, this holds on to the table, so that its files outlast any query.
        return register_io_source(batches, schema=pl.read_ipc_schema(self._files[0]), is_pure=True)

    def as_written(self, legs: pl.LazyFrame) -> pl.LazyFrame:
        """The legs with the file's own names for its entries, and any `date`. `day` then counts from the first."""
        if self.labels is not None:
            legs = legs.with_columns(entry=pl.lit(self.labels).gather(pl.col("entry") - 1))
        if self.is_dated:
            dated = (pl.col("day") - (date(1970, 1, 1) - DAY_ZERO).days).cast(pl.Date)
            legs = legs.select("entry", pl.col("day") - self.first_day, dated.alias("date"), pl.exclude("entry", "day"))
        return legs

    def whole_days(self, *columns: str) -> Iterator[pl.DataFrame]:
        """The legs a few whole days at a time, in order of day and entry. Those of one entry keep their order."""
        held: list[pl.DataFrame] = []
        for path in self._files:
            block = pl.scan_ipc(path, glob=False).select(columns or pl.all()).collect()
            if held and block["day"][-1] > held[-1]["day"][-1]:
                cut = block["day"].search_sorted(block["day"][-1], side="left")
                yield _in_order(pl.concat([*held, block[:cut]]))
                held, block = [], block[cut:]
            held.append(block)
        yield _in_order(pl.concat(held))

    def _survey(self, block: pl.DataFrame) -> None:
        self.given |= {name for name in block.columns if block[name].count()}
        for column in self.names.keys() & block.columns:
            self.names[column] |= set(block[column].unique())
        for column in self.highest.keys() & block.columns:
            self.highest[column] = max(self.highest[column], block.select(pl.col(column).max()).item() or 0)
        for ledger, account in block.select("ledger", "account").unique().rows():
            self.accounts.add((ledger if ledger in SECTOR_LEDGERS else "", account))
        counted = pl.concat([self._legs_by_day, block.group_by("day").agg(legs=pl.len().cast(pl.Int64))])
        self._legs_by_day = counted.group_by("day").sum()

    def _sort_by_day(self) -> None:
        """Deal the legs into piles of consecutive days, each small enough to sort in memory."""
        days = self._legs_by_day.sort("day")
        pile_of_day = pl.col("legs").cum_sum() // (2 * cells.BLOCK_LEGS)
        first_days = days.filter(pile_of_day.is_first_distinct())["day"]
        piles: list[list[Path]] = [[] for _ in first_days]
        for path in self._files:
            block = pl.scan_ipc(path, glob=False).collect()
            block = block.with_columns(pile=first_days.search_sorted(block["day"], side="right") - 1)
            for (pile,), legs in block.partition_by("pile", include_key=False, as_dict=True).items():
                piles[pile].append(self._write(legs, f"{path.name}-{pile}"))
            path.unlink()
        self._files = []
        for pile in piles:
            legs = pl.concat(pl.scan_ipc(path, glob=False).collect() for path in pile)
            self._files.append(self._write(_in_order(legs), f"sorted-{len(self._files)}"))
            for path in pile:
                path.unlink()

    def _spell_accounts_as_we_do(self) -> None:
        self.accounts = {(sector, name.lower()) for sector, name in self.accounts}
        for number, path in enumerate(self._files):
            lower = pl.col("account").cast(pl.String).str.to_lowercase().cast(pl.Categorical)
            self._files[number] = self._write(
                pl.scan_ipc(path, glob=False).with_columns(lower).collect(), f"our-{number}"
            )

    def _write(self, legs: pl.DataFrame, name: str) -> Path:
        legs.write_ipc(self._folder / name, compression="lz4")
        return self._folder / name


def _warn_of_lookalikes(accounts: set[str]) -> None:
    spellings: dict[str, list[str]] = {}
    for name in sorted(accounts):
        spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(name)
    if alike := [" and ".join(map(repr, names)) for names in spellings.values() if len(names) > 1]:
        said = f"these accounts differ only in spelling, and are kept apart: {'; '.join(alike[:5])}"
        warnings.warn(said, InputWarning, stacklevel=4)


def _in_order(legs: pl.DataFrame) -> pl.DataFrame:
    already = legs["day"].is_sorted() and legs["entry"].is_sorted()
    return legs if already else legs.sort("day", "entry", maintain_order=True)


def date_of(day: int) -> date:
    """The date of a day of a table that is dated."""
    return DAY_ZERO + timedelta(day)
