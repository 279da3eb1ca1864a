"""The random draws of each day. They depend on the seed and the day alone, so a fork can take them up anywhere."""

from collections.abc import Iterator
from itertools import repeat
from typing import Any, NamedTuple

from ledger.entries import Floats, Ints
from market.growth import growth_shocks
from market.numerics.draws import Purpose, daily
from market.settings.declared import Settings

_EVERY_DAY = (Purpose.TIES, Purpose.PAYMENTS, Purpose.LEVERAGE_ORDER, Purpose.BORROWING_ORDER)


class Draws(NamedTuple):
    lot: int  # For breaking ties in trust.
    payments: Floats
    leverage_order: Ints
    borrowing_order: Ints
    growth: Floats
    price: float


def draws_from(day: int, settings: Settings, second_seed: tuple[int, ...]) -> Iterator[Draws]:
    """Each day's draws from `day` on. Start them again when a volatility or the second seed changes."""

    def of(purpose: Purpose) -> Iterator[Any]:
        return daily(settings.seed, purpose, settings.banks, day, more=second_seed)

    prices = of(Purpose.PRICE) if settings.collateral_volatility else repeat(0.0)
    return map(Draws._make, zip(*map(of, _EVERY_DAY), growth_shocks(settings, day, second_seed), prices, strict=False))
