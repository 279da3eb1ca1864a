"""Text with a delimiter between its cells, a row or a block of rows at a time."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TextIO

import polars as pl
import pyarrow as pa

from interbank.inputs.cells.rows import Row, as_cell, unescaped
from ledger.support.errors import InputError

DELIMITERS = ",;\t|"
_QUOTE_IT = 'Put the whole cell in quotes, and double any quote inside it: "".'


class Delimited:
    def __init__(self, text: Callable[[], TextIO], delimiter: str, source: str) -> None:
        self._text, self._delimiter, self._source = text, delimiter, source
        self._padding = re.compile(rf'" +(?={re.escape(delimiter)}|$)')

    def rows(self) -> Iterator[Row]:
        for line, _, cells in self._split(self._text(), 1):
            yield Row(line, [as_cell(unescaped(cell)) for cell in cells])

    def blocks(self, size: int) -> Iterator[pl.DataFrame]:
        """Each row's `line`, and the list of its `cells`."""
        text, line = self._text(), 1
        while lines := list(islice(text, size)):
            plain = pl.Series(lines)
            if plain.str.contains('"', literal=True).any():
                block, line = self._quoted(chain(lines, text), line, line + len(lines))
                yield block
            else:  # With no quotes there is only one way to split it, and polars is many times quicker.
                cells = plain.str.strip_suffix("\n").str.split(self._delimiter)
                yield pl.DataFrame({"line": range(line, line + len(lines)), "cells": cells})
                line += len(lines)

    def _quoted(self, lines: Iterable[str], first: int, end: int) -> tuple[pl.DataFrame, int]:
        """The rows that start before the line `end`, and the line after them."""
        numbers, rows = [], []
        for line, following, cells in self._split(lines, first):
            numbers.append(line)
            rows.append(cells)
            if following >= end:
                end = following
                break
        return pl.DataFrame({"line": numbers, "cells": pl.Series(pa.array(rows, pa.list_(pa.string())))}), end

    def _split(self, lines: Iterable[str], first: int) -> Iterator[tuple[int, int, list[str]]]:
        """Each row's line, the line of the next row, and its cells."""
        trimmed = (self._padding.sub('"', each) if '" ' in each else each for each in lines)
        reader, line = csv.reader(trimmed, delimiter=self._delimiter, skipinitialspace=True, strict=True), first
        try:
            for cells in reader:
                following = first + reader.line_num
                if following > line + 1 and self._holds_a_row(cells):
                    raise csv.Error("it takes in the rows below")
                yield line, following, cells
                line = following
        except csv.Error as error:
            raise InputError(
                f"{self._source}, line {line}: a quote is not closed, or has text after it ({error}). {_QUOTE_IT}"
            ) from None

    def _holds_a_row(self, cells: list[str]) -> bool:
        """Whether a cell of several lines has one that is a whole row, as happens between two stray quotes."""
        inner = (line for cell in cells for line in cell.split("\n")[1:])
        return len(cells) > 2 and any(line.count(self._delimiter) == len(cells) - 1 for line in inner)
