"""Randomness as a function of (seed, purpose, day), so that no draw depends on what happened before."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import chain, count, islice
from typing import Any

import numpy as np

from ledger.accounts import FIRST_BANK

_BLOCK = 100  # Days drawn at a time. Changing it changes every run.


class Purpose(IntEnum):
    SIZES = 0
    TRUST = 1
    GROWTH = 2
    PAYMENTS = 3
    LEVERAGE_ORDER = 4
    BORROWING_ORDER = 5
    TIES = 6
    PRICE = 7
    NETWORK = 8
    FLIGHT = 9
    USERS_OWN = 10


def generator(seed: int, purpose: Purpose, block: int = 0, more: Sequence[int] = ()) -> np.random.Generator:
    """`more` are further numbers on which the draws depend, such as a second seed."""
    return np.random.Generator(np.random.PCG64(np.random.SeedSequence(seed, spawn_key=(int(purpose), block, *more))))


def daily(
    seed: int,
    purpose: Purpose,
    banks: int,
    first_day: int = 1,
    shaped: Callable[[Any], Any] = lambda block: block,
    more: Sequence[int] = (),
) -> Iterator[Any]:
    """The draws of each day from `first_day` on, each block of them `shaped` first."""
    first_block, first_row = divmod(first_day, _BLOCK)
    blocks = (shaped(_draw(purpose, generator(seed, purpose, block, more), banks)) for block in count(first_block))
    return islice(chain.from_iterable(blocks), first_row, None)


def _draw(purpose: Purpose, random: np.random.Generator, banks: int) -> Iterable[Any]:
    match purpose:
        case Purpose.LEVERAGE_ORDER | Purpose.BORROWING_ORDER:
            return random.permuted(np.tile(np.arange(FIRST_BANK, FIRST_BANK + banks), (_BLOCK, 1)), axis=1)
        case Purpose.TIES:
            return list(random.integers(2**32, size=_BLOCK).tolist())
        case Purpose.PRICE:
            return random.standard_normal(_BLOCK)
        case _:
            return random.standard_normal((_BLOCK, banks))
