"""Check 12 on the price of bonds under fire sales: it follows from the sales that the journal records."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.replayed import movement
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.entries import NONE, WHOLE, Ints, Kind, Record, Records

_LEAST_PRESSURE, _LEAST_PRICE = WHOLE // 10**5, WHOLE // 100
_SLACK = 3  # Billionths, for the rounding of a pressure or a price.
_CAUSED_YESTERDAY_BY = {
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
        caused = lines[np.isin(lines["kind"], list(_CAUSED_YESTERDAY_BY)) & (lines["cause"] != NONE)]
        first_lines = caused[np.unique(caused["entry"], return_index=True)[1]]
        for entry, ledger, kind, cause in first_lines[["entry", "ledger", "kind", "cause"]].tolist():
            if cause < lines[0].entry and self._causes.get(cause) != _CAUSED_YESTERDAY_BY[kind]:
                yield Finding(Fault.WRONG_CAUSE, entry, ledger)

        ledgers = len(replica.ledgers)
        since = movement(lines[lines["kind"] != Kind.CUSTOM], ledgers)
        issued = int(since[Account.BONDS_ISSUED, ECONOMY] - replica.balances[Account.BONDS_ISSUED, ECONOMY])
        sold = _moved(lines, Kind.FIRE_SALE, ledgers)[Account.BONDS_BOUGHT, ECONOMY] + self._sold_by_estates
        sold -= _moved(lines, Kind.BOND_PURCHASE, ledgers)[Account.BONDS_HELD, CENTRAL_BANK]
        kept = 0.5 ** (1 / settings["price_recovery_days"]) if settings["price_recovery_days"] else 0
        pressure = self.pressure * kept + WHOLE * settings["price_impact"] * float(sold) / max(issued, 1)
        follows = abs(terms.pressure - pressure) <= _SLACK if terms.pressure else pressure < _LEAST_PRESSURE + _SLACK
        if not follows or abs(terms.price - _price(_base(terms), terms.pressure)) > _SLACK:
            yield Finding(Fault.PRICE_DIFFERS, NONE, NONE)
        self.pressure = max(int(terms.pressure), 0)
        self.note_estates(replica, lines)

    def note_estates(self, replica: Replica, lines: Records) -> None:
        self._sold_by_estates = _moved(lines, Kind.ESTATE_SALE, len(replica.ledgers))[Account.BONDS_BOUGHT, ECONOMY]
        caused = lines[np.isin(lines["kind"], (Kind.ESTATE_SALE, Kind.REVALUATION)) & (lines["cause"] != NONE)]
        self._causes = dict(caused[["entry", "kind"]].tolist())


def _moved(lines: Records, kind: Kind, ledgers: int) -> Ints:
    return movement(lines[lines["kind"] == kind], ledgers)


def _base(terms: Record) -> int:
    return int(terms.base_price if terms.pressure else terms.price)


def _price(base: int, pressure: int) -> float:
    return max(base * math.exp(-max(pressure, 0) / WHOLE), _LEAST_PRICE)
