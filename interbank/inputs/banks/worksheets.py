"""Any source of a table, as rows of cells. Nothing is interpreted yet."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice
from os import PathLike
from typing import Any, NamedTuple

import polars as pl

from interbank.inputs.banks.grid import MAX_BYTES, Row, as_cell, unescaped
from ledger.support.errors import InputError
from ledger.support.forks import refuse_if_polars_would_hang
from ledger.support.paths import expanded
from ledger.support.text import DELIMITERS, decode, read_bytes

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

    def rows_below(self, header: Row) -> Iterator[Row]:
        """The rows after `header` that are not empty."""
        return (row for row in self.rows() if row.line > header.line and row.filled)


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
    source = in_memory(source)
    if not isinstance(source, File) or source.content.startswith(b"PAR1"):
        refuse_if_polars_would_hang()
    if isinstance(source, pl.DataFrame):
        return "the frame", [_frame(source.columns, source.iter_rows)]
    if hasattr(source, "itertuples"):
        return "the frame", [_pandas_frame(source)]
    if not isinstance(source, File):
        raise InputError(f"a table must be a path, or a polars or pandas frame, not {type(source).__name__}")
    return source.name, _sheets_of_file(*source)


def _pandas_frame(frame: Any) -> Worksheet:
    """The frame as a sheet. Its index becomes columns, unless it only numbers the rows."""
    if any(frame.index.names) or frame.index.dtype.kind not in "iu":
        frame = frame.reset_index(names=[name or "name" for name in frame.index.names], allow_duplicates=True)
    frame = frame.astype(object).where(frame.notna(), None)
    return _frame(list(frame.columns), partial(frame.itertuples, index=False))


def _sheets_of_file(name: str, content: bytes) -> list[Worksheet]:
    if content.startswith(b"PAR1"):
        try:
            table = pl.read_parquet(io.BytesIO(content))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise InputError(f"{name} is a damaged Parquet file: {error}") from None
        return [_frame(table.columns, table.iter_rows)]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from interbank.inputs.banks.workbooks import Workbook  # openpyxl is slow to import.

        book = Workbook(content, name)
        return [Worksheet(partial(book.rows, each), each, hidden=hidden) for each, hidden in book.hidden.items()]
    if name.lower().endswith((".rds", ".rdata", ".rda")):  # R compresses these, so their first bytes do not tell.
        raise InputError(f"{name} {_FROM_R}.")
    for start, advice in _OTHER_FORMATS.items():
        if re.match(start, content):
            raise InputError(f"{name} {advice}.")

    text = decode(content, name)
    if re.match(r'\s*(<(!doctype|html|table|\?xml)|\[?\s*\{\s*")', text, re.IGNORECASE):
        raise InputError(f"{name} holds HTML, XML or JSON. Open it in a spreadsheet, and save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?\s*[\r\n]', text)
    delimiters = declared[1] if declared else DELIMITERS
    return [Worksheet(partial(_split, text, each, name), delimiter=each) for each in delimiters]


def heads(sheets: Sequence[Worksheet], lines: int = 60) -> tuple[list[tuple[Worksheet, list[Row]]], list[InputError]]:
    """The first rows of each sheet that can be read, and what is wrong with the others."""
    found, problems = [], []
    for sheet in sheets:
        try:
            found.append((sheet, list(islice((row for row in sheet.rows() if row.filled), lines))))
        except InputError as error:
            problems.append(error)
    # Split at the wrong delimiter, text in quotes seems to have more after it. That is no fault of the file.
    if any(sheet.delimiter and rows and all(len(row.cells) > 1 for row in rows[-3:]) for sheet, rows in found):
        return found, []
    return found, problems


def _split(text: str, delimiter: str, source: str) -> Iterator[Row]:
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|[\r\n]|$)')
    lines = (padding.sub('"', line) for line in io.StringIO(text, newline=None))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield Row(line, [as_cell(unescaped(cell)) for cell in cells])
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source}, line {line}: a quote is not closed, or has text after it ({error}). "
            'Put the whole cell in quotes, and double any quote inside it: "".'
        ) from None


def _frame(columns: Sequence[object], rows: Callable[[], Iterable[Sequence[object]]]) -> Worksheet:
    """A frame as a sheet. Its lines count as they would in a CSV file, with the header as line 1."""
    header = [[str(column) for column in columns]]
    return Worksheet(lambda: (Row(at, list(map(as_cell, row))) for at, row in enumerate(chain(header, rows()), 1)))
