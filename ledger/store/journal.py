"""Read a journal. Whenever a file is parsed, it is the very file that matched its checksum."""

import hashlib
import io
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import BinaryIO

import numpy as np
import polars as pl
from polars.io.plugins import register_io_source

from ledger.accounts import Account
from ledger.entries import LINE, NO_BANK_TERMS, TERMS_WHEN_OFF, Ints
from ledger.store.derived import Derived
from ledger.store.manifest import Manifest, Part
from ledger.store.segment import LINE_COLUMNS, balances_array, frame_of, net_movement
from ledger.store.storage import FolderStorage, Stamp, Storage
from ledger.support.days import whole_days
from ledger.support.errors import DamagedRun, InputError, InterbankError
from ledger.support.forks import refuse_if_polars_would_hang

_FILES_AT_ONCE = 4  # Enough to keep the cores busy, and few enough to fit in memory whole.
_SMALL_FILES_AT_ONCE = 50  # Each call to polars costs more than such a file, but only so many may be open.
_READERS = 2  # Hashing and unpacking let go of the interpreter, and more would only cost memory.


class Journal:
    def __init__(self, storage: Storage, manifest: Manifest, just_written: bool = False) -> None:
        """Files that this process has `just_written` need no check beyond their checksums, as each is read."""
        self.storage = storage
        self.manifest = manifest
        self.ledgers = manifest.ledgers
        self.last_day = manifest.last_day
        self.derived = Derived(storage.path, manifest)
        self._matched = self._balances_are_proven = just_written
        self._stamps: dict[str, Stamp] = {}  # Of the files that have matched their checksums.

    @classmethod
    def open(cls, folder: Path) -> "Journal":
        return cls(FolderStorage(folder), Manifest.load(folder))

    @property
    def complete(self) -> bool:
        return self.last_day == self.manifest.days and self.manifest.stopped is None

    def check_day(self, day: int | None) -> int:
        """Refuse a day that is not in the run, and return it. None stands for the last."""
        if day is None:
            return self.last_day
        if not 0 <= (day := whole_days("a day", day)) <= self.last_day:
            raise InputError(f"day {day} is not in this run, which covers days 0 to {self.last_day}")
        return day

    def parts(self, first: int = 0, last: int | None = None) -> list[Part]:
        last = self.last_day if last is None else last
        return [part for part in self.manifest.segments if part.last_day >= first and part.first_day <= last]

    def lines(self, first: int = 0, last: int | None = None) -> pl.LazyFrame:
        """The stored lines of days `first` to `last`, in order, with their codes."""
        refuse_if_polars_would_hang()
        self.require_intact()

        def batches(
            columns: list[str] | None, test: pl.Expr | None, most: int | None, _: object
        ) -> Iterator[pl.DataFrame]:
            """Read a few files at a time.

            Each is checked then, since a query may be collected long after it was made.
            """
            for some in _batched(self.parts(first, last), _FILES_AT_ONCE if most is None else 1):
                with ExitStack() as stack:
                    files = [stack.enter_context(self._checked(part, "journal")) for part in some]
                    lines = pl.scan_parquet(files, n_rows=most)  # type: ignore[arg-type]
                    rows = (lines if test is None else lines.filter(test)).select(columns or pl.all()).collect()
                yield rows
                if most is not None and (most := most - some[0].lines) <= 0:
                    return

        schema = frame_of(np.zeros(0, LINE)).select(LINE_COLUMNS).schema
        lines = register_io_source(batches, schema=schema, is_pure=True)
        if first == 0 and last is None:
            return lines
        return lines.filter(pl.col("day").is_between(first, self.last_day if last is None else last))

    def lines_by_segment(
        self, first: int = 0, last: int | None = None, columns: list[str] | None = None
    ) -> Iterator[pl.DataFrame]:
        self.require_intact()
        last = self.last_day if last is None else last
        for part in self.parts(first, last):
            lines = self.read(part, "journal", columns)
            whole = first <= part.first_day and part.last_day <= last
            yield lines if whole else lines.filter(pl.col("day").is_between(first, last))

    @cached_property
    def terms(self) -> pl.DataFrame:
        """The terms in force at each close, with a row a day."""
        self.require_intact()
        return self._all_of("terms")

    @cached_property
    def bank_terms(self) -> pl.DataFrame:
        """A row for each change in a bank's own settings."""
        self.require_intact()
        return self._all_of("bank_terms")

    def _all_of(self, table: str) -> pl.DataFrame:
        return pl.concat(self._read_together(some, table) for some in _batched(self.parts(), _SMALL_FILES_AT_ONCE))

    def balances(self, day: int) -> Ints:
        """The balances at a close as [account, ledger]: the snapshot before its segment, plus the lines since."""
        self.require_intact()
        if day < 0:
            return self.opening(self.parts()[0])
        part = self.parts(last=day)[-1]
        lines = self.read(part, "journal", ["day", "ledger", "debit", "credit", "amount"]).filter(pl.col("day") <= day)
        return self.opening(part) + net_movement(lines, len(self.ledgers))

    def opening(self, part: Part) -> Ints:
        """The balances just before a segment, from the snapshot that ends the one before."""
        if earlier := self.parts(last=part.first_day - 1):
            return self.snapshot(earlier[-1])
        return np.zeros((len(Account), len(self.ledgers)), np.int64)

    def snapshot(self, part: Part) -> Ints:
        """The balances at a segment's last close. No stored ones are used until all have been checked."""
        if not self._balances_are_proven and self.derived.find("balances", ".proof") is None:
            self.prove_balances()
        self._balances_are_proven = True
        return self._stored_balances(part)

    def _stored_balances(self, part: Part) -> Ints:
        return balances_array(self.read(part, "balances"), len(self.ledgers))

    def after_entry(self, entry: object) -> tuple[int, Ints]:
        """The day of an entry, and the balances just after it."""
        if isinstance(entry, bool) or not isinstance(entry, Integral):
            raise InputError(f"an entry of a run is a whole number, not {entry!r}")
        self.require_intact()
        last = 0
        for part in self.parts():
            numbers = self.read(part, "journal", ["entry"])["entry"]
            last = numbers[-1] if len(numbers) else last
            if 1 <= int(entry) <= last:
                lines = self.read(part, "journal").filter(pl.col("entry") <= int(entry))
                return lines["day"][-1], self.balances(part.first_day - 1) + net_movement(lines, len(self.ledgers))
        raise InputError(f"entry {entry} is not in this run, which has entries 1 to {last}")

    def prove_balances(self) -> None:
        """Add up every line. Refuse the run if a stored balance differs, and keep a proof if none does."""

        def moved(part: Part) -> Ints:
            return net_movement(self.read(part, "journal", ["ledger", "debit", "credit", "amount"]), len(self.ledgers))

        self.require_intact()
        balances = self.opening(self.parts()[0])
        with ThreadPoolExecutor(_READERS) as readers:
            for some in _batched(self.parts(), _FILES_AT_ONCE):
                for part, movement in zip(some, readers.map(moved, some), strict=True):
                    balances += movement
                    if not np.array_equal(balances, self._stored_balances(part)):
                        raise DamagedRun(
                            f"the run is damaged: a stored balance in {part.file('balances')} disagrees with the "
                            "journal. `interbank audit` lists all the damage."
                        )
        self._balances_are_proven = True
        self.derived.keep("balances", ".proof", b"")

    def read(self, part: Part, table: str, columns: list[str] | None = None) -> pl.DataFrame:
        return self._read_together([part], table, columns)

    def _read_together(self, parts: list[Part], table: str, columns: list[str] | None = None) -> pl.DataFrame:
        refuse_if_polars_would_hang()
        if table not in self.manifest.tables:
            return frame_of(NO_BANK_TERMS)
        try:
            with ExitStack() as stack:
                files = [stack.enter_context(self._checked(part, table)) for part in parts]
                rows = pl.read_parquet(files, columns=columns)  # type: ignore[arg-type]
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            which = f"{parts[0].file(table)} ({parts[0].days})" if len(parts) == 1 else f"a file in {table}/"
            raise DamagedRun(f"{which} is not a Parquet table") from error
        later = [name for name in TERMS_WHEN_OFF if table == "terms" and name not in self.manifest.terms]
        return (
            rows.with_columns(pl.lit(TERMS_WHEN_OFF[name], pl.Int64).alias(name) for name in later) if later else rows
        )

    def require_same_run(self) -> None:
        """Raise an error if the folder has been deleted, or used for another run, since this one was opened."""
        if (folder := self.storage.path) is None:
            return
        with suppress(InterbankError, OSError):
            if Manifest.load(folder).segments[: len(self.manifest.segments)] == self.manifest.segments:
                return
        raise DamagedRun(f"{folder} no longer holds the run that was opened. Open it again, to read what is there now.")

    def require_intact(self) -> None:
        if not self._matched:
            for _, _, problem in self.damage():
                raise DamagedRun(f"the run is damaged: {problem}. `interbank audit` lists all the damage.")
            self._matched = True

    def damage(self) -> Iterator[tuple[Part | None, str, str]]:
        """Each file that is not as the manifest recorded: its segment, its name and the problem."""

        def faults(part: Part) -> list[tuple[Part, str, str]]:
            found = []
            for table in self.manifest.tables:
                self._stamps.pop(part.file(table), None)
                try:
                    with self._checked(part, table):
                        pass
                except DamagedRun as error:
                    found.append((part, part.file(table), str(error)))
            return found

        with ThreadPoolExecutor(_READERS) as readers:
            found = [fault for each in readers.map(faults, self.parts()) for fault in each]
        yield from found
        if self.storage.path is not None:
            listed = {part.file(table) for part in self.parts() for table in self.manifest.tables}
            for table in self.manifest.tables:
                for path in sorted((self.storage.path / table).glob("[!.]*.parquet")):
                    name = f"{table}/{path.name}"
                    # A writer may still be at work, or have died between a file and its commit.
                    written_since = not self.complete and path.stem.isdigit() and int(path.stem) > self.last_day
                    if name not in listed and not written_since:
                        twin = self._lookalike(hashlib.sha256(path.read_bytes()).hexdigest())
                        yield (None, name, f"{name} is not in the manifest{twin}")

    @contextmanager
    def _checked(self, part: Part, table: str) -> Iterator[BinaryIO]:
        """The open file. Its checksum is worked out again unless its stamp shows that it has not been touched."""
        name = part.file(table)
        try:
            file = self.storage.open(name)
        except FileNotFoundError:
            self.require_same_run()
            raise DamagedRun(f"{name} ({part.days}) is missing") from None
        with file:
            if (stamp := self.storage.stamp(file)) != self._stamps.get(name):
                is_settled = stamp.is_settled
                checksum = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
                if checksum != part.checksums[table]:
                    self.require_same_run()
                    file.seek(max(file.seek(0, io.SEEK_END) - 4, 0))
                    how = self._lookalike(checksum) or ("" if file.read() == b"PAR1" else ": it is cut short")
                    raise DamagedRun(f"{name} ({part.days}) does not match its checksum{how}")
                if is_settled:
                    self._stamps[name] = stamp
                file.seek(0)
            yield file
            if self.storage.stamp(file) != stamp:
                raise DamagedRun(f"{name} ({part.days}) changed while it was being read")

    def _lookalike(self, checksum: str) -> str:
        twins = [part for part in self.parts() if checksum in part.checksums.values()]
        return f": it holds the segment for {twins[0].days}" if twins else ""


def _batched(parts: list[Part], size: int) -> list[list[Part]]:
    return [parts[start : start + size] for start in range(0, len(parts), size)]
