"""The long bond's yield: y = the events' changes + max(pressure − offer, 0). Its price is exp(−D·y)."""

import attrs

from ledger.entries import WHOLE, billionths
from market.numerics.portable import exp_of_one, log1p
from market.settings.ranges import PRICE

_A_POINT = 0.01
_LEAST_PRESSURE = 1e-7  # Under this it is zero, so that the books need not be revalued for ever.


@attrs.define
class LongBond:
    by_events: float = 0.0
    pressure: float = 0.0
    # Today's backstops: the cents of face value that they buy at most, today and on all their later days.
    limit: int = 0
    promised: int = 0

    def recover(self, half_life: float) -> None:
        self.pressure *= exp_of_one(-log1p(1) / half_life) if half_life else 0
        if self.pressure < _LEAST_PRESSURE:
            self.pressure = 0

    def absorb(self, face: int, depth: float | None) -> None:
        """Let the market take this face value. `depth` is what it takes for one point, in currency units."""
        if depth:
            self.pressure += _A_POINT * face / (100 * depth)

    def yield_change(self, depth: float | None) -> int:
        """In billionths."""
        offer = _A_POINT * self.promised / (100 * depth) if depth else 0
        return billionths(min(self.by_events + max(self.pressure - offer, 0), 1000))


def price_at(yield_change: int, duration: float) -> int:
    """In billionths, and within the limits that keep cents from overflowing."""
    return billionths(min(max(exp_of_one(min(-duration * yield_change / WHOLE, 1)), PRICE.low), PRICE.high))
