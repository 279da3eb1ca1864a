"""Any source of a table, as rows of cells. Nothing is interpreted yet."""

import csv
import io
import math
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from functools import partial
from itertools import chain, islice
from numbers import Integral, Real
from os import PathLike
from typing import Any, NamedTuple
from zipfile import BadZipFile

import polars as pl

from interbank.inputs.banks.xlsx import Workbook
from ledger.support.errors import InputError
from ledger.support.forks import refuse_if_polars_would_hang
from ledger.support.paths import expanded
from ledger.support.text import decode, read_bytes

MAX_BYTES = 100 * 2**20
DELIMITERS = ",;\t|"
_OTHER_FORMATS = {
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a": "is compressed. Unpack it first",
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01": "is a Stata file. Save it as CSV, or pass a pandas frame",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": "is a SAS file. Save it as CSV, or pass a pandas frame",
    rb"\$FL[23]": "is an SPSS file. Save it as CSV, or pass a pandas frame",
    rb"%PDF-": "is a PDF. Copy its table into a spreadsheet, and save it as CSV or xlsx",
}
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f\x7f-\xa0\u2028\u2029\ufffe\uffff]+")

Cell = str | Decimal  # A Decimal is a number that the file itself typed as one.


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if not isinstance(cell, str) or cell]

    def text(self, column: int) -> str:
        cell = self.cell(column)
        return cell if isinstance(cell, str) else f"{cell:f}".removesuffix(".0")


class Worksheet(NamedTuple):
    """One way to read the source: a workbook's sheet, or a text split at one delimiter."""

    rows: Iterable[Row]
    name: str | None = None
    delimiter: str | None = None
    hidden: bool = False
    titles: Sequence[Row] = ()
    turned: bool = False  # Its rows are the source's columns.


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
        frame: Any = source
        if any(frame.index.names) or frame.index.dtype.kind not in "iu":
            frame = frame.reset_index(names=[name or "name" for name in frame.index.names], allow_duplicates=True)
        frame = frame.astype(object).where(frame.notna(), None)
        return "the frame", [_frame(list(frame.columns), partial(frame.itertuples, index=False))]
    if not isinstance(source, File):
        raise InputError(f"a table must be a path, or a polars or pandas frame, not {type(source).__name__}")

    name, content = source
    if content.startswith(b"PAR1"):
        try:
            table = pl.read_parquet(io.BytesIO(content))
        except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
            raise InputError(f"{name} is a damaged Parquet file: {error}") from None
        return name, [_frame(table.columns, table.iter_rows)]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return name, _workbook(content, name)
    for start, advice in _OTHER_FORMATS.items():
        if re.match(start, content):
            raise InputError(f"{name} {advice}.")

    text = decode(content, name)
    if re.match(r'\s*(<(!doctype|html|table|\?xml)|\[?\s*\{\s*")', text, re.IGNORECASE):
        raise InputError(f"{name} holds HTML, XML or JSON. Open it in a spreadsheet, and save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?\s*[\r\n]', text)
    delimiters = declared[1] if declared else DELIMITERS
    return name, [Worksheet(_Rows(partial(_split, text, each, name)), delimiter=each) for each in delimiters]


def heads(sheets: Sequence[Worksheet], lines: int = 60) -> tuple[list[tuple[Worksheet, list[Row]]], list[InputError]]:
    """The first rows of each sheet that can be read, and what is wrong with the others."""
    found, problems = [], []
    for sheet in sheets:
        try:
            found.append((sheet, list(islice((row for row in sheet.rows if row.filled), lines))))
        except InputError as error:
            problems.append(error)
    return found, problems


class _Rows:
    """Lazy, since only the head is needed to rule out a sheet or a delimiter, or to refuse a table as too long."""

    def __init__(self, numbered: Callable[[], Iterable[tuple[int, Sequence[object]]]]) -> None:
        self._numbered = numbered

    def __iter__(self) -> Iterator[Row]:
        return (Row(line, list(map(as_cell, values))) for line, values in self._numbered())


def _split(text: str, delimiter: str, source: str) -> Iterator[tuple[int, list[str]]]:
    padding = re.compile(rf'" +(?={re.escape(delimiter)}|[\r\n]|$)')
    lines = (padding.sub('"', line) for line in io.StringIO(text, newline=None))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = 1
    try:
        for cells in reader:
            yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{source}, line {line}: a quote is not closed, or has text after it ({error}). "
            'Put the whole cell in quotes, and double any quote inside it: "".'
        ) from None


def _workbook(content: bytes, source: str) -> list[Worksheet]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    @contextmanager
    def reading(what: str) -> Iterator[None]:
        damage = (BadZipFile, zlib.error, EOFError, SyntaxError, LookupError, ValueError, RuntimeError, StopIteration)
        try:
            yield
        except BaseException as error:
            # A panic in calamine's Rust is no Exception, and has no class to import.
            if not isinstance(error, (CalamineError, *damage)) and type(error).__name__ != "PanicException":
                raise
            raise InputError(
                f"{what} is not a workbook that can be read ({error}). If it is a zip, unpack it."
            ) from None

    def lazily(name: str, hidden: bool, rows: Callable[[], Iterable[tuple[int, Sequence[object]]]]) -> Worksheet:
        def guarded() -> Iterator[tuple[int, Sequence[object]]]:
            with reading(f"{source}, sheet {name!r},"):
                yield from rows()

        return Worksheet(_Rows(guarded), name, hidden=hidden)

    def grid(name: str) -> Iterator[tuple[int, Sequence[object]]]:
        sheet = book.get_sheet_by_name(name)
        rows = enumerate(sheet.iter_rows() if sheet.height else (), 1)
        return ((line, values) for line, values in rows if values.count("") < len(values))

    with reading(source):
        if content.startswith(b"PK") and (xlsx := Workbook(content)).is_xlsx:
            return [lazily(name, hidden, partial(xlsx.rows, part)) for name, hidden, part in xlsx.sheets()]
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        shown = SheetVisibleEnum.Visible
        return [lazily(each.name, each.visible != shown, partial(grid, each.name)) for each in book.sheets_metadata]


def _frame(columns: Sequence[object], rows: Callable[[], Iterable[Sequence[object]]]) -> Worksheet:
    """Lines count as in a CSV of the frame: the header is line 1."""
    return Worksheet(_Rows(lambda: enumerate(chain([[str(column) for column in columns]], rows()), 1)))


def as_cell(value: object) -> Cell:
    if isinstance(value, str) and value.isascii() and value.isprintable():
        return value.strip()
    if value is None:
        return ""
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, Integral) and not isinstance(value, bool):
        return Decimal(int(value))
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return Decimal(str(value)) if math.isfinite(value) else str(value)
    return _CONTROL.sub(" ", str(value)).replace("\u200b", "").replace("\ufeff", "").strip()
