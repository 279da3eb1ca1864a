"""A copy of a market leaves the original alone, and is audited by itself."""

import copy
import pickle

import pytest

import interbank
from interbank.runs.start import opened
from market.liquidity import manage_lcr
from tests.bench import Bench, bank


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda market: pickle.loads(pickle.dumps(market))])
def test_a_kernel_on_a_copy_leaves_the_original(copied):
    bench = Bench(bank("A", 400, loans=600), bank("B"), outflow_rate=0.5)
    bench.pay("A", "B", 100)
    before, market = bench.market.books.balances.copy(), copied(bench.market)
    manage_lcr(market)
    assert (bench.market.books.balances == before).all() and (market.books.balances != before).any()


def test_a_branch_is_audited_against_its_own_events():
    fork = opened(interbank.Config(banks=4, days=9)).fork()
    fork.schedule([interbank.Haircut(3, 0.1)])
    with pytest.raises(interbank.AuditFailed, match=r"haircut is 0\.1, not 0"):
        fork.advance()
