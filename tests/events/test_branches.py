"""A market copied at a close goes on as the whole run would, and leaves the original alone."""

import copy
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import interbank
from events.processes import run_days
from events.scenarios.event import as_tables
from interbank.runs.start import opened
from market.liquidity import manage_lcr
from tests.bench import Bench, bank
from tests.expected_warnings import ignoring
from tests.markets import DAYS, markets_with_events


def recorded(simulation, *events):
    """Each day's lines and terms, from now to the end."""
    days = []
    simulation.recorder.on_segment = lambda segment: days.extend(
        [each.tobytes() for each in day] for day in segment.days()
    )
    run_days(simulation, events)
    simulation.recorder.flush(simulation.market.books)
    return days


@ignoring()
@given(markets_with_events, st.integers(0, 9), st.sampled_from([0, 0.01]))
def test_a_branch_equals_the_whole_run_to_the_cent(config, early, volatility):
    config = config.replace(collateral_volatility=volatility)
    shared = max(min((event.first_day for event in config.events), default=DAYS) - 1 - early, 0)
    trunk = opened(config.replace(events=[]))
    run_days(trunk, until=shared)
    for events in (config.events, (), config.events):
        whole = recorded(opened(config.replace(events=events)), *events)
        assert recorded(trunk.branch(as_tables(events)), *events) == whole[shared + 1 :]


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda market: pickle.loads(pickle.dumps(market))])
def test_a_kernel_on_a_copy_leaves_the_original(copied):
    bench = Bench(bank("A", 400, loans=600), bank("B"), outflow_rate=0.5)
    bench.pay("A", "B", 100)
    before, market = bench.market.books.balances.copy(), copied(bench.market)
    manage_lcr(market)
    assert (bench.market.books.balances == before).all() and (market.books.balances != before).any()


def test_a_branch_is_audited_against_its_own_events():
    trunk = opened(interbank.Config(banks=4, days=9))
    with pytest.raises(interbank.AuditFailed, match=r"haircut is 0\.1, not 0"):
        run_days(trunk.branch([]), [interbank.Haircut(3, 0.1)])
