"""Which way a column is written, such as with decimal commas or with the day first. The whole column decides."""

import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from interbank.inputs.cells.numbers import MARKS, currencies_in
from ledger.support.errors import InputError


class Written(NamedTuple):
    """A cell, with its value under each way of reading that gives it one."""

    line: int
    text: str
    readings: Mapping[str, object]


class Column(NamedTuple):
    source: str
    heading: str
    cells: Sequence[Written]

    def error(self, cell: Written, problem: str) -> InputError:
        return InputError(f"{self.source}, line {cell.line}: {cell.text!r} in {self.heading!r} {problem}")

    def mixes(self, what: str, cells: Sequence[Written], advice: str) -> InputError:
        shown = " and ".join(
            f"{cell.text!r} on line {cell.line}" for cell in sorted(cells[:2], key=lambda each: each.line)
        )
        return InputError(f"{self.source}: {self.heading!r} mixes {what}: {shown}. {advice}")

    def ways(self, what: str, every_way: Collection[str]) -> list[str]:
        """The ways in which every cell can be read."""
        left, narrowed_by = list(every_way), list[Written]()
        for cell in self.cells:
            fitting = [way for way in left if way in cell.readings]
            if not fitting:
                raise self.mixes(what, [*narrowed_by[-1:], cell], "Use one.")
            if fitting != left:
                left, narrowed_by = fitting, [*narrowed_by, cell]
        return left

    def settled(self, ways: Sequence[str], flag: str, given: str | None, doubt: str) -> str:
        """The way that the user has `given`, or else the only one that is left, or any if all give the same."""
        if given:
            for cell in self.cells:
                if given not in cell.readings:
                    raise self.error(cell, f"contradicts {flag} {given}")
            return given
        for cell in self.cells:
            if len({cell.readings[way] for way in ways}) > 1:
                raise self.error(cell, f"{doubt}: {' or '.join(f'{flag} {way}' for way in ways)}.")
        return ways[0]


def decimal_marks(column: Column) -> list[str]:
    """The decimal marks that a column of amounts could have. One of several currencies is refused."""
    currencies = {
        name: cell for cell in reversed(column.cells) if not cell.text.isdigit() for name in currencies_in(cell.text)
    }
    if len(currencies) > 1:
        raise column.mixes("currencies", list(currencies.values()), "Convert them to one.")
    return column.ways("decimal marks", MARKS)


def decimal_mark(column: Column, marks: Sequence[str], given: str | None) -> str:
    """The column's decimal mark, among the `marks` that are left for it."""
    mark = column.settled(marks, "--decimal", given, "could have decimals or thousands. Say which mark is for decimals")
    if not given:
        _refuse_lost_thousands(column, mark)
    return mark


def _refuse_lost_thousands(column: Column, mark: str) -> None:
    """A foreign spreadsheet takes 312.448 for a decimal, and leaves only the millions with their marks."""
    group, point = "," if mark == "point" else r"\.", re.escape(MARKS[mark])
    grouped = [cell for cell in column.cells if re.search(rf"\d{group}\d", cell.text)]
    if not grouped or not all(re.fullmatch(rf"\D*\d+({group}\d{{3}}){{2,}}\D*", cell.text) for cell in grouped):
        return
    for cell in column.cells:
        if re.fullmatch(rf"\D*[1-9]\d{{0,2}}{point}\d{{3}}\D*", cell.text):
            value = cell.readings[mark]
            assert isinstance(value, Decimal)
            raise column.error(
                cell,
                f"could be a decimal or {1000 * value:.0f}, beside {grouped[0].text!r} on line {grouped[0].line}. "
                f"If it is a decimal, add --decimal {mark}. If not, write the column without marks for thousands.",
            )
