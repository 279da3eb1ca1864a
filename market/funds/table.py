"""A fund as its table has it. Amounts are cents."""

from typing import Any, NamedTuple


class Fund(NamedTuple):
    name: str
    bonds: int
    repo: int = 0
    cash: int = 0
    dealer: str | None = None  # None stands for the economy.
    group: str | None = None
    settings: tuple[tuple[str, Any], ...] = ()  # Its own.
