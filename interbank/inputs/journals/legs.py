"""A journal's rows under its header, a block at a time, with a column for each field."""

from collections import Counter
from collections.abc import Iterator, Mapping

import polars as pl

from interbank.inputs.cells.headers import Header, possible_headers, refuse_rivals
from interbank.inputs.cells.sheets import Worksheet, read_sheets, sheets_wanted
from interbank.inputs.journals import headers
from ledger.support.errors import InputError

OTHER = "other"  # The file's other columns travel together under this name.
_OUR_NAMES = (*headers.OURS, "date", "value", "description")
_ALSO_KEPT = ("code", "series", "side", "currency", "description")


class Legs:
    """Each block also has the `line` of each row, its `first_cell`, and any `spill` past the last header."""

    def __init__(self, source: object, chosen: Mapping[str, str], sheet: str | None) -> None:
        name, sheets = read_sheets(source)
        found = _find_header(name, sheets_wanted(name, sheets, sheet), chosen)
        self.name, self._sheet, self._header = found.place(name), found.sheet, found.row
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


def _find_header(source: str, sheets: list[Worksheet], chosen: Mapping[str, str]) -> Header:
    """The first row that has all the headers needed, or else the one that has most."""
    rows, problems = possible_headers(sheets)
    by_name = {field: header for field, header in chosen.items() if not header.startswith("#")}
    by_place = {field: header for field, header in chosen.items() if field not in by_name}

    def lacks(header: Header) -> int:
        fields = {**by_place, **headers.candidates(header.row, by_name)}
        return len(headers.lacking(fields if len(header.row.filled) > 2 else {}))

    complete = [each for each in rows if not lacks(each)]
    if problems and not complete:
        raise problems[0]
    if not rows:
        raise InputError(f"{source} has no postings")
    refuse_rivals(source, "a journal", complete)
    best = min(complete or rows, key=lambda each: (lacks(each), -len(headers.candidates(each.row, by_name))))
    headings = [row for row in best.below if len(row.filled) == 1]
    if headers.lacking(headers.candidates(best.row, chosen)) == ["account"] and headings:
        first = headings[0]
        raise InputError(
            f"{source} has no column account. Its accounts seem to be headings, like {first.text(first.filled[0])!r} "
            f"on line {first.line}. Put each on its rows, and pass that frame to open_postings. The manual's page on "
            "other journals shows how."
        )
    return best
