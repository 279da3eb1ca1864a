"""The daily tables of a stress test's runs. They can be far larger than memory, so they wait in a temporary file."""

import base64
import io
import warnings
import weakref
from collections.abc import Iterator, Sequence
from itertools import chain
from pathlib import Path
from tempfile import SpooledTemporaryFile, gettempdir
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
import polars as pl
import pyarrow.parquet as pq

from interbank.experiments.stress.plan import Plan
from interbank.runs.limits import free_bytes
from ledger.support.errors import InputWarning

_IN_MEMORY_BYTES = 2**24
# For each day of each run, with all its measures. Measured on the presets, rounded up.
_SAVED_BYTES, _PARQUET_BYTES = 400, 350
# Before a measure's name in a stressed run's table: the baseline's mean over the banks that stand in both runs.
ITS_BASELINE = "baseline "


class Place(NamedTuple):
    start: int
    size: int


class RunPair(NamedTuple):
    """Where the daily tables of one seed of one scenario are kept: the baseline's, and the stressed run's."""

    labels: pl.DataFrame  # One row: the scenario's keys, the seed, and what it drew.
    baseline: Place
    branch: Place  # From the day of the first event. Before that, the stressed run is the baseline.


def packed(table: pl.DataFrame) -> str:
    """The table as text, which can be saved in JSON."""
    file = io.BytesIO()
    table.write_ipc(file, compression="zstd")
    return base64.b64encode(file.getvalue()).decode()


def unpacked(text: str) -> pl.DataFrame:
    return pl.read_ipc(base64.b64decode(text))


class Paths:
    def __init__(self, folder: Path | None, content: bytes = b"") -> None:
        """Keep the tables in a file with no name, so that nothing that later happens in `folder` can change them."""
        self.by_scenario: list[list[RunPair]] = []
        self._file = SpooledTemporaryFile(_IN_MEMORY_BYTES, dir=str(folder) if folder else None)  # noqa: SIM115
        self._lock = Lock()
        self._file.write(content)
        weakref.finalize(self, self._file.close)

    def __reduce__(self) -> tuple[Any, ...]:
        return Paths, (None, self._read(Place(0, -1))), {"by_scenario": self.by_scenario}

    def put(self, text: str) -> Place:
        """Set aside a table that was `packed`."""
        return Place(self._file.seek(0, io.SEEK_END), self._file.write(base64.b64decode(text)))

    def _read(self, place: Place) -> bytes:
        with self._lock:
            self._file.seek(place.start)
            return self._file.read(place.size)

    def by_seed(self, scenario: int, measures: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        """A scenario's paths, one seed at a time, with a row for each measure and day."""
        columns = None if measures is None else ["day", *measures]
        stored = pl.read_ipc_schema(io.BytesIO(self._read(self.by_scenario[scenario][0].branch)))
        wanted = columns and [name for name in stored if name.removeprefix(ITS_BASELINE) in columns]
        for run in self.by_scenario[scenario]:
            baseline, branch = (
                pl.read_ipc(self._read(run.baseline), columns=columns),
                pl.read_ipc(self._read(run.branch), columns=wanted),
            )
            names, start = baseline.columns[1:], len(baseline) - len(branch)
            calm = np.array([baseline[name].to_numpy() for name in names], np.float64)
            shocked = calm.copy()
            for row, name in enumerate(names):
                shocked[row, start:] = branch[name].to_numpy()
                if ITS_BASELINE + name in branch:
                    calm[row, start:] = branch[ITS_BASELINE + name].to_numpy()
            path = pl.DataFrame(
                {
                    "day": np.tile(baseline["day"].to_numpy(), len(names)),
                    "measure": pl.Series(names).gather(np.arange(len(names)).repeat(len(baseline))),
                    "baseline": calm.ravel(),
                    "stressed": shocked.ravel(),
                },
                nan_to_null=True,
            )
            yield labelled(run.labels, path)

    def _pieces(self) -> Iterator[pl.DataFrame]:
        return chain.from_iterable(map(self.by_seed, range(len(self.by_scenario))))

    def whole(self) -> pl.DataFrame:
        return pl.concat(self._pieces())

    def write_parquet(self, path: Path) -> None:
        pieces = (piece.to_arrow() for piece in self._pieces())
        first = next(pieces)
        few_values = [name for name in first.column_names if name not in ("day", "baseline", "stressed")]
        # Level 3 is polars' default. With pyarrow's, the file is a sixth larger.
        with pq.ParquetWriter(
            path, first.schema, compression="zstd", compression_level=3, use_dictionary=few_values
        ) as writer:
            for piece in chain([first], pieces):
                writer.write_table(piece)


def labelled(labels: pl.DataFrame, table: pl.DataFrame) -> pl.DataFrame:
    """The table with the one row of `labels` in front of each of its own."""
    return pl.DataFrame([*(each.new_from_index(0, len(table)) for each in labels), *table])


def warn_if_disk_is_short(plan: Plan, folder: Path | None) -> None:
    days = sum(each.config.days + 1 for each in plan.scenarios)
    simulated = sum(each.config.days - each.first_day for each in plan.scenarios)
    simulated += sum(family[0].config.days for family in plan.families)
    needed = len(plan.seeds) * _SAVED_BYTES * simulated
    if folder:
        needed += len(plan.seeds) * _PARQUET_BYTES * days
    where = (folder or Path(gettempdir())).absolute()
    if needed > (free := free_bytes(where)):
        warnings.warn(
            f"the daily paths of this stress test may need {needed / 1e6:,.0f} MB, and the disk of {where} has "
            f"{free / 1e6:,.0f} MB free. Make room, or use fewer seeds, scenarios or days.",
            InputWarning,
            stacklevel=5,
        )
