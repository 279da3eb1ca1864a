"""A journal's rows under its header, a block at a time, with a column for each field."""

from collections import Counter
from collections.abc import Iterator, Mapping

import polars as pl

from interbank.inputs.cells.rows import Row
from interbank.inputs.cells.sheets import Worksheet, heads, read_sheets, refuse_rivals, sheets_wanted
from interbank.inputs.journals import headers
from ledger.support.errors import InputError

OTHER = "other"  # The file's other columns travel together under this name.
_OUR_NAMES = (*headers.OURS, "date", "value", "description")
_ALSO_KEPT = ("code", "series", "side", "currency", "description")


class Legs:
    """Each block also has the `line` of each row, its `first_cell`, and any `spill` past the last header."""

    def __init__(self, source: object, chosen: Mapping[str, str], sheet: str | None) -> None:
        self.name, sheets = read_sheets(source)
        self._sheet, self._header = _find_header(self.name, sheets_wanted(self.name, sheets, sheet), chosen)
        if self._sheet.name:
            self.name += f", sheet {self._sheet.name!r}"
        self._places = headers.places(self._header, chosen, self.name)
        self.is_a_frame = isinstance(self._sheet.whole, pl.LazyFrame)
        self.from_text = self._sheet.delimiter is not None
        self.left_out: Counter[str] = Counter()  # Rows, by the reason.

    @property
    def headers(self) -> dict[str, str]:
        return {field: self._header.text(at) for field, at in self._places.items()}

    @property
    def has_our_headers(self) -> bool:
        return all(self.headers.get(field, "").casefold() == field for field in ("entry", "day", "account", "amount"))

    def forget(self, *fields: str) -> None:
        """Count these fields' columns among the others."""
        self._places = {field: at for field, at in self._places.items() if field not in fields}

    @property
    def others(self) -> dict[str, int]:
        """The columns that are kept as they are, by their headers. One that has a name of ours is numbered."""
        used = {
            at for field, at in self._places.items() if field not in _ALSO_KEPT or self.headers[field] == "description"
        }
        kept: dict[str, int] = {}
        for at in self._header.filled:
            name, number = self._header.text(at), 1
            while name in kept or name in _OUR_NAMES:
                number += 1
                name = f"{self._header.text(at)}_{number}"
            if at not in used:
                kept[name] = at
        return kept

    def __iter__(self) -> Iterator[pl.DataFrame]:
        columns = {field: pl.col(str(at)) for field, at in self._places.items()}
        columns |= {"first_cell": pl.col("0").cast(pl.String), "spill": pl.col("spill").cast(pl.String)}
        if others := {name: pl.col(str(at)) for name, at in self.others.items()}:
            if not self.is_a_frame:
                others = {name: cells.str.strip_chars().replace("", None) for name, cells in others.items()}
            columns[OTHER] = pl.struct(cells.alias(name) for name, cells in others.items())
        amounts = [at for field, at in self._places.items() if field in headers.MONEY]
        for block in self._sheet.blocks_below(self._header, amounts):
            yield block.select("line", **columns)

    def error(self, line: int, message: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {message}")


def _find_header(source: str, sheets: list[Worksheet], chosen: Mapping[str, str]) -> tuple[Worksheet, Row]:
    """The first row that has all the headers needed, or else the one that has most."""
    tops, problems = heads(sheets)
    by_name = {field: header for field, header in chosen.items() if not header.startswith("#")}
    by_place = {field: header for field, header in chosen.items() if field not in by_name}
    rows = [
        (
            len(headers.lacking({**by_place, **headers.candidates(row, by_name)} if len(row.filled) > 2 else {})),
            sheet,
            row,
            top,
        )
        for sheet, top in tops
        for row in top
    ]
    if problems and all(lacks for lacks, *_ in rows):
        raise problems[0]
    if not rows:
        raise InputError(f"{source} has no postings")
    refuse_rivals(source, "a journal", (sheet.name for lacks, sheet, _, _ in rows if not lacks))
    _, sheet, header, top = min(rows, key=lambda each: (each[0], -len(headers.candidates(each[2], by_name))))
    headings = [row for row in top if row.line > header.line and len(row.filled) == 1]
    if headers.lacking(headers.candidates(header, chosen)) == ["account"] and headings:
        first = headings[0]
        raise InputError(
            f"{source} has no column account. Its accounts seem to be headings, like {first.text(first.filled[0])!r} "
            f"on line {first.line}. Put each on its rows, and pass that frame to open_postings. The manual's page on "
            "other journals shows how."
        )
    return sheet, header
