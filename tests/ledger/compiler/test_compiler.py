"""Compiled rules must give what the same lines give in Python."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.audit.index import ABSENT, empty_index, row_of, with_free_rows
from ledger.compiler.kernels import kernel, rule
from ledger.entries import WHOLE, record_type


@rule
def plus(number, more=2**40):
    return number + more


@kernel
def divided(number):
    return number // WHOLE, number % WHOLE, number // 1, number % 128, number // -7


@kernel
def read(narrow, table, row):
    return plus(narrow[0]), plus(narrow[0], more=narrow[-1]), table[row, -1], table[-1][row]


@pytest.mark.parametrize("number", [0, 1, -1, WHOLE, -WHOLE, WHOLE - 1, -WHOLE - 1, 2**63 - 1, -(2**63), -(10**18) + 7])
def test_division_rounds_down(number):
    assert divided(number) == (number // WHOLE, number % WHOLE, number, number % 128, number // -7)


def test_narrow_integers_defaults_and_indices_from_the_end():
    assert read(np.array([200, 100], np.uint8), np.arange(9).reshape(3, 3), 1) == (2**40 + 200, 300, 5, 7)


# Multiples of a large power of two all start their search in one bucket.
KEYS = st.one_of(st.integers(-40, 400), st.integers(0, 40).map(lambda number: number << 20))


@given(st.lists(st.dictionaries(KEYS, st.integers(0, 2), max_size=30), max_size=12))
def test_the_audits_index_holds_what_a_dict_does(days):
    index, rows, expected = empty_index(1), np.zeros(1, record_type(amount="i8")), {}
    for amounts in days:
        index, rows = with_free_rows(index, rows, "amount", len(amounts))
        for key, amount in amounts.items():
            row = row_of(index, key, True)
            assert row != ABSENT and rows["amount"][row] == expected.get(key, 0)
            rows["amount"][row] = expected[key] = amount
    assert {key: rows["amount"][row_of(index, key, False)] for key in expected} == expected
