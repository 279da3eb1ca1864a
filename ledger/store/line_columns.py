"""Lines as records, which the rules and the audit take, and as the columns that are stored and queried."""

from typing import Any

import attrs
import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.compiler.bundle import Bundle
from ledger.compiler.kernels import kernel
from ledger.entries import LINE, Records
from ledger.store.segment import LINE_COLUMNS, Columns


@attrs.frozen(slots=False, eq=False)
class _Columns(Bundle):
    amount: NDArray[Any]
    entry: NDArray[Any]
    day: NDArray[Any]
    contract: NDArray[Any]
    cause: NDArray[Any]
    noticed: NDArray[Any]
    due: NDArray[Any]
    ledger: NDArray[Any]
    counterparty: NDArray[Any]
    kind: NDArray[Any]
    debit: NDArray[Any]
    credit: NDArray[Any]


def columns_of(lines: Records) -> Columns:
    """The lines' fields as columns. These share one block of memory, in the order of the fields in a line."""
    memory, columns = np.empty(lines.nbytes, np.uint8), {}
    for name in LINE_COLUMNS:
        kind, place = LINE.fields[name][:2]  # type: ignore[index]
        columns[name] = memory[place * len(lines) :][: kind.itemsize * len(lines)].view(kind)
    _split(lines, _Columns(**columns))
    return columns


def lines_frame(lines: Records) -> pl.DataFrame:
    return pl.DataFrame(columns_of(lines))


def lines_array(frame: pl.DataFrame) -> Records:
    lines = np.empty(len(frame), LINE)
    _join(_Columns(**{name: np.ascontiguousarray(frame[name].to_numpy(), LINE[name]) for name in LINE_COLUMNS}), lines)
    return lines


@kernel
def _split(lines: Records, columns: _Columns) -> None:
    for row, line in enumerate(lines):
        columns.amount[row] = line.amount
        columns.entry[row] = line.entry
        columns.day[row] = line.day
        columns.contract[row] = line.contract
        columns.cause[row] = line.cause
        columns.noticed[row] = line.noticed
        columns.due[row] = line.due
        columns.ledger[row] = line.ledger
        columns.counterparty[row] = line.counterparty
        columns.kind[row] = line.kind
        columns.debit[row] = line.debit
        columns.credit[row] = line.credit


@kernel
def _join(columns: _Columns, lines: Records) -> None:
    for row, line in enumerate(lines):
        line.amount = columns.amount[row]
        line.entry = columns.entry[row]
        line.day = columns.day[row]
        line.contract = columns.contract[row]
        line.cause = columns.cause[row]
        line.noticed = columns.noticed[row]
        line.due = columns.due[row]
        line.ledger = columns.ledger[row]
        line.counterparty = columns.counterparty[row]
        line.kind = columns.kind[row]
        line.debit = columns.debit[row]
        line.credit = columns.credit[row]
        line.spare = 0
