"""A table of banks or of loans, once its header has been found."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from interbank.inputs.cells.rows import Row
from ledger.support.errors import InputError

Amounts = dict[str, Decimal | None]  # A row's, by field.


class Grid(NamedTuple):
    """A header and the rows under it."""

    source: str
    header: Row
    rows: list[Row]
    columns: dict[str, int]  # By field.
    delimiter: str | None = None
    turned: bool = False
    shares: Mapping[str, str] = {}  # For each field whose column holds shares, the field that they are shares of.
    vouched_for: Sequence[str] = ()  # The fields of which the user has said whether they are shares or amounts.
    sheet: str | None = None

    def texts(self, column: int) -> list[str]:
        return [row.text(column) for row in self.rows]

    @property
    def unused(self) -> list[int]:
        return [column for column in range(len(self.header.cells)) if column not in self.columns.values()]

    def error(self, row: Row, message: str) -> InputError:
        return InputError(f"{self.source}, line {row.line}: {message}")
