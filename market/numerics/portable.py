"""exp and log that give the same bits on any machine.

A library's differ in the last bit with the processor, which on a bank of trillions is a cent. These use only what
IEEE 754 and Python's decimals define exactly.
"""

import math
from decimal import Context, Decimal
from functools import lru_cache

import numpy as np

from ledger.compiler.kernels import kernel
from ledger.entries import Floats

_EXACT = Context(prec=50)
_STEPS = 128  # To each doubling.
_STEP = _EXACT.divide(_EXACT.ln(2), _STEPS)
# With few bits, so that its multiples are exact.
_STEP_HEAD = math.ldexp(round(math.ldexp(float(_STEP), 40)), -40)
_STEP_REST = float(_EXACT.subtract(_STEP, Decimal(_STEP_HEAD)))
_POWERS = np.array(
    [
        (float(power), float(_EXACT.subtract(power, Decimal(float(power)))))
        for power in (_EXACT.exp(_EXACT.multiply(_STEP, step)) for step in range(_STEPS))
    ]
)
_MOST_DOUBLINGS = 1020  # More than exp(700) has, and so few that a product with any of them is exact.
_DOUBLINGS = np.ldexp(1.0, np.arange(-_MOST_DOUBLINGS, _MOST_DOUBLINGS))


def exp(values: Floats) -> Floats:
    result = np.array(values, np.float64, order="C")
    _exponentiate(result.reshape(-1), _POWERS, _DOUBLINGS)
    return result


def exp_of_one(value: float) -> float:
    return float(_EXACT.exp(Decimal(value)))


@lru_cache
def log1p(value: float) -> float:
    return float(_EXACT.ln(_EXACT.add(1, Decimal(value))))


def pareto(random: np.random.Generator, exponent: float, count: int) -> Floats:
    """Draws from the Pareto distribution that starts at 1."""
    return exp(random.standard_exponential(count) / exponent)


@kernel
def _exponentiate(values: Floats, powers: Floats, doublings: Floats) -> None:
    """Replace each value by its exponential: a power of two, times a step from the table, times a short series."""
    for index in range(len(values)):
        value = min(values[index], 700.0) if values[index] > -700.0 else -700.0
        steps = math.floor(value / _STEP_HEAD + 0.5)
        left = (value - steps * _STEP_HEAD) - steps * _STEP_REST
        series = left + left * left * (1 / 2 + left * (1 / 6 + left * (1 / 24 + left / 120)))
        head, rest = powers[steps % _STEPS, 0], powers[steps % _STEPS, 1]
        values[index] = (head + (rest + head * series)) * doublings[steps // _STEPS + _MOST_DOUBLINGS]
