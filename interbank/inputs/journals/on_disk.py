"""A postings table of any size, put in order on disk and handed back a few days at a time."""

import io
import tempfile
import unicodedata
import warnings
import weakref
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from threading import Lock

import polars as pl
from polars.io.plugins import register_io_source

from interbank.inputs.cells import sheets
from interbank.inputs.journals.accountants import DAY_ZERO
from interbank.inputs.journals.legs import OTHER
from interbank.inputs.journals.reader import Reader, is_in_our_terms
from ledger.accounts import SECTOR_LEDGERS, funds_among
from ledger.support.errors import InputWarning

_NAMES = ("ledger", "counterparty", "kind")


Place = tuple[int, int]  # Where a block starts in the file, and its size.


class _Blocks:
    """Tables in a temporary file that has no name, so that nothing is left of it however the process ends."""

    def __init__(self) -> None:
        self._file, self._lock = tempfile.TemporaryFile(), Lock()  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def put(self, legs: pl.DataFrame) -> Place:
        legs.write_ipc(content := io.BytesIO(), compression="lz4")
        return self._file.seek(0, io.SEEK_END), self._file.write(content.getbuffer())

    def get(self, place: Place, columns: Sequence[str] | None = None) -> pl.DataFrame:
        with self._lock:
            self._file.seek(place[0])
            content = self._file.read(place[1])
        return pl.scan_ipc(content).select(columns or pl.all()).collect()


class Postings:
    """The table, and what was learnt of it on the way to disk."""

    def __init__(self, reader: Reader) -> None:
        self._blocks = _Blocks()
        self.given: set[str] = set()  # The columns that have a value.
        self.names: dict[str, set[str | None]] = {column: set() for column in _NAMES}
        self._kept: set[tuple[str, str]] = set()  # Each ledger with each of its accounts.
        self.highest = {"entry": 0, "contract": 0}
        self._places: list[Place] = []
        self._legs_by_day = pl.DataFrame(schema={"day": pl.Int64, "legs": pl.Int64})
        last_day, days_in_order = 0, True
        for block in reader:
            self._survey(block)
            days_in_order &= block["day"][0] >= last_day and block["day"].is_sorted()
            last_day = block["day"][-1]
            self._places.append(self._blocks.put(block))
            self._schema = block.schema
        if not days_in_order:
            self._sort_by_day()
        self.name, self.is_dated, self.labels = reader.name, reader.is_dated, reader.labels
        self.reading = reader.reading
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
            for place in self._places:
                if most is not None and most <= 0:
                    return
                needed = (
                    None
                    if columns is None
                    else [*dict.fromkeys([*columns, *(test.meta.root_names() if test is not None else ())])]
                )
                legs = self._blocks.get(place, needed)
                if most is not None:
                    legs, most = legs.head(most), most - len(legs)
                yield (legs if test is None else legs.filter(test)).select(columns or pl.all())

        return register_io_source(batches, schema=self._schema, is_pure=True)

    def as_written(self, legs: pl.LazyFrame) -> pl.LazyFrame:
        """The legs with the file's own names for its entries, and any `date`. `day` then counts from the first."""
        if self.labels is not None:
            legs = legs.with_columns(entry=pl.lit(self.labels).gather(pl.col("entry") - 1))
        if self.is_dated:
            dated = (pl.col("day") - (date(1970, 1, 1) - DAY_ZERO).days).cast(pl.Date)
            legs = legs.select("entry", pl.col("day") - self.first_day, dated.alias("date"), pl.exclude("entry", "day"))
        return legs.unnest(OTHER) if OTHER in self._schema else legs

    def whole_days(self, *columns: str) -> Iterator[pl.DataFrame]:
        """The legs a few whole days at a time, in order of day and entry. Those of one entry keep their order."""
        held: list[pl.DataFrame] = []
        for place in self._places:
            block = self._blocks.get(place, columns or [name for name in self._schema if name != OTHER])
            if held and block["day"][-1] > held[-1]["day"][-1]:
                cut = block["day"].search_sorted(block["day"][-1], side="left")
                yield _in_order(pl.concat([*held, block[:cut]]))
                held, block = [], block[cut:]
            held.append(block)
        yield _in_order(pl.concat(held))

    @property
    def funds(self) -> set[str]:
        """The ledgers that keep an account which only a fund has. A file does not state its ledgers' sectors."""
        return funds_among(self._kept)

    @property
    def accounts(self) -> set[tuple[str, str]]:
        """The name of each sector with each account that it keeps."""
        sectors = {name: name for name in SECTOR_LEDGERS} | dict.fromkeys(self.funds, "funds")
        return {(sectors.get(ledger, "banks"), account) for ledger, account in self._kept}

    def _survey(self, block: pl.DataFrame) -> None:
        self.given |= {name for name in block.columns if block[name].count()}
        for column in self.names.keys() & block.columns:
            self.names[column] |= set(block[column].unique())
        for column in self.highest.keys() & block.columns:
            self.highest[column] = max(self.highest[column], block.select(pl.col(column).max()).item() or 0)
        self._kept |= set(block.select("ledger", "account").unique().rows())
        counted = pl.concat([self._legs_by_day, block.group_by("day").agg(legs=pl.len().cast(pl.Int64))])
        self._legs_by_day = counted.group_by("day").sum()

    def _sort_by_day(self) -> None:
        """Deal the legs into piles of consecutive days, each small enough to sort in memory."""
        days = self._legs_by_day.sort("day")
        pile_of_day = pl.col("legs").cum_sum() // (2 * sheets.BLOCK_ROWS)
        first_days = days.filter(pile_of_day.is_first_distinct())["day"]
        piles: list[list[Place]] = [[] for _ in first_days]
        dealt = _Blocks()
        for place in self._places:
            block = self._blocks.get(place)
            block = block.with_columns(pile=first_days.search_sorted(block["day"], side="right") - 1)
            for (pile,), legs in block.partition_by("pile", include_key=False, as_dict=True).items():
                piles[pile].append(dealt.put(legs))
        self._blocks = _Blocks()
        self._places = [self._blocks.put(_in_order(pl.concat(map(dealt.get, pile)))) for pile in piles]

    def _spell_accounts_as_we_do(self) -> None:
        self._kept = {(ledger, name.lower()) for ledger, name in self._kept}
        lower = pl.col("account").cast(pl.String).str.to_lowercase().cast(pl.Categorical)
        self._places = [self._blocks.put(self._blocks.get(place).with_columns(lower)) for place in self._places]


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
