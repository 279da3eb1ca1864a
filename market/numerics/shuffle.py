"""The banks in random orders. These are the orders of numpy's `Generator.permuted`, which is slower."""

import numpy as np
from numpy.typing import NDArray

from ledger.accounts import FIRST_BANK
from ledger.compiler.kernels import kernel
from ledger.entries import Ints

Words = NDArray[np.uint32]


def random_orders(source: np.random.BitGenerator, days: int, banks: int) -> Ints:
    """A row for each day, with the banks' ledgers in a random order."""
    orders = np.empty((days, banks), np.int64)
    words = _random_words(source, orders.size * 3 // 2)  # On average, a place takes fewer than one and a half.
    while not _shuffle(orders, words):
        words = np.concatenate([words, _random_words(source, orders.size)])
    return orders


def _random_words(source: np.random.BitGenerator, at_least: int) -> Words:
    return source.random_raw(at_least // 2 + 1).view(np.uint32)


@kernel
def _shuffle(orders: Ints, words: Words) -> bool:
    """Fill each row by Fisher and Yates's method, and return whether there were enough `words`."""
    used = 0
    for order in orders:
        for place in range(len(order)):
            order[place] = FIRST_BANK + place
        last, mask = len(order) - 1, 0xFFFFFFFF
        while last > 0:
            if used == len(words):
                return False
            while mask >> 1 >= last:
                mask >>= 1
            drawn = int(words[used]) & mask
            used += 1
            # A draw beyond `last` must change nothing. An `if` that skipped it would cost more than all the rest.
            other = min(drawn, last)
            order[last], order[other] = order[other], order[last]
            last -= drawn <= last
    return True
