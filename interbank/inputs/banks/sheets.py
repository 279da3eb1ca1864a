"""Any source of a table, as rows of cells. Nothing is interpreted yet."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ledger.errors import InputError
from ledger.text import decode, read_bytes

MAX_BYTES = 100 * 2**20
DELIMITERS = ",;\t|"
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f\x85\xa0\u2028\u2029\ufffe\uffff]+")

Cell = str | Decimal  # A Decimal is a number that the file itself typed as one.


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    def text(self, column: int) -> str:
        cell = self.cell(column)
        return cell if isinstance(cell, str) else f"{cell:f}".removesuffix(".0")


class Sheet(NamedTuple):
    """One way to read the source: a workbook's sheet, or a text split at one delimiter."""

    rows: Iterable[Row]
    name: str | None = None
    delimiter: str | None = None


class File(NamedTuple):
    name: str
    content: bytes


def in_memory(source: object) -> object:
    """The same source, which can be read again after its file has gone or changed."""
    if isinstance(source, str | PathLike):
        return File(str(source), read_bytes(Path(source), MAX_BYTES))
    return source.collect() if isinstance(source, pl.LazyFrame) else source


def read_sheets(source: object) -> tuple[str, list[Sheet]]:
    """The source's name, and its sheets."""
    source = in_memory(source)
    if isinstance(source, pl.DataFrame):
        return "the frame", [_frame(source.columns, source.iter_rows())]
    if hasattr(source, "itertuples"):
        frame: Any = source
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            frame = frame.reset_index(names=[name or "name" for name in frame.index.names], allow_duplicates=True)
        frame = frame.astype(object).where(frame.notna(), None)
        return "the frame", [_frame(list(frame.columns), frame.itertuples(index=False))]
    if not isinstance(source, File):
        raise InputError(f"a table must be a path, or a polars or pandas frame, not {type(source).__name__}")

    name, content = source
    if content.startswith(b"PAR1"):
        try:
            table = pl.read_parquet(io.BytesIO(content))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise InputError(f"{name} is a damaged Parquet file: {error}") from None
        return name, [_frame(table.columns, table.iter_rows())]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return name, _workbook(content, name)
    if content.startswith(b"\x1f\x8b"):
        raise InputError(f"{name} is compressed. Unpack it first.")

    text = decode(content, name)
    if re.match(r'\s*(<(!doctype|html|table|\?xml)|\[?\s*\{\s*")', text, re.IGNORECASE):
        raise InputError(f"{name} holds HTML, XML or JSON. Open it in a spreadsheet, and save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?\s*[\r\n]', text)
    return name, [Sheet(_Split(text, each, name), delimiter=each) for each in (declared[1] if declared else DELIMITERS)]


class _Split:
    """Lazy, since only the head is needed to rule a delimiter out."""

    def __init__(self, text: str, delimiter: str, source: str) -> None:
        self._text, self._delimiter, self._source = text, delimiter, source

    def __iter__(self) -> Iterator[Row]:
        padding = re.compile(rf'" +(?={re.escape(self._delimiter)}|[\r\n]|$)')
        lines = (padding.sub('"', line) for line in io.StringIO(self._text, newline=None))
        reader = csv.reader(lines, delimiter=self._delimiter, skipinitialspace=True, strict=True)
        line = 1
        try:
            for cells in reader:
                yield Row(line, [_cell(cell) for cell in cells])
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"{self._source}, line {line}: a quote is not closed, or has text after it ({error}). "
                'Put the whole cell in quotes, and double any quote inside it: "".'
            ) from None


def _workbook(content: bytes, name: str) -> list[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        grids = {sheet: book.get_sheet_by_name(sheet).to_python(skip_empty_area=False) for sheet in book.sheet_names}
    except CalamineError as error:
        raise InputError(f"{name} is not a workbook that can be read ({error}). If it is a zip, unpack it.") from None
    return [Sheet(_numbered(grid), name=sheet) for sheet, grid in grids.items()]


def _frame(columns: Sequence[object], rows: Iterable[Sequence[object]]) -> Sheet:
    """Lines count as in a CSV of the frame: the header is line 1."""
    return Sheet(_numbered([[str(column) for column in columns], *rows]))


def _numbered(grid: Iterable[Sequence[object]]) -> list[Row]:
    return [Row(line, [_cell(value) for value in values]) for line, values in enumerate(grid, 1)]


def _cell(value: object) -> Cell:
    if value is None:
        return ""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return Decimal(int(value))
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return Decimal(str(value)) if math.isfinite(value) else str(value)
    return _CONTROL.sub(" ", str(value)).replace("\u200b", "").replace("\ufeff", "").strip()
