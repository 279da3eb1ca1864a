"""The banks in random orders. numpy's `Generator.permuted` gives the same orders, but takes longer."""

import numpy as np
from numpy.typing import NDArray

from ledger.accounts import FIRST_BANK
from ledger.compiler.kernels import kernel
from ledger.entries import Ints

Words = NDArray[np.uint32]  # Random numbers of 32 bits.


def random_orders(source: np.random.BitGenerator, days: int, banks: int) -> Ints:
    """A row for each day, with the banks' ledgers in a random order."""
    orders = np.empty((days, banks), np.int64)
    words = _random_words(source, orders.size * 3 // 2)  # On average, a bank needs under 1.5 words a day.
    while not _shuffle(orders, words):
        words = np.concatenate([words, _random_words(source, orders.size)])
    return orders


def _random_words(source: np.random.BitGenerator, at_least: int) -> Words:
    return source.random_raw(at_least // 2 + 1).view(np.uint32)


@kernel
def _shuffle(orders: Ints, words: Words) -> bool:
    """Fill each row by Fisher and Yates's method, and return whether there were enough `words`.

    From the end of the row backwards, each bank swaps with one at a random place up to its own. That place is a word
    cut to as few bits as will do. If it is still too large, the next word is tried.
    """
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
            # After too large a draw the bank swaps with itself, which is quicker than skipping the swap.
            other = min(drawn, last)
            order[last], order[other] = order[other], order[last]
            if drawn <= last:
                last -= 1
    return True
