"""The rows that could be a table's header. Each kind of table knows its own by the headings."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from interbank.inputs.cells.rows import Row
from interbank.inputs.cells.sheets import Worksheet
from ledger.support.errors import InputError


class Header(NamedTuple):
    sheet: Worksheet
    titles: list[Row]  # The rows above it.
    row: Row
    below: list[Row]  # Only the first few.

    @property
    def top_rows(self) -> list[Row]:
        return [*self.titles, self.row, *self.below]

    def place(self, source: str) -> str:
        return f"{source}, sheet {self.sheet.name!r}" if self.sheet.name else source


def possible_headers(sheets: Sequence[Worksheet], lines: int = 60) -> tuple[list[Header], list[InputError]]:
    """Each of the first rows of each sheet that can be read, and what is wrong with the other sheets."""
    found, problems, is_split = [], [], False
    for sheet in sheets:
        try:
            top = list(islice((row for row in sheet.rows() if row.filled), lines))
        except InputError as error:
            problems.append(error)
            continue
        found += [Header(sheet, top[:at], row, top[at + 1 :]) for at, row in enumerate(top)]
        is_split |= bool(sheet.delimiter and top) and all(len(row.cells) > 1 for row in top[-3:])
    # Split at the wrong delimiter, text in quotes seems to have more after it. That is no fault of the file.
    return found, [] if is_split else problems


def refuse_rivals(source: str, what: str, headers: Iterable[Header], has_a_flag: bool = True) -> None:
    """Refuse a workbook in which several sheets have `what` is looked for."""
    if len(rivals := list(dict.fromkeys(each.sheet.name for each in headers))) > 1:
        flags = " or ".join(f'--sheet "{name}"' for name in rivals)
        advice = f". Choose one with {flags}" if has_a_flag else f": {rivals}. Keep one, or hide the others."
        raise InputError(f"{source} has {what} on several sheets{advice}")
