"""A journal's cells, a block of rows at a time, from CSV, Parquet, a workbook or a frame."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import chain, count
from pathlib import Path

import polars as pl

from ledger.postings.headers import are_ours, lacking, places, refuse_unless_complete
from ledger.support.errors import InputError
from ledger.support.text import DELIMITERS, read_bytes, read_in_blocks

BLOCK_LEGS = 200_000
Source = Path | pl.LazyFrame


class Cells:
    """Each block has a column for each field that the journal has, and the `line` of each row.

    A block from text also has its rows' `first_cell`, and any `spill` past the last header.
    """

    def __init__(self, source: Source, columns: Mapping[str, str]) -> None:
        self.name = str(source) if isinstance(source, Path) else "the frame"
        self.headers: dict[str, str] = {}  # By field. They are known once the first block has been read.
        self.has_our_headers = False
        self.has_typed_amounts = False  # If so, their decimal mark is a point.
        self._source, self._columns = source, columns
        self._start = read_bytes(source, None, first=4) if isinstance(source, Path) else b"PAR1"
        self.from_text = self._start != b"PAR1"

    def __iter__(self) -> Iterator[pl.DataFrame]:
        source = self._source
        if isinstance(source, pl.LazyFrame) or not self.from_text:
            return self._of_a_table(source if isinstance(source, pl.LazyFrame) else pl.scan_parquet(source, glob=False))
        if self._start.startswith(b"\x1f\x8b"):
            raise InputError(f"{source} is an archive. Unpack it first.")
        is_a_workbook = self._start.startswith((b"PK\x03\x04", b"\xd0\xcf"))
        return self._of_text(iter([self._sheet(source)]) if is_a_workbook else _whole_rows(read_in_blocks(source)))

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, {'line' if self.from_text else 'row'} {line}: {message}")

    def _places(self, headers: Sequence[str]) -> dict[str, int]:
        refuse_unless_complete(headers, self._columns, self.name)
        found = places(headers, self._columns)
        self.headers = {field: headers[at].strip() for field, at in found.items()}
        self.has_our_headers = are_ours(headers, found)
        return found

    def _of_a_table(self, table: pl.LazyFrame) -> Iterator[pl.DataFrame]:
        found = self._places(table.collect_schema().names())
        table = table.select(**{field: pl.nth(at) for field, at in found.items()})
        self.has_typed_amounts = table.collect_schema()["amount" if "amount" in found else "debit"].is_numeric()
        for start in count(0, BLOCK_LEGS):
            block = table.slice(start, BLOCK_LEGS).collect()
            if block.is_empty():
                return
            yield block.with_row_index("line", start + 1)

    def _of_text(self, texts: Iterator[str]) -> Iterator[pl.DataFrame]:
        first = next(texts)
        index, mark, headers = self._header_row(first)
        found = self._places(headers)
        while not headers[-1].strip():
            headers.pop()
        header, line = mark.join([*(f"c{at}" for at in range(len(headers))), "spill"]) + "\n", index + 2
        for text in chain(first.split("\n", index + 1)[index + 1 :], texts):
            content = io.BytesIO((header + text).encode())
            block = pl.read_csv(content, separator=mark, infer_schema=False, truncate_ragged_lines=True)
            block = block.select("spill", first_cell="c0", **{field: f"c{at}" for field, at in found.items()})
            yield block.with_row_index("line", line)
            line += text.count("\n")

    def _header_row(self, text: str) -> tuple[int, str, list[str]]:
        """The line and the delimiter that give most of the headers needed, and those headers."""
        rows = [
            (index, mark, next(csv.reader([line], delimiter=mark, skipinitialspace=True), []))
            for index, line in enumerate(text[:100_000].split("\n")[:60])
            for mark in DELIMITERS
        ]
        return min(rows, key=lambda row: (len(lacking(places(row[2], self._columns))), len(row[2]) < 3))

    def _sheet(self, path: Path) -> str:
        """The workbook's one sheet with a journal's headers, as CSV."""
        from python_calamine import CalamineError, CalamineWorkbook

        sheets = {}
        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(read_bytes(path, 100 * 2**20)))
            for name in book.sheet_names:
                rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                csv.writer(text := io.StringIO(), lineterminator="\n").writerows(map(_as_text, row) for row in rows)
                sheets[name] = text.getvalue()
        except CalamineError as error:
            raise InputError(f"{path} cannot be read as a workbook: {error}. Save it as CSV.") from None
        full = [name for name, text in sheets.items() if not lacking(places(self._header_row(text)[2], self._columns))]
        if len(full) > 1:
            raise InputError(f"{path} has a journal on each of the sheets {', '.join(full)}. Save one as CSV.")
        return sheets[full[0]] if full else next(iter(sheets.values()), "")


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() else f"{cell:.8f}"  # So many decimals cannot pass for thousands.
    return str(cell.date() if isinstance(cell, datetime) else cell)


def _whole_rows(blocks: Iterator[str]) -> Iterator[str]:
    """The same text with plain line ends, cut only between rows, and never inside quotes."""
    newlines, rest = io.IncrementalNewlineDecoder(None, translate=True), ""
    for block in blocks:
        rest += newlines.decode(block)
        cut = rest.rfind("\n") + 1
        if rest.count('"', 0, cut) % 2:
            cut = rest.rfind("\n", 0, rest.rfind('"', 0, cut)) + 1
        if cut and rest.count('"', 0, cut) % 2 == 0:
            yield rest[:cut]
            rest = rest[cut:]
    yield rest + newlines.decode("", final=True)
