"""How large the banks are at the opening, and the shocks to their growth."""

import math

import numpy as np

from ledger.entries import Floats
from market.draws import Purpose, generator
from market.settings import Settings


def growth_shocks(normals: Floats, volatility: float) -> Floats:
    """Z: log-normal, with mean 1 and standard deviation `volatility`."""
    spread = math.sqrt(math.log1p(volatility**2))
    return np.exp(spread * normals - spread**2 / 2)


def draw_sizes(settings: Settings) -> Floats:
    """X(0) in cents: x0 times a Pareto draw with exponent ν if that is set, else x0·Z."""
    random = generator(settings.seed, Purpose.SIZES)
    if settings.size_exponent is None:
        multiples = growth_shocks(random.standard_normal(settings.banks), settings.growth_volatility)
    else:
        multiples = 1 + random.pareto(settings.size_exponent, settings.banks)
    return np.maximum(np.rint(100 * settings.initial_size * multiples), 1)
