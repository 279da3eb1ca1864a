"""The random shocks to each bank's money creation."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import repeat

import numpy as np

from ledger.entries import Floats
from market.numerics import portable
from market.numerics.draws import Purpose, daily
from market.settings.declared import Settings


def log_normal(normals: Floats, volatility: float) -> Floats:
    """Turn standard normal draws into the log-normal shock Z, with mean 1 and standard deviation `volatility`."""
    spread = math.sqrt(portable.log1p(volatility * volatility))
    return portable.exp(spread * normals - spread * spread / 2)


def growth_shocks(settings: Settings, first_day: int = 1, more: Sequence[int] = ()) -> Iterator[Floats]:
    """Each bank's growth shock Z, for each day from `first_day` on."""
    if not settings.growth_volatility:
        return repeat(np.ones(settings.banks))
    shaped = partial(log_normal, volatility=settings.growth_volatility)
    return daily(settings.seed, Purpose.GROWTH, settings.banks, first_day, shaped, more)
