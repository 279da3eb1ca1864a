import os
import subprocess
import sys

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import interbank
from analytics.daily import stationary_values
from interbank.runs.start import opened
from ledger.store.journal import Journal
from market.state import REUSED
from tests.expected_warnings import ignoring
from tests.markets import banks, days, events, markets, markets_with_events


@ignoring()
@given(markets)
def test_any_small_market_finishes_and_leaks_nothing(config):
    run = interbank.simulate(config)
    assert run.audit().ok
    reserves = run.postings().filter(pl.col("account").is_in(["cash", "reserves"]))
    assert not any(reserves.group_by("day").agg(pl.col("amount").sum()).collect()["amount"])
    waited = run.repos().filter(closed_by="notice").select(pl.col("closed") - pl.col("noticed")).collect()
    assert set(waited["closed"]) <= {config.notice_days}


@ignoring()
@given(markets_with_events)
def test_the_lists_of_lenders_agree_with_the_open_repos(config):
    simulation = opened(config)

    def compare(day):
        market = simulation.market
        repos = market.contracts[(market.contracts["number"] != 0) & (market.contracts["unsecured"] == 0)]
        for (backing, borrower), counts in np.ndenumerate(market.lender_counts):
            its_own = repos[(repos["borrower"] == borrower) & ((repos["reused"] > 0) == (backing == REUSED))]
            listed = market.lenders[backing, borrower, : counts["listed"]].tolist()
            assert sorted(listed) == sorted(set(its_own["lender"].tolist()))
            to_notice = its_own["lender"][its_own["noticed"] < its_own["cash"]]
            assert set(to_notice.tolist()) <= set(listed[: counts["to_notice"]])

    compare(0)
    simulation.recorder.on_close = compare
    simulation.advance()


@ignoring()
@given(markets, st.lists(events, min_size=1, max_size=5))
def test_any_mix_of_events_keeps_the_books_and_the_margin(config, mix):
    config = config.replace(min_leverage=0)  # A policy may lower the target.
    simulation = opened(config.replace(events=mix))

    def every_repo_is_covered(day):
        terms, contracts = simulation.market.terms[0], simulation.market.contracts
        for repo in contracts[(contracts["number"] != 0) & (contracts["unsecured"] == 0)]:
            worth = int(repo.own + repo.reused) * int(terms.price) * (10**9 - int(terms.haircut))
            assert int(repo.cash) * 10**18 <= worth

    simulation.recorder.on_close = every_repo_is_covered
    simulation.advance()
    assert interbank.simulate(config.replace(events=mix)).audit().ok


@ignoring()
@given(markets, days, banks)
def test_a_secured_default_changes_no_other_banks_own_funds(config, day, bank):
    run = interbank.simulate(config.replace(events=[interbank.Default(day, bank)], price_impact=0))
    legs = run.postings().filter(pl.col("ledger").is_in(run.banks), pl.col("kind") != "share_issue").collect()
    hit = legs.filter(pl.col("account").is_in(["own_funds", "gains_and_losses"]))
    assert hit["ledger"].n_unique() == 1


def test_replay_equals_the_live_balances_on_every_day(busy):
    simulation, live = opened(busy.config), {}
    simulation.recorder.on_close = lambda day: live.update({day: simulation.market.books.balances.copy()})
    simulation.advance()
    for day in [*range(1, 620, 37), 500, 501, 620]:
        assert (Journal.open(busy.path).balances(day) == live[day]).all()


def test_the_rules_give_the_same_journal_as_plain_python(tmp_path):
    script = (
        "import interbank as i; e = [i.Haircut(20, 0.2), i.CollateralPrice(22, 0.97), i.Default(25, 'bank_2')];"
        "c = i.Config(banks=5, days=30, notice_days=1, outflow_rate=0.1, target_leverage=0.1, events=e);"
        "print(i.simulate(c).audit().hash)"
    )
    hashes = {
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"NUMBA_DISABLE_JIT": off})
        for off in "01"
    }
    assert len(hashes) == 1


@pytest.mark.parametrize(
    ("preset", "changes", "reference", "slack"),
    [
        ("published", {"outflow_rate": 0.7}, (0.422, 0.00713, 0.465, 45.0, 56.6, 0.193), 1),
        ("stationary", {"notice_days": 0}, (0.886, 0.0147, 0.45, 56.5, 50.3, 0.139), 1),
        ("stationary", {}, (0.809, 0.0365, 0.427, 154, 19.2, 0.262), 1.5),
    ],
)
@pytest.mark.thorough
def test_medians_agree_with_the_reference_figures(preset, changes, reference, slack):
    runs = interbank.sweep(interbank.Config.preset(preset, days=3000, **changes), runs=9)
    tolerances = {"reuse_rate": 0.1, "excess_liquidity_share": 0.15, "repo_share": 0.1}
    tolerances |= {"repo_maturity": 0.15, "new_repos": 0.1, "density_1": 0.3}
    for (measure, tolerance), expected in zip(tolerances.items(), reference, strict=True):
        assert runs[measure].median() == pytest.approx(expected, rel=slack * tolerance), measure


def test_a_sweep_measures_what_a_full_run_does(busy):
    config = busy.config.replace(days=1300, events=[interbank.Policy(500, {"market": "unsecured"})])
    for each in (config, config.replace(events=[]), config.replace(events=[], days=30)):
        expected = stationary_values(interbank.simulate(each).daily())
        assert interbank.sweep(each).select(list(expected)).row(0, named=True) == pytest.approx(expected)
