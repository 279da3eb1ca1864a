"""However a run is stepped, forked and added to, it has the journal and the hash of the whole run."""

import shutil
import signal
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

import interbank
from interbank import AssetPurchases, BankRun, Config, Default, Haircut, InputError, LoanLoss, Policy, Reseed
from interbank.runs.run import tables_of
from interbank.runs.verify import first_difference
from ledger import recorder
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.markets import DAYS, markets_with_events

SMALL = Config.preset("stationary", banks=8, days=60, notice_days=4, outflow_rate=0.1, target_leverage=0.09)


def hash_of(run):
    verdict = run.audit()
    assert verdict.ok
    return verdict.hash


def entries(run, last_day=None):
    return run.postings().filter(pl.col("day") <= (last_day or run.last_day)).collect()


@pytest.fixture
def short_segments(monkeypatch):
    monkeypatch.setattr(recorder, "SEGMENT_DAYS", 7)


@ignoring()
@trying(40)
@given(markets_with_events, st.sampled_from([0, 0.01]), st.data())
def test_any_way_of_stepping_gives_the_whole_run(short_segments, config, volatility, data):
    config = config.replace(collateral_volatility=volatility)
    known = data.draw(st.integers(0, len(config.events)))
    try:
        live, later = interbank.start(config.replace(events=config.events[:known])), list(config.events[known:])
        left_behind = []
        while live.day < DAYS:
            while later and (min(event.first_day for event in later) == live.day + 1 or data.draw(st.booleans())):
                live.add(later.pop(0))
            free_days = min((event.first_day - 1 for event in later), default=DAYS) - live.day
            live.advance(min(data.draw(st.sampled_from([1, 1, 3, 19])), free_days))
            if data.draw(st.booleans()):
                left_behind.append(live)
                live = live.fork()
    except InputError as error:  # Some of the policies may contradict each other without the rest.
        assert "from day" in str(error) or "is under" in str(error)
        reject()
    run = live.finish()
    assert run.config == config and hash_of(run) == hash_of(interbank.simulate(config))
    for parent in {*left_behind[:1], *left_behind[-1:]}:
        assert hash_of(parent.finish()) == hash_of(interbank.simulate(parent.config))


def test_a_fork_on_every_day_of_a_run_of_purchases_and_of_notice_periods():
    config = SMALL.replace(days=30, events=[BankRun(20, "largest", [0.1] * 4), AssetPurchases(18, 24, 0.5)])
    whole, live = interbank.simulate(config), interbank.start(config)
    assert len(whole.notices(21)) > 1
    live.advance(17)
    for _ in range(10):
        live.advance()
        assert hash_of(live.fork().finish()) == hash_of(whole)


@pytest.mark.parametrize("how", ["as it goes", "at the end", "as a fork"])
def test_a_stored_simulation_is_a_run_like_any_other(short_segments, tmp_path, how):
    live = interbank.start(SMALL, {"as it goes": tmp_path / "run", "as a fork": tmp_path / "parent"}.get(how))
    live.advance(30)
    if how == "as a fork":
        live = live.fork(seed=3)
        shutil.rmtree(tmp_path / "parent")
    live.add(Default(40, "bank_2"))
    live.finish(tmp_path / "run")
    run = interbank.open_run(tmp_path / "run")
    assert run.config == live.config and hash_of(run) == hash_of(interbank.simulate(live.config))
    assert first_difference(tables_of(run).journal) is None


def test_a_simulation_that_is_set_aside_can_be_resumed(tmp_path):
    live = interbank.start(SMALL, tmp_path / "run")
    live.advance(20)
    live.add(Haircut(45, 0.1))
    live.advance(20)
    config = live.config
    del live
    with pytest.warns(interbank.InputWarning, match="holds days 0 to 40 of 60"):
        interbank.open_run(tmp_path / "run")
    assert hash_of(interbank.resume(tmp_path / "run")) == hash_of(interbank.simulate(config))


def test_forks_share_their_past():
    live = interbank.start(SMALL.replace(days=600))
    live.advance(550)
    one, other = (live.fork()._recording for _ in range(2))
    assert np.shares_memory(*(each.engine.recorder._lines.joined() for each in (one, other)))
    name = "journal/0000000.parquet"
    assert one._writer.storage._files[name] is other._writer.storage._files[name]


def test_a_branch_is_the_run_at_that_close(busy):
    live = busy.branch(510)
    assert live.market["cash"].tolist() == busy.bank_days().filter(day=510).collect()["cash"].to_list()
    assert hash_of(live.fork().finish()) == hash_of(busy)
    live.add(Haircut(511, 0.2))
    other = live.finish()
    assert entries(other, 510).equals(entries(busy, 510)) and not entries(other).equals(entries(busy))


def test_a_branch_refuses_days_that_come_out_otherwise():
    run = interbank.simulate(SMALL.replace(events=[Reseed(20, 1)]))
    tables_of(run).journal.manifest.settings["events"][0]["seed"] = 2
    assert run.branch(19).day == 19
    with pytest.raises(InputError, match=r"come out otherwise.\nEntry \d+, on day 20"):
        run.branch(25)


def test_each_seed_gives_one_past_another_future():
    live = interbank.start(SMALL)
    live.advance(30)
    runs = [live.fork(seed).finish() for seed in (None, 0, 1, 1)]
    assert runs[1].config.events == (Reseed(31, 0),)
    assert all(entries(run, 30).equals(entries(runs[0], 30)) for run in runs)
    assert (
        len({run.balances(31).filter(account="deposits")["amount"][0] for run in runs})
        == len(set(map(hash_of, runs)))
        == 3
    )


def test_a_stress_tests_baseline_has_the_reseed_too():
    config = SMALL.replace(events=[LoanLoss(40, 0.01), Reseed(20, 0)])
    found = interbank.stress(config, {"event.2.seed": [1, 2]}, runs=1)
    for seed in (1, 2):
        path = found.paths.filter(pl.col("event.2.seed") == seed, measure="repos")
        for column, events in (("baseline", []), ("stressed", config.events[:1])):
            whole = interbank.simulate(config.replace(events=[*events, Reseed(20, seed)]))
            assert path[column].to_list() == whole.daily()["repos"].to_list()
    with pytest.raises(InputError, match="none but a Reseed"):
        interbank.stress(SMALL.replace(events=[Reseed(20, 0)]))


BAD_USES = {
    "day 10 has passed": lambda live: live.add(Haircut(12, 0.1), Haircut(10, 0.2)),
    "no bank or group is named": lambda live: live.add(Default(20, "nobody")),
    "not an event": lambda live: live.add("haircut"),
    "there are 50 left": lambda live: live.advance(51),
    "cannot advance -1": lambda live: live.advance(-1),
    "whole number": lambda live: live.advance(1.5),
    "seed": lambda live: live.fork(seed=-1),
    "already exists": lambda live: live.finish(Path(__file__).parent),
    "can only be read": lambda live: live.market.set(None, notice_days=1),
    "lending_rate beside it": lambda live: live.add(Policy(20, {"deposit_rate": 0.01})),
}


@pytest.mark.parametrize("said", BAD_USES)
def test_bad_use_leaves_the_simulation_as_it_was(said):
    live = interbank.start(SMALL)
    live.advance(10)
    with pytest.raises(InputError, match=said):
        BAD_USES[said](live)
    assert hash_of(live.finish()) == hash_of(interbank.simulate(SMALL))


def test_a_finished_simulation_can_be_read_and_no_more():
    live = interbank.start(SMALL)
    run = live.finish()
    for use in (live.finish, live.advance, live.fork):
        with pytest.raises(InputError, match="since it has finished"):
            use()
    assert live.market["repos"].sum() == pytest.approx(run.daily()["repos"][-1])


@pytest.mark.parametrize("presses", [1, 2])
def test_after_ctrl_c_it_stands_at_a_close_or_says_that_it_cannot_go_on(presses, hears_ctrl_c):
    def press(market):
        for _ in range(presses if market.day == 20 else 0):
            signal.raise_signal(signal.SIGINT)
        return True

    live = interbank.start(SMALL, invariants={"press": press})
    with pytest.raises(KeyboardInterrupt):
        live.finish()
    assert live.day == 20 and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if presses == 1:
        assert hash_of(live.finish()) == hash_of(interbank.simulate(SMALL))
    else:
        with pytest.raises(InputError, match="cannot go on, since it was interrupted"):
            live.advance()


def test_in_a_notebook_it_shows_its_day_and_its_weakest_bank():
    live = interbank.start(SMALL)
    live.advance(10)
    weakest = live.market.names[np.nanargmin(live.market["leverage_ratio"])]
    assert "day 10 of 60" in live._repr_html_() and f"that of {weakest}," in live._repr_html_()
