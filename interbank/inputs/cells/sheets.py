"""Any source of a table, as sheets of cells. Nothing is interpreted yet."""

import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import chain, count, islice
from os import PathLike
from typing import Any, NamedTuple

import polars as pl

from interbank.inputs.cells.delimited import DELIMITERS, Delimited
from interbank.inputs.cells.rows import MAX_BYTES, Row, as_cell
from interbank.inputs.cells.text import as_text, encoding_of, read_bytes
from interbank.inputs.paths import expanded
from ledger.support.errors import InputError
from ledger.support.forks import refuse_if_polars_would_hang
from ledger.support.spelling import nearest

BLOCK_ROWS, _FIRST_ROWS = 200_000, 1000
_FROM_R = 'is an R data file. In R, read it with readRDS() or load(), and save it with write.csv(banks, "banks.csv")'
_OTHER_FORMATS = {
    rb"RD[ABX]\d\n|[ABX]\n\0\0\0[\x02\x03]": _FROM_R,
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": "is compressed. Unpack it first",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "is a Stata file. Save it as CSV, or pass a pandas frame",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "is a SAS file. Save it as CSV, or pass a pandas frame",
    rb"\$FL[23]": "is an SPSS file. Save it as CSV, or pass a pandas frame",
    rb"%PDF-": "is a PDF. Copy its table into a spreadsheet, and save it as CSV or xlsx",
}


class Worksheet(NamedTuple):
    """One way to read the source: a workbook's sheet, or a text split at one delimiter."""

    rows: Callable[[], Iterator[Row]]  # Lazy, since the first rows may rule out a sheet or a delimiter.
    name: str | None = None
    delimiter: str | None = None
    hidden: bool = False
    titles: Sequence[Row] = ()
    turned: bool = False  # Its rows are the source's columns.
    whole: Delimited | pl.LazyFrame | None = None  # What can give many rows at once.

    def rows_below(self, header: Row) -> Iterator[Row]:
        """The rows after `header` that are not empty."""
        return (row for row in self.rows() if row.line > header.line and row.filled)

    def blocks_below(self, header: Row, amounts: Collection[int]) -> Iterator[pl.DataFrame]:
        """The rows after `header`, for tables too long to take row by row.

        Each block has the `line`, a column named for each place under the header, and any `spill` beyond. Cells are
        text, unless they come from a frame. A number in the columns `amounts` cannot be misread as having thousands.
        """
        places = range(header.filled[-1] + 1)
        if isinstance(self.whole, pl.LazyFrame):
            table = self.whole.select(**{str(at): pl.nth(at) for at in places}, spill=pl.lit(None, pl.String))
            for start in count(0, BLOCK_ROWS):
                if (block := table.slice(start, BLOCK_ROWS).collect()).is_empty():
                    return
                yield block.with_row_index("line", start + 2)
        cells = pl.col("cells").list
        columns = {str(at): cells.get(at, null_on_oob=True) for at in places}
        spill = cells.slice(len(places)).list.join("").str.strip_chars().replace("", None)
        is_text = isinstance(self.whole, Delimited)
        for block in self.whole.blocks(BLOCK_ROWS) if isinstance(self.whole, Delimited) else self._listed(amounts):
            yield block.filter(pl.col("line") > header.line).select("line", **columns, spill=spill if is_text else None)

    def _listed(self, amounts: Collection[int]) -> Iterator[pl.DataFrame]:
        def text(row: Row, at: int) -> str:
            cell = row.cells[at]
            return f"{cell:.8f}" if at in amounts and isinstance(cell, Decimal) and cell % 1 else row.text(at)

        rows = self.rows()
        while block := list(islice(rows, BLOCK_ROWS)):
            cells = [[text(row, at) for at in range(len(row.cells))] for row in block]
            yield pl.DataFrame({"line": [row.line for row in block], "cells": cells})


class File(NamedTuple):
    name: str
    content: bytes


def in_memory(source: object) -> object:
    """The same source, which can be read again after its file has gone or changed."""
    if isinstance(source, str | PathLike):
        return File(str(source), read_bytes(expanded(source), MAX_BYTES))
    return source.collect() if isinstance(source, pl.LazyFrame) else source


def read_sheets(source: object) -> tuple[str, list[Worksheet]]:
    """The source's name, and its sheets."""
    if isinstance(source, str | PathLike):
        path = expanded(source)
        if read_bytes(path, None, first=4) == b"PAR1":  # It may be far larger than memory.
            return str(source), [_parquet(str(source), pl.scan_parquet(path, glob=False))]
        source = File(str(source), read_bytes(path, None))
    if isinstance(source, File):
        return source.name, _sheets_of_file(*source)
    refuse_if_polars_would_hang()
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        return "the frame", [_polars_frame(source.lazy())]
    if hasattr(source, "itertuples"):
        return "the frame", [_pandas_frame(source)]
    raise InputError(f"a table must be a path, or a polars or pandas frame, not {type(source).__name__}")


def sheets_wanted(source: str, sheets: Sequence[Worksheet], name: str | None) -> list[Worksheet]:
    """The sheet that the user has named, or else all that are not hidden."""
    if name is None:
        return [sheet for sheet in sheets if not sheet.hidden]
    names = [sheet.name for sheet in sheets if sheet.name]
    if name not in names:
        raise InputError(f"{source} has no sheet {name!r}. {nearest(name, names) if names else 'It is no workbook'}")
    return [sheet for sheet in sheets if sheet.name == name]


def _polars_frame(table: pl.LazyFrame) -> Worksheet:
    def rows() -> Iterator[tuple[Any, ...]]:
        yield from table.head(_FIRST_ROWS).collect().iter_rows()  # These are often all that is wanted.
        yield from table.slice(_FIRST_ROWS).collect().iter_rows()

    return _frame(table.collect_schema().names(), rows)._replace(whole=table)


def _parquet(name: str, table: pl.LazyFrame) -> Worksheet:
    refuse_if_polars_would_hang()
    try:
        table.head(_FIRST_ROWS).collect()
        return _polars_frame(table)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise InputError(f"{name} is a damaged Parquet file: {str(error).splitlines()[0]}") from None


def _pandas_frame(frame: Any) -> Worksheet:
    """The frame as a sheet. Its index becomes columns, unless it only numbers the rows."""
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(names=[name or "name" for name in frame.index.names], allow_duplicates=True)
    frame = frame.astype(object).where(frame.notna(), None)
    return _frame(list(frame.columns), partial(frame.itertuples, index=False))


def _sheets_of_file(name: str, content: bytes) -> list[Worksheet]:
    if content.startswith(b"PAR1"):
        return [_parquet(name, pl.scan_parquet(io.BytesIO(content)))]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from interbank.inputs.cells.workbooks import Workbook  # openpyxl is slow to import.

        book = Workbook(content, name)
        return [Worksheet(partial(book.rows, each), each, hidden=hidden) for each, hidden in book.hidden.items()]
    if name.lower().endswith((".rds", ".rdata", ".rda")):  # R compresses these, so their first bytes do not tell.
        raise InputError(f"{name} {_FROM_R}.")
    for start, advice in _OTHER_FORMATS.items():
        if re.match(start, content):
            raise InputError(f"{name} {advice}.")

    text = partial(as_text, content, encoding_of(content, name))
    beginning = text().read(1000)
    if re.match(r'\s*(<(!doctype|html|table|\?xml)|\[?\s*\{\s*")', beginning, re.IGNORECASE):
        raise InputError(f"{name} holds HTML, XML or JSON. Open it in a spreadsheet, and save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?\s*\n', beginning)
    ways = {each: Delimited(text, each, name) for each in (declared[1] if declared else DELIMITERS)}
    return [Worksheet(split.rows, delimiter=each, whole=split) for each, split in ways.items()]


def _frame(columns: Sequence[object], rows: Callable[[], Iterable[Sequence[object]]]) -> Worksheet:
    """A frame as a sheet. Its lines count as they would in a CSV file, with the header as line 1."""
    header = [[str(column) for column in columns]]
    return Worksheet(lambda: (Row(at, list(map(as_cell, row))) for at, row in enumerate(chain(header, rows()), 1)))
