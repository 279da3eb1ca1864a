"""What both runs of a stress test have, and the user's own measures of them."""

from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import interbank
from interbank import Config, Haircut, InputError, InputWarning, LoanLoss, Policy
from tests.behaviours import Hoarding
from tests.journal_facts import of_kind

RULE, LOSS = Hoarding(start=5), LoanLoss(20, 0.02, "largest")
CONFIG = Config.preset("stationary", banks=8, days=30, background=[RULE], events=[LOSS])


def test_a_plain_run_has_the_background_before_its_events():
    both = CONFIG.replace(background=[], events=[RULE, LOSS])
    assert_frame_equal(*(interbank.simulate(each).postings().collect() for each in (CONFIG, both)))


def test_both_runs_have_it():
    paths = interbank.stress(CONFIG, runs=1).paths.filter(measure="repos")
    configs = (CONFIG, CONFIG.replace(events=[]), CONFIG.replace(events=[], background=[]))
    stressed, calm, without = (interbank.simulate(each).daily()["repos"].to_list() for each in configs)
    assert (paths["stressed"].to_list(), paths["baseline"].to_list()) == (stressed, calm)
    assert calm != without


def test_a_placebo_under_a_rule_does_nothing():
    found = interbank.stress(CONFIG.replace(events=[Haircut(20, 1e-6)]), runs=5)
    assert of_kind("nothing_moves", found) and found.summary["peak_day"].min() >= 20


def test_its_fields_are_varied_with_a_baseline_for_each_value():
    found = interbank.stress(CONFIG, {"background.1.share": [0.1, 0.9]}, runs=1)
    for share in (0.1, 0.9):
        alone = interbank.stress(CONFIG.replace(background=[Hoarding(share, start=5)]), runs=1)
        its_own = found.summary.filter(pl.col("background.1.share") == share).drop("background.1.share")
        assert_frame_equal(its_own, alone.summary)
    swept = interbank.sweep(CONFIG, {"background.1.share": [0.1, 0.9]})
    assert swept["repos"].n_unique() == 2


def test_it_is_saved_stored_and_simulated_again(cli):
    config = CONFIG.replace(background=[Policy(3, {"outflow_rate": 0.3}), RULE])
    config.save("saved.toml")
    assert Config.load("saved.toml", rules=[Hoarding]) == config
    interbank.simulate(config, "run")
    run = interbank.open_run("run")
    assert (len(run.config.background), run.config.events) == (2, (LOSS,))
    assert run.branch(10, rules=[Hoarding]).finish().audit().hash == run.audit().hash
    Path("one.toml").write_text('background = [{ type = "haircut", day = 0, rate = 0.1 }]')
    assert "one.toml, line 1: background 1: haircut day = 0" in cli("run", "one.toml").err


def test_what_is_wrong_with_it_is_said():
    with pytest.raises(InputError, match="Both runs have its background"):
        interbank.stress(CONFIG.replace(events=[]))
    with pytest.raises(InputError, match="there is 1 event in the background"):
        interbank.stress(CONFIG, {"background.2.share": [0.1]})
    with pytest.raises(InputError, match="is no shock"):
        interbank.stress(CONFIG, find={"background.1.share": (0, 1)})
    with pytest.warns(InputWarning, match="background 1, policy, has no effect"):
        CONFIG.replace(background=[Policy(3, {"lend_at_par": True})])


def last_loans(run):
    return run.daily()["loans"][-1]


def test_an_own_measure_is_the_stressed_value_less_the_baselines():
    found = interbank.stress(CONFIG, runs=2, each_bank=2, measures={"last_loans": last_loans})
    row = found.summary.filter(measure="last_loans", shocked="no. 2 by size").row(0, named=True)
    last = found.paths.filter(measure="loans", day=30, shocked="no. 2 by size")
    assert row["mean"] == pytest.approx((last["stressed"] - last["baseline"]).mean()) and row["mean"] < 0
    assert (row["baseline"], row["runs"]) == (pytest.approx(last["baseline"].mean()), 2)
    assert any("your measure last_loans is" in each for each in found.findings)
    with pytest.raises(InputError, match="already have a column loans"):
        interbank.stress(CONFIG, measures={"loans": last_loans})
