"""Rates and shares of whole cents, without overflow and without losing a cent."""

from collections.abc import Sequence
from typing import TypeVar

from ledger.compiler.kernels import rule
from ledger.entries import MAX_CENTS, WHOLE, Ints

Cents = TypeVar("Cents", int, Ints)


@rule
def times_down(cents: Cents, billionths: int) -> Cents:
    return cents // WHOLE * billionths + cents % WHOLE * billionths // WHOLE


@rule
def times_up(cents: int, billionths: int) -> int:
    return -times_down(-cents, billionths)


@rule
def over_up(cents: int, billionths: int) -> int:
    if billionths == WHOLE:
        return cents
    # The cap turns an overflow into an amount that the books refuse.
    return min(cents // billionths, 4 * WHOLE) * WHOLE - (-(cents % billionths) * WHOLE // billionths)


@rule
def whole_cents(amount: float) -> int:
    """The amount rounded to cents, and capped at a size that the books will refuse, so that it cannot wrap."""
    return round(max(-2.0 * MAX_CENTS, min(amount, 2.0 * MAX_CENTS)))


@rule
def part_of(amount: int, weight: int, total_weight: int) -> int:
    """One party's share. Take it off `amount`, and `weight` off the total, before asking for the next.

    The shares then add up exactly, and none exceeds its weight unless the amount exceeds the total.
    """
    if weight == 0:
        return 0
    if weight == total_weight:
        return amount
    part = min(amount, round(amount * (weight / total_weight)))
    if amount <= total_weight:
        part = min(max(part, amount - (total_weight - weight)), weight)
    return part


def in_proportion(total: int, weights: Sequence[int]) -> list[int]:
    """Whole cents that add up to `total`, none more than a cent from its share."""
    whole, reached, parts = sum(weights) or 1, 0, []
    for weight in weights:
        parts.append((reached + weight) * total // whole - reached * total // whole)
        reached += weight
    return parts
