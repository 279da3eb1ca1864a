"""How large the banks are at the opening, where no table gives them."""

import numpy as np

from ledger.entries import Floats
from market.growth import log_normal
from market.numerics import portable
from market.numerics.draws import Purpose, generator
from market.settings.declared import Settings


def draw_sizes(settings: Settings) -> Floats:
    """Each bank's opening size X(0) in cents: x0 times a Pareto draw with exponent ν if that is set, else x0·Z."""
    random = generator(settings.seed, Purpose.SIZES)
    if settings.size_exponent is None:
        multiples = log_normal(random.standard_normal(settings.banks), settings.growth_volatility)
    else:
        multiples = portable.pareto(random, settings.size_exponent, settings.banks)
    return np.maximum(np.rint(100 * settings.initial_size * multiples), 1)
