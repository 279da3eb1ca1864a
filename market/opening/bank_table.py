"""A table of real banks, as the market takes it. Amounts are cents, and None where the table does not say."""

from typing import NamedTuple

import attrs


@attrs.frozen
class Bank:
    name: str
    assets: int
    equity: int | None = None
    securities: int | None = None
    cash: int | None = None
    deposits: int | None = None
    interbank_assets: int | None = None
    interbank_liabilities: int | None = None
    group: str | None = None
    settings: tuple[tuple[str, float], ...] = ()  # Its own, by name.
    uninsured_deposits: int | None = None
    unrealised_losses: int | None = None
    secured_borrowing: int | None = None


class Exposure(NamedTuple):
    lender: int  # Places in the table.
    borrower: int
    amount: int
