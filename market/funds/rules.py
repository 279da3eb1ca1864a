"""What each fund does in a morning. Every function takes arrays by fund, in cents, and posts nothing.

V is the `value` of a fund's bonds, N its `net_debt`, which is its debt less its cash, and D the bond's `duration`.
"""

import numpy as np

from ledger.entries import Floats, Ints
from market.numerics import portable

_NO_DEBT = 1e6  # The cushion of a fund that no rise in yields could wipe out.


def cushion(value: int, net_debt: int, duration: float) -> float:
    """The rise in yield that would wipe a fund out: ln(V/N)/D."""
    return portable.log1p(value / net_debt - 1) / duration if net_debt > 0 else _NO_DEBT


def debt_ratio(cushion: Floats, duration: float) -> Floats:
    """The N/V that leaves this cushion: exp(−D·cushion)."""
    return portable.exp(-duration * cushion)


def excess_debt(value: Ints, net_debt: Ints, ratio: Floats) -> Floats:
    """N − r·V, or zero if that is no more than rounding."""
    excess = net_debt - ratio * value
    return np.where(excess > 1 + 1e-14 * value, excess, 0)


def to_sell(value: Ints, net_debt: Ints, ratio: Floats) -> Floats:
    """The value of bonds whose sale brings N/V down to `ratio`: S(r) = (N − r·V)/(1 − r), from 0 to V."""
    needed = excess_debt(value, net_debt, ratio) / np.maximum(1 - ratio, 1e-12)
    return np.where(net_debt >= value, value, np.minimum(needed, value))


def face_value(worth: Floats, value: Ints, face: Ints) -> Ints:
    """The face value that is worth this much, of a holding of `face` that is worth `value`."""
    share = np.divide(worth, value, out=np.zeros(len(face)), where=value > 0)
    return np.minimum(np.ceil(share * face), face).astype(np.int64)


def debt_after(value: Ints, debt: Ints, cash: Ints, received: Ints, haircut: Floats) -> Ints:
    """What it has `received` repays debt. Its `cash` from before repays only what its dealer will not lend."""
    left = debt - received
    will_lend = np.floor((1 - haircut) * value).astype(np.int64)
    return np.asarray(np.maximum(np.clip(will_lend, left - cash, left), 0))


def from_the_facility(value: Ints, debt: Ints, haircut: Floats, facility: float | None) -> Ints:
    """The least loan at the haircut f that leaves the dealer its own h: (1 − f)·(N − (1 − h)·V)/(h − f), up to N."""
    if facility is None:
        return np.zeros_like(debt)
    gap = (1 - facility) * excess_debt(value, debt, 1 - haircut)
    loan = np.divide(gap, haircut - facility, out=np.zeros(len(debt)), where=haircut > facility)
    return np.ceil(np.minimum(loan, debt)).astype(np.int64)


def share_of(total: Ints, part: Ints, whole: Ints) -> Ints:
    """`part` ÷ `whole` of `total`, up to `part`."""
    shares = np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)
    return np.clip(np.rint(total * shares).astype(np.int64), np.minimum(total - (whole - part), part).clip(0), part)
