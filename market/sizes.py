"""How large the banks are at the opening, and the shocks to their growth."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import repeat

import numpy as np

from ledger.entries import Floats
from market.numerics import portable
from market.numerics.draws import Purpose, daily, generator
from market.settings.declared import Settings


def _log_normal(normals: Floats, volatility: float) -> Floats:
    """Z, with mean 1 and standard deviation `volatility`."""
    spread = math.sqrt(portable.log1p(volatility * volatility))
    return portable.exp(spread * normals - spread * spread / 2)


def growth_shocks(settings: Settings, first_day: int = 1) -> Iterator[Floats]:
    """Z by bank, for each day from `first_day` on."""
    if not settings.growth_volatility:
        return repeat(np.ones(settings.banks))
    shaped = partial(_log_normal, volatility=settings.growth_volatility)
    return daily(settings.seed, Purpose.GROWTH, settings.banks, first_day, shaped)


def draw_sizes(settings: Settings) -> Floats:
    """X(0) in cents: x0 times a Pareto draw with exponent ν if that is set, else x0·Z."""
    random = generator(settings.seed, Purpose.SIZES)
    if settings.size_exponent is None:
        multiples = _log_normal(random.standard_normal(settings.banks), settings.growth_volatility)
    else:
        multiples = portable.pareto(random, settings.size_exponent, settings.banks)
    return np.maximum(np.rint(100 * settings.initial_size * multiples), 1)
