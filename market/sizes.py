"""How large the banks are at the opening, and the shocks to their growth."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ledger.entries import Floats
from market import portable
from market.draws import Purpose, generator
from market.settings import Settings


def growth_shocks(normals: Iterable[Floats], volatility: float) -> Iterator[Floats]:
    """Z, for each array of `normals`: log-normal, with mean 1 and standard deviation `volatility`."""
    spread = math.sqrt(portable.log1p(volatility * volatility))
    return (portable.exp(spread * each - spread * spread / 2) for each in normals)


def draw_sizes(settings: Settings) -> Floats:
    """X(0) in cents: x0 times a Pareto draw with exponent ν if that is set, else x0·Z."""
    random = generator(settings.seed, Purpose.SIZES)
    if settings.size_exponent is None:
        [multiples] = growth_shocks([random.standard_normal(settings.banks)], settings.growth_volatility)
    else:
        multiples = portable.pareto(random, settings.size_exponent, settings.banks)
    return np.maximum(np.rint(100 * settings.initial_size * multiples), 1)
