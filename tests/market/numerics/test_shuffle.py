"""The banks' random orders are numpy's, which every stored run has used."""

import numpy as np
import pytest

from ledger.accounts import FIRST_BANK
from market.numerics import shuffle


def numpys(seed, days, banks):
    in_order = np.tile(np.arange(FIRST_BANK, FIRST_BANK + banks), (days, 1))
    return np.random.Generator(np.random.PCG64(seed)).permuted(in_order, axis=1)


@pytest.mark.parametrize("banks", [1, 2, 3, 4, 5, 63, 64, 65, 300, 4_500])
def test_the_orders_are_those_of_numpy(banks):
    for seed in range(3):
        assert np.array_equal(shuffle.random_orders(np.random.PCG64(seed), 100, banks), numpys(seed, 100, banks))


def test_an_unlucky_draw_that_uses_up_its_words_takes_more(monkeypatch):
    draws, random_words = [], shuffle._random_words
    monkeypatch.setattr(shuffle, "_random_words", lambda *args: draws.append(args) or random_words(*args))
    for seed in range(200):
        assert np.array_equal(shuffle.random_orders(np.random.PCG64(seed), 1, 5), numpys(seed, 1, 5))
    assert len(draws) > 200
