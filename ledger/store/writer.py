"""Commit segments to storage, on a second thread, while the market goes on."""

import hashlib
import io
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager

import pyarrow as pa
import pyarrow.parquet as pq

from ledger.store.manifest import MANIFEST, Manifest, Part
from ledger.store.segment import Columns, Segment
from ledger.store.storage import Storage
from ledger.support.errors import InputError

Sink = Callable[[Segment], None]


class NotRepeated(InputError):
    """Days that are already stored came out otherwise."""


class Writer:
    """Appends to a journal. Days that it already holds are not written again, but must hash the same."""

    def __init__(self, storage: Storage, manifest: Manifest) -> None:
        self.storage = storage
        self.manifest = manifest
        self._hash, self._has_written = manifest.first_hash, False
        self._committed = {part.last_day: part for part in manifest.segments}

    def commit(self, segment: Segment) -> None:
        hashes = segment.hashes(self._hash, self.manifest.terms)
        for day, self._hash in enumerate(hashes, segment.first_day):
            if day in self._committed and self._committed[day].hash != self._hash:
                raise NotRepeated(
                    f"the stored settings no longer give the stored entries for {self._committed[day].days}, so "
                    "the run cannot be continued. `interbank replay --verify` shows the first entry that differs."
                )
        if segment.last_day > self.manifest.last_day:
            self._append(segment.after(self.manifest.last_day))

    def note_stop(self, reason: str | None) -> None:
        if not self._has_written and reason:  # A resume that got no further than the stored days changes nothing.
            return
        self.manifest.stopped = reason
        self.storage.write(MANIFEST, self.manifest.encode())

    def _append(self, segment: Segment) -> None:
        part = Part(segment.first_day, segment.last_day, len(segment.lines), self._hash, {})
        tables = segment.tables(self.manifest.terms)
        for table in self.manifest.tables:
            content = _parquet(tables[table])
            part.checksums[table] = hashlib.sha256(content).hexdigest()
            self.storage.write(part.file(table), content)
        self.manifest.segments.append(part)
        self._has_written = True
        self.manifest.stopped = None
        self.storage.write(MANIFEST, self.manifest.encode())


def _parquet(columns: Columns) -> bytes:
    """The columns as a Parquet file.

    pyarrow, unlike polars, can be told not to try dictionaries, which halves the time and shrinks the file.
    """
    schema = pa.schema(pa.field(name, pa.from_numpy_dtype(values.dtype), False) for name, values in columns.items())
    arrays = [
        pa.Array.from_buffers(field.type, len(values), [None, pa.py_buffer(values)])
        for field, values in zip(schema, columns.values(), strict=True)
    ]
    file = io.BytesIO()
    pq.write_table(
        pa.Table.from_arrays(arrays, schema=schema),
        file,
        compression="zstd",
        compression_level=1,
        data_page_size=1 << 17,
        use_dictionary=False,
        column_encoding={"amount": "BYTE_STREAM_SPLIT"},
        write_statistics=["day", "entry", "contract"],
    )
    return file.getvalue()


@contextmanager
def in_background(sink: Sink) -> Iterator[Sink]:
    """The same sink, one segment behind. After a failure it takes nothing more."""
    pending: Future[None] = Future()
    pending.set_result(None)

    def hand_over(segment: Segment) -> None:
        nonlocal pending
        pending.result()
        pending = thread.submit(sink, segment)

    with ThreadPoolExecutor(1, "journal") as thread:
        try:
            yield hand_over
        finally:
            pending.result()
