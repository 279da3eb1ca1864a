import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.opening import networks

# The example of Anand, Craig and von Peter (2015), in hundredths.
ASSETS, LIABILITIES = [700, 500, 300, 100, 300, 0, 100], [400, 500, 500, 0, 0, 200, 400]


def matrix(exposures, banks):
    found = np.zeros((banks, banks), object)
    for lender, borrower, amount in exposures:
        found[lender, borrower] = amount
    return found


def test_maximum_entropy_gives_the_published_example():
    in_millionths = ([10_000 * each for each in side] for side in (ASSETS, LIABILITIES))
    found = matrix(networks.max_entropy(*in_millionths, np.random.default_rng(0)), 7) / 1e6
    assert found[0].tolist() == pytest.approx([0, 2.53, 2.18, 0, 0, 0.74, 1.55], abs=0.005)
    assert found[1].tolist() == pytest.approx([1.72, 0, 1.60, 0, 0, 0.54, 1.14], abs=0.005)


def test_a_sparse_network_has_few_links_and_follows_the_seed():
    drawn = [tuple(networks.sparse(ASSETS, LIABILITIES, np.random.default_rng(seed))) for seed in range(50)]
    assert min(map(len, drawn)) <= 9 and max(map(len, drawn)) <= 12  # Theirs has 9, and maximum entropy 26.
    assert len(set(drawn)) > 25


@pytest.mark.parametrize("estimate", [networks.sparse, networks.max_entropy])
@given(st.lists(st.tuples(*[st.integers(0, 9) | st.integers(0, 10**17)] * 2), min_size=2, max_size=8))
def test_a_network_meets_the_matched_totals_to_the_cent(estimate, totals):
    assets, liabilities = zip(*totals, strict=True)
    lent, borrowed = networks.matched(assets, liabilities)
    assert all(np.array([lent, borrowed], object).ravel() <= np.array([assets, liabilities], object).ravel())
    found = matrix(estimate(lent, borrowed, np.random.default_rng(0)), len(totals))
    assert (found.sum(axis=1).tolist(), found.sum(axis=0).tolist(), found.trace()) == (lent, borrowed, 0)


def test_the_larger_total_is_scaled_down():
    assert networks.matched([600, 200, 0], [0, 100, 300]) == ([300, 100, 0], [0, 100, 300])
