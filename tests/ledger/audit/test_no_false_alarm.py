"""Whatever a legal market does, the audit must pass it: while it runs, once stored, and as a table."""

import polars as pl
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import interbank
from analytics.export.legs import write_parquet
from interbank import open_postings
from interbank.runs.run import tables_of
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.markets import DAYS, markets_with_events, markets_with_funds


@ignoring()
@pytest.mark.slow
@trying(300)
@given(markets_with_events)
def test_a_run(config):
    assert interbank.simulate(config).audit().violations == ()


@ignoring()
@pytest.mark.slow
@trying(150)
@given(markets_with_funds, st.booleans())
def test_a_run_with_funds(config, with_own_code):
    def meddle(market):
        for day in (2, 20, 21):
            yield market.wait_until(day)
            market.sell(market.names, market["securities_usable"] / 3)
            market.sell("fund_1", market.funds["long_bonds"][0] / 4)
            market.add_capital(market.funds.names, market.funds["equity"] * (0.1 if day == 21 else -0.6))
            market.set("pooled", fund_haircut=day / 100)

    assert interbank.simulate(config, processes=[meddle] if with_own_code else []).audit().violations == ()


@ignoring()
@given(markets_with_events | markets_with_funds, st.integers(0, DAYS))
def test_its_export_from_any_day(tmp_path_factory, config, first_day):
    path = tmp_path_factory.getbasetemp() / "no_false_alarm.parquet"
    write_parquet(tables_of(interbank.simulate(config)).journal, first_day, DAYS, path)
    pl.read_parquet(path).sample(fraction=1, shuffle=True, seed=0).write_parquet(path)
    assume(pl.read_parquet(path).height)  # Every bank may have failed, and left nothing.
    assert open_postings(path).audit().violations == ()


@ignoring()
@given(markets_with_events, st.integers(1, DAYS), st.sampled_from(["securities_usable", "loans"]))
def test_a_users_own_entries(config, day, account):
    mirror = {"securities_usable": "bonds_issued", "loans": "loans_owed"}[account]

    def gift(market):
        yield market.wait_until(day)
        market.set("largest", reserve_ratio=0.2, cash_buffer=0.1)
        revalued = 0 if account == "loans" else round(10**6 * (market.price - 1))
        for bank in market.banks:
            legs = [(account, mirror, 10**6), ("revaluation", "revaluation", revalued)]
            legs.append(("gains_and_losses", "gains_and_losses", -(10**6) - revalued))
            market.post(
                [(bank, own, cents) for own, _, cents in legs] + [("economy", its, -cents) for _, its, cents in legs]
            )

    assert interbank.simulate(config, processes=[gift]).audit().violations == ()
