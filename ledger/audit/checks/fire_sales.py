"""Check 12 on the price of bonds under fire sales: it follows from the sales that the journal records."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.replayed import starts_of_entries
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.entries import NONE, WHOLE, Kind, Record, Records

_LEAST_PRESSURE, _LEAST_PRICE = WHOLE // 10**5, WHOLE // 100
_SLACK = 3  # Billionths, for the rounding of a pressure or a price.
_CAUSED_YESTERDAY_BY: dict[int, int] = {
    Kind.DELEVERAGING: Kind.REVALUATION,
    Kind.FIRE_SALE: Kind.REVALUATION,
    Kind.REVALUATION: Kind.ESTATE_SALE,
}


class PriceCheck:
    def __init__(self) -> None:
        self.pressure, self._sold_by_estates, self._causes = 0, 0, dict[int, int]()  # All three are yesterday's.

    @property
    def is_due(self) -> bool:
        """Whether the next day must be checked, whatever it holds."""
        return bool(self.pressure or self._sold_by_estates or self._causes)

    def pressure_moves(self, terms: Record) -> bool:
        return bool(terms.pressure != self.pressure)

    def before_the_sales(self, terms: Record) -> tuple[float, float]:
        """The price at which today's orders were placed, and the price that no sales would leave."""
        return _price(_base(terms), self.pressure) / WHOLE, _base(terms) / WHOLE

    def check(self, replica: Replica, lines: Records, terms: Record, settings: Mapping[str, Any]) -> Iterator[Finding]:
        """Check the price at the close, and each cause that lies in the day before."""
        for entry, ledger, kind, cause in _with_a_cause(lines):
            if (
                kind in _CAUSED_YESTERDAY_BY
                and cause < lines[0].entry
                and self._causes.get(cause) != _CAUSED_YESTERDAY_BY[kind]
            ):
                yield Finding(Fault.WRONG_CAUSE, entry, ledger)

        issued_today = _debited(lines[lines["kind"] != Kind.CUSTOM.value], Account.BONDS_ISSUED, ECONOMY)
        issued = issued_today - int(replica.balances[Account.BONDS_ISSUED, ECONOMY])
        sold = _debited(_of(lines, Kind.FIRE_SALE), Account.BONDS_BOUGHT, ECONOMY) + self._sold_by_estates
        sold -= _debited(_of(lines, Kind.BOND_PURCHASE), Account.BONDS_HELD, CENTRAL_BANK)
        kept = 0.5 ** (1 / settings["price_recovery_days"]) if settings["price_recovery_days"] else 0
        pressure = self.pressure * kept + WHOLE * settings["price_impact"] * float(sold) / max(issued, 1)
        follows = abs(terms.pressure - pressure) <= _SLACK if terms.pressure else pressure < _LEAST_PRESSURE + _SLACK
        if not follows or abs(terms.price - _price(_base(terms), terms.pressure)) > _SLACK:
            yield Finding(Fault.PRICE_DIFFERS, NONE, NONE)
        self.pressure = max(int(terms.pressure), 0)
        self.note_estates(lines)

    def note_estates(self, lines: Records) -> None:
        self._sold_by_estates = _debited(_of(lines, Kind.ESTATE_SALE), Account.BONDS_BOUGHT, ECONOMY)
        self._causes = {
            entry: kind for entry, _, kind, _ in _with_a_cause(lines) if kind in _CAUSED_YESTERDAY_BY.values()
        }


def _with_a_cause(lines: Records) -> list[tuple[int, int, int, int]]:
    """The entry, ledger, kind and cause of the first line of each entry that has a cause."""
    first = lines[starts_of_entries(lines)]
    return list(first[first["cause"] != NONE][["entry", "ledger", "kind", "cause"]].tolist())


def _of(lines: Records, kind: Kind) -> Records:
    return np.compress(lines["kind"] == kind.value, lines)


def _debited(lines: Records, account: Account, ledger: int) -> int:
    amounts = lines["amount"] * (lines["ledger"] == ledger)
    return int(amounts[lines["debit"] == account.value].sum() - amounts[lines["credit"] == account.value].sum())


def _base(terms: Record) -> int:
    return int(terms.base_price if terms.pressure else terms.price)


def _price(base: int, pressure: int) -> float:
    return max(base * math.exp(-max(pressure, 0) / WHOLE), _LEAST_PRICE)
