"""A study's figures are those of the stored run with the same seed, wherever its segments end."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import interbank
from analytics.daily import stationary_values
from interbank import Alarm, BankRun, CollateralPrice, Config, Default, LoanLoss, Policy
from interbank.experiments import measure
from interbank.experiments.observer import observe
from interbank.experiments.stress import one_seed
from interbank.runs.run import tables_of
from ledger import recorder
from ledger.accounts import FIRST_BANK, Account
from tests import crises
from tests.effort import trying
from tests.expected_warnings import ignoring

days, shares = st.integers(1, 12), st.integers(1, 40).map(lambda percent: percent / 100)
banks = st.sampled_from(["largest", "A", "C"])
events = st.one_of(
    st.builds(LoanLoss, days, shares, banks),
    st.builds(Default, days, banks),
    st.builds(BankRun, days, banks, st.lists(shares, min_size=1, max_size=2)),
    st.builds(CollateralPrice, days, shares.map(lambda share: 1 - share / 3)),
    st.builds(Alarm, days),
)
crisis = st.fixed_dictionaries(
    {
        "events": st.lists(events, min_size=1, max_size=3),
        "seed": st.integers(0, 99),
        "resolution": st.sampled_from(["transfer", "receivership"]),
        "central_bank_haircut": st.sampled_from([0.5, 0.9, None]),
        "price_impact": st.sampled_from([0, 0.7]),
        "payment_volatility": st.sampled_from([0.005, 0.05]),
    }
).map(lambda changes: Config(**crises.FLIGHT | {"exposures_file": crises.LOANS, "days": 15} | changes))
OVER_THE_SAME_BANKS = ["mean_reserve_ratio", "mean_liquidity_ratio", "mean_leverage_ratio", "leverage_breach_share"]


def with_segments_of(days, work):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recorder, "SEGMENT_DAYS", days)
        return work()


@ignoring()
@trying(25)
@given(crisis, st.integers(1, 5))
def test_a_stress_test_measures_what_the_stored_runs_do(config, segment_days):
    found = with_segments_of(segment_days, lambda: interbank.stress(config, runs=1))
    in_one_segment = interbank.stress(config, runs=1)
    for name in ("paths", "banks", "summary", "losses", "channels"):
        assert_frame_equal(getattr(found, name), getattr(in_one_segment, name), rel_tol=1e-12, abs_tol=0.011)

    runs = {"stressed": interbank.simulate(config), "baseline": interbank.simulate(config.replace(events=[]))}
    paths = found.paths.remove(pl.col("measure").is_in(OVER_THE_SAME_BANKS))
    for side, run in runs.items():
        daily = paths.pivot("measure", index="day", values=side)
        assert daily.width > 30
        assert_frame_equal(daily, run.daily().select(daily.columns), check_dtypes=False, check_exact=True)
    failed = found.banks.drop_nulls("failed_on").select("bank", "failed_on", "round", "channel").rows()
    assert sorted(failed) == sorted(runs["stressed"].failures().select("bank", "day", "round", "channel").rows())
    by_item = dict(found.losses.select("item", "value").rows())
    for item in ("depositors", "other_creditors", "central_bank"):
        stressed, calm = (run.failures()[f"lost_by_{item}"].sum() for run in runs.values())
        assert by_item[item] == pytest.approx(stressed - calm, abs=0.01)


@ignoring()
@trying(15)
@given(crisis, st.integers(1, 5))
def test_a_sweep_measures_what_the_stored_run_does(config, segment_days):
    run = interbank.simulate(config)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(measure, "STATIONARY_DAYS", 7)
        row = with_segments_of(segment_days, lambda: interbank.sweep(config)).row(0, named=True)
    expected = stationary_values(run.daily().tail(7)) | {"gini": run.sizes()["gini"][-1]}
    for name, value in expected.items():
        assert row[name] == (None if value is None else pytest.approx(value, rel=1e-12)), name


def test_the_last_days_of_a_long_run_need_only_the_contracts_that_count(busy):
    last_days = with_segments_of(40, lambda: observe(busy.config, first_day=610))
    assert_frame_equal(last_days.daily, busy.daily()[610:], check_exact=True)
    assert len(last_days.contracts) < len(tables_of(busy).contracts)


@ignoring()
@pytest.mark.parametrize("segment_days", [1, 4, 500])
def test_a_banks_own_funding_is_what_the_engine_had(monkeypatch, segment_days):
    """The study takes it from the journal. The engine follows what a bank took over in its own way."""
    rates = [Policy(day, {"outflow_rate": rate}) for day, rate in ((1, 0.6), (6, 0.1), (7, 0.6), (10, 0))]
    rates += [BankRun(4, "A", [0.3, 0.3]), BankRun(11, "D", [0.2, 0.5])]
    settings = {"resolution": "transfer", "days": 14, "events": [*rates, Default(2, "B"), Default(8, "C")]}
    config = Config(**crises.BANKS | settings)
    live, own, inherited = interbank.start(config), [], []
    for _ in range(config.days):
        live.advance()
        market = live._engine.market
        inherited.append(market.banks["inherited_funding"][FIRST_BANK:] * (market.banks["failed"][FIRST_BANK:] == 0))
        own.append(-market.books.balances[Account.CENTRAL_BANK_FUNDING, FIRST_BANK:] - inherited[-1])
    assert len({each.sum() for each in inherited}) > 3

    finish, branches = one_seed.Branch, []
    monkeypatch.setattr(one_seed, "Branch", lambda *given: branches.append(finish(*given)) or branches[-1])
    with_segments_of(segment_days, lambda: interbank.stress(config, runs=1))
    assert np.array_equal(branches[-1].outcomes.by_day("funding"), own)


def test_a_stress_test_with_a_failed_run_gives_no_findings_from_the_rest(cli, monkeypatch):
    run_seed = one_seed.run_seed

    def unless_odd(config, **options):
        if config.seed % 2:
            raise ValueError("an odd seed")
        return run_seed(config, **options)

    command = ("stress", "panic", "--set", "days=3", "--runs", 4, "--out", "test")
    with monkeypatch.context() as patch:
        patch.setattr(one_seed, "run_seed", unless_odd)
        status, out, err = cli(*command)
    assert (status, out) == (1, "") and "2 of 4 runs ended in an error" in err and "seed 1: ValueError" in err
    again = cli(*command)
    assert again.status == 0 and "2 of 4 runs are already" in again.err
