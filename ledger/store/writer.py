"""Commit segments to storage."""

import hashlib
from collections.abc import Sequence
from copy import copy
from typing import Any

import attrs
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ledger.entries import KIND_NAMES
from ledger.store.journal import Journal
from ledger.store.line_columns import columns_of
from ledger.store.manifest import FORMAT_VERSION, MANIFEST, Manifest, Part
from ledger.store.reading import read_segment
from ledger.store.segment import Columns, Segment, copied_fields
from ledger.store.storage import MemoryStorage, Storage
from ledger.support.errors import InputError

# LZ4 is the quicker codec to write and to read, but it does badly on numbers that count up.
_FOR_ZSTD = {"entry", "contract", "cause"}

Files = dict[str, memoryview]  # By table.


class NotRepeated(InputError):
    """Days that are already stored came out otherwise."""


class Writer:
    """Appends to a journal. Days that it already holds are not written again, but must hash the same."""

    def __init__(self, storage: Storage, manifest: Manifest) -> None:
        self.storage = storage
        self.manifest = manifest
        self.in_memory: MemoryStorage | None = None  # A copy of a stored run's files, which its forks can share.
        self._hash, self._has_written = manifest.first_hash, False
        self._committed = {part.last_day: part for part in manifest.segments}
        self._last_day_at_start = manifest.last_day  # The manifest's own moves on while later files are being made.
        self._is_hashed = True  # Under the settings that the manifest now has.

    @property
    def wrote_every_file(self) -> bool:
        return self._last_day_at_start < 0

    def fork(self) -> "Writer":
        """A writer in memory that goes on from the same files."""
        files = self.in_memory or self.storage
        assert isinstance(files, MemoryStorage)
        fork = copy(self)
        fork.storage, fork.in_memory = files.copy(), None
        fork.manifest = attrs.evolve(self.manifest, segments=[*self.manifest.segments], added=[*self.manifest.added])
        return fork

    def restate(self, settings: dict[str, Any], warnings: list[str]) -> None:
        """Take settings that give the same past. The hash starts from them, so that past must be hashed again."""
        self.manifest.settings, self.manifest.warnings, self._is_hashed = settings, warnings, False

    def note_code(self, code: list[dict[str, Any]]) -> None:
        """Keep the text of each of the user's classes that is new, or that has changed."""
        latest = {each["name"]: each["text"] for each in self.manifest.code}
        if new := [each for each in code if each["text"] != latest.get(each["name"])]:
            self.manifest.code = [*self.manifest.code, *new]
            self.manifest.format_version = FORMAT_VERSION  # Format 4 has behaviours too, but no place for their text.

    def files_of(self, segment: Segment) -> Files:
        """The files for the days of a segment that are not yet stored. Earlier segments need not be committed."""
        if segment.last_day <= self._last_day_at_start:
            return {}
        tables = _tables(segment.after(self._last_day_at_start), self.manifest.terms)
        return {table: _parquet(tables[table]) for table in self.manifest.tables}

    def commit(self, segment: Segment, files: Files) -> None:
        if self.storage.path:  # In memory it can wait until the end, when the settings are final.
            self.hash_again()
        hashes = segment.hashes(self._hash, self.manifest.terms) if self._is_hashed else []
        for day, self._hash in enumerate(hashes, segment.first_day):
            if day in self._committed and self._committed[day].hash != self._hash:
                raise NotRepeated(
                    f"the stored settings no longer give the stored entries for {self._committed[day].days}, so "
                    "the run cannot be continued. `interbank replay --verify` shows the first entry that differs."
                )
        if files:
            self._append(segment.after(self._last_day_at_start), files)

    def hash_again(self) -> None:
        if self._is_hashed:
            return
        journal, parts = Journal(self.in_memory or self.storage, self.manifest), self.manifest.segments
        self._hash = self.manifest.first_hash
        for place, part in enumerate(parts):
            self._hash = read_segment(journal, part).hashes(self._hash, self.manifest.terms)[-1]
            parts[place] = attrs.evolve(part, hash=self._hash)
        self._is_hashed = True
        self.storage.write(MANIFEST, self.manifest.encode())

    def note_stop(self, reason: str | None) -> None:
        if not self._has_written and reason:  # A resume that got no further than the stored days changes nothing.
            return
        self.manifest.stopped = reason
        self.storage.write(MANIFEST, self.manifest.encode())

    def copy_to(self, storage: Storage) -> None:
        """Write all that there is so far to other storage."""
        self.hash_again()
        for name in (part.file(table) for part in self.manifest.segments for table in self.manifest.tables):
            storage.write(name, self.storage.open(name).read())
        storage.write(MANIFEST, self.manifest.encode())

    def _append(self, segment: Segment, files: Files) -> None:
        part = Part(segment.first_day, segment.last_day, len(segment.lines), self._hash, {})
        for table, content in files.items():
            part.checksums[table] = hashlib.sha256(content).hexdigest()
            for storage in filter(None, (self.storage, self.in_memory)):
                storage.write(part.file(table), content)
        self.manifest.segments.append(part)
        self.manifest.added += segment.added
        self.manifest.kinds = list(KIND_NAMES)  # An earlier release may have begun the run, with fewer kinds.
        self._has_written = True
        self.manifest.stopped = None
        self.storage.write(MANIFEST, self.manifest.encode())


def _tables(segment: Segment, terms_kept: Sequence[str]) -> dict[str, Columns]:
    balances = segment.balances
    ledger, account = np.divmod(np.flatnonzero(balances.T), len(balances))
    return {
        "journal": columns_of(segment.lines),
        "terms": copied_fields(segment.terms, terms_kept),
        "bank_terms": copied_fields(segment.bank_terms),
        "balances": {"ledger": ledger, "account": account, "amount": balances[account, ledger]},
    }


def _parquet(columns: Columns) -> memoryview:
    """The columns as a Parquet file.

    pyarrow, unlike polars, can be told not to try dictionaries, which halves the time and shrinks the file.
    """
    schema = pa.schema(pa.field(name, pa.from_numpy_dtype(values.dtype), False) for name, values in columns.items())
    arrays = [
        pa.Array.from_buffers(field.type, len(values), [None, pa.py_buffer(values)])
        for field, values in zip(schema, columns.values(), strict=True)
    ]
    file = pa.BufferOutputStream()
    pq.write_table(
        pa.Table.from_arrays(arrays, schema=schema),
        file,
        compression={name: "zstd" if name in _FOR_ZSTD else "lz4" for name in columns},
        compression_level=dict.fromkeys(_FOR_ZSTD & columns.keys(), -1),
        data_page_size=1 << 19,
        max_rows_per_page=1 << 16,
        write_batch_size=1 << 14,
        use_dictionary=False,
        column_encoding={"amount": "DELTA_BINARY_PACKED"},
        write_statistics=["day", "entry", "kind", "contract"],
    )
    return memoryview(file.getvalue())
