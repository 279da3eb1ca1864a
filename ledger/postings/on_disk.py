"""A postings table of any size, put in order on disk and handed back a few days at a time."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from ledger.accounts import SECTOR_LEDGERS
from ledger.postings import reader

_NAMES = ("ledger", "counterparty", "kind")


class Postings:
    """The table, and what was learnt of it on the way to disk."""

    def __init__(self, blocks: Iterable[pl.DataFrame], folder: Path) -> None:
        self.given: set[str] = set()  # The columns that have a value.
        self.names: dict[str, set[str | None]] = {column: set() for column in _NAMES}
        self.accounts: set[tuple[str, str]] = set()  # With the ledger's name, or "" for a bank.
        self.highest = {"entry": 0, "contract": 0}
        self._folder = folder
        self._files: list[Path] = []
        self._legs_by_day = pl.DataFrame(schema={"day": pl.Int64, "legs": pl.Int64})
        last_day, days_in_order = 0, True
        for block in blocks:
            self._survey(block)
            days_in_order &= block["day"][0] >= last_day and block["day"].is_sorted()
            last_day = block["day"][-1]
            self._files.append(self._write(block, f"read-{len(self._files)}"))
        if not days_in_order:
            self._sort_by_day()

    def scan(self) -> pl.LazyFrame:
        return pl.scan_ipc(self._files, glob=False)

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
        pile_of_day = pl.col("legs").cum_sum() // (2 * reader.BLOCK_LEGS)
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

    def _write(self, legs: pl.DataFrame, name: str) -> Path:
        legs.write_ipc(self._folder / name, compression="lz4")
        return self._folder / name


def _in_order(legs: pl.DataFrame) -> pl.DataFrame:
    already = legs["day"].is_sorted() and legs["entry"].is_sorted()
    return legs if already else legs.sort("day", "entry", maintain_order=True)


@contextmanager
def on_disk(path: Path) -> Iterator[Postings]:
    with tempfile.TemporaryDirectory(prefix="interbank-", ignore_cleanup_errors=True) as folder:
        yield Postings(reader.read_postings(path), Path(folder))
