"""How unequal the banks' sizes are. Banks of size zero have left the market, and do not count."""

import numpy as np
from numpy.typing import ArrayLike

from ledger.entries import Floats


def _ascending(sizes: ArrayLike) -> Floats:
    values = np.asarray(sizes, np.float64)
    return np.sort(values[values > 0])


def gini(sizes: ArrayLike) -> float | None:
    values = _ascending(sizes)
    count = len(values)
    return float((2 * np.arange(count) - count + 1) @ values / (count * values.sum())) if count else None


def tail_exponent(sizes: ArrayLike) -> float | None:
    """Hill's estimate of ν in P(size > x) ∝ x^−ν, from the largest fifth, without its bias. None under ten banks."""
    values = _ascending(sizes)
    tail = len(values) // 5
    spread = np.log(values[-tail:] / values[-tail - 1]).mean() if tail >= 2 else 0
    return float((tail - 1) / tail / spread) if spread > 0 else None
