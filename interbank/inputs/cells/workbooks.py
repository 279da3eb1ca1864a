"""The cells of a workbook, as a spreadsheet shows them.

openpyxl reads xlsx, since it knows number formats and formulas. calamine reads the other kinds, and any xlsx that is
too irregular for openpyxl.
"""

import io
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from decimal import Decimal
from itertools import zip_longest
from typing import Any
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.escape import unescape
from python_calamine import CalamineWorkbook, SheetVisibleEnum

from interbank.inputs.cells.rows import MAX_BYTES, UNCALCULATED, Row, as_cell
from ledger.support.errors import InputError

Merge = tuple[int, int, int]  # A column, and the first and last line.


class Workbook:
    def __init__(self, content: bytes, source: str) -> None:
        self._content, self._source = content, source
        self._has_merges = (
            b"opendocument" not in content[:100] and b"workbook.bin" not in content
        )  # That calamine reads.
        self._readers: dict[bool, Any] = {}
        with _reading(source):
            if content.startswith(b"PK"):
                unpacked = sum(part.file_size for part in ZipFile(io.BytesIO(content)).infolist())
                if unpacked > MAX_BYTES:
                    raise InputError(
                        f"{source} unpacks to {unpacked // 2**20:,} MB, over the limit of {MAX_BYTES // 2**20} MB. "
                        "Keep only the sheet, rows and columns needed, or save the sheet as CSV."
                    )
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self.hidden = {each.name: each.visible != SheetVisibleEnum.Visible for each in self._book.sheets_metadata}

    def rows(self, name: str) -> Iterator[Row]:
        line = 0
        with suppress(Exception):
            for row in self._by_openpyxl(name):
                line = row.line
                yield row
            return
        with _reading(f"{self._source}, sheet {name!r},"):
            sheet = self._book.get_sheet_by_name(name, load_merged_cells=self._has_merges)
            left = sheet.start[1] if sheet.start else 0
            merges = [(first[1] - left, first[0] + 1, last[0] + 1) for first, last in sheet.merged_cell_ranges or ()]
            yield from (row for row in _rows(sheet.iter_rows() if sheet.height else (), merges) if row.line > line)

    def _by_openpyxl(self, name: str) -> Iterator[Row]:
        reader = self._opened(data_only=True)
        xml = reader.archive.read(next(link.target for each, link in reader.parser.find_sheets() if each.name == name))
        # Row by row, openpyxl does not tell which cells are merged.
        ranges = (range_boundaries(each.decode()) for each in re.findall(rb'mergeCell +ref="([^"]+)', xml))
        merges = [(column - 1, first, last) for column, first, _, last in ranges]
        # Programs that write a formula without working it out leave it empty, or leave 0 and ask for this.
        asks = re.search(rb'fullCalcOnLoad="(1|true)', reader.archive.read(reader.parser.workbook_part_name))
        formulas = self._cells(name, data_only=False) if re.search(rb"[<:]f[ >]", xml) else ()
        both = zip_longest(self._cells(name, data_only=True), formulas, fillvalue=())
        return _rows(([_shown(*cell, bool(asks)) for cell in zip_longest(*pair)] for pair in both), merges)

    def _opened(self, data_only: bool) -> Any:
        if data_only not in self._readers:
            reader = ExcelReader(io.BytesIO(self._content), read_only=True, data_only=data_only, keep_links=False)
            reader.read()
            self._readers[data_only] = reader
        return self._readers[data_only]

    def _cells(self, name: str, data_only: bool) -> Any:
        sheet = self._opened(data_only).wb[name]
        sheet.reset_dimensions()  # The size that a sheet claims is often wrong.
        return sheet.iter_rows(max_row=2**20)


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and has no class to import.
        if isinstance(error, InputError) or not (isinstance(error, Exception) or "Panic" in type(error).__name__):
            raise
        raise InputError(f"{what} is not a workbook that can be read ({error}). If it is a zip, unpack it.") from None


def _shown(cell: Any, formula: Any, zero_is_no_result: bool) -> object:
    if formula and formula.data_type == "f" and cell.data_type == "n" and not cell.value:
        return UNCALCULATED if cell.value is None or zero_is_no_result else 0
    if type(value := cell.value) in (int, float) and "%" in cell.number_format:
        scales = "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^]]*\]', "", cell.number_format)
        if scales or re.search(r'\\%|" ?%"', cell.number_format):
            return f"{Decimal(str(value)).scaleb(2 * scales):f}%"
    if isinstance(value, float):
        return Decimal(f"{value:.15g}")  # A spreadsheet keeps 15 digits, and the rest is noise from its sums.
    return unescape(value) if isinstance(value, str) else value


def _rows(rows: Iterable[Sequence[object]], merges: Iterable[Merge]) -> Iterator[Row]:
    starting: dict[int, dict[int, int]] = defaultdict(dict)
    for column, first, last in merges:
        starting[first + 1][column] = last
    reach: dict[int, int] = {}
    for line, values in enumerate(rows, 1):
        reach.update(starting.get(line, ()))
        if values.count(None) + values.count("") < len(values):
            yield Row(line, list(map(as_cell, values)), [column for column, last in reach.items() if line <= last])
