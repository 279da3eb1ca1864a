"""Settings that are drawn from ranges, and settings that are fitted to targets."""

import re
from pathlib import Path

import polars as pl
import pytest

import interbank
from interbank import BankRun, Config, InputError, LoanLoss, Policy
from interbank.experiments import saved_results
from interbank.inputs.config import to_stored
from tests import crises
from tests.expected_warnings import ignoring

SMALL = Config(banks=6, days=30)


def test_each_run_has_its_own_values_and_can_be_repeated_from_them():
    between = {"outflow_rate": ("20%", 0.6), "notice_days": (0, 3)}
    runs = interbank.sweep(SMALL, {"reserve_ratio": [0.01, 0.02]}, runs=8, between=between)
    assert runs.columns[:5] == ["reserve_ratio", "seed", "outflow_rate", "notice_days", "error"]
    assert runs[:8].select(*between).equals(runs[8:].select(*between))
    assert sorted((runs["outflow_rate"][:8] - 0.2) // 0.05) == list(range(8))  # One in each eighth of the range.
    assert sorted(runs["notice_days"][:8]) == [0, 0, 1, 1, 2, 2, 3, 3]
    again = interbank.simulate(SMALL.replace(**runs.select(runs.columns[:4]).row(11, named=True)))
    assert again.daily()["repos"].mean() == pytest.approx(runs["repos"][11])
    assert interbank.summarize(runs).filter(measure="repos")["runs"].to_list() == [8, 8]


@pytest.mark.parametrize(
    ("between", "message"),
    [
        ({"outflow_rate": (0.6, 0.2)}, "the lower first"),
        ({"outflow_rate": (0, 2)}, "from 0 to 1"),
        ({"outflow_rate": 0.3}, "a low and a high"),
        ({"market": ("secured", "unsecured")}, "two numbers"),
        ({"reserve_ratio": (0, 0.1)}, "also varied"),
        ({"outflow": (0, 1)}, "no such setting"),
        ({"min_leverage": (0.01, 0.045), "target_leverage": (0.03, 0.05)}, "do not go together"),
        ([0, 1], "maps keys to ranges"),
    ],
)
def test_a_bad_range_is_refused_before_anything_runs(between, message):
    with pytest.raises(InputError, match=message):
        interbank.sweep(SMALL, {"reserve_ratio": [0.01]}, runs=64, between=between)


def test_a_baseline_shares_its_stressed_runs_values():
    config = Config(**crises.BANKS, events=[LoanLoss(3, 0.01, "D")])
    between = {"payment_volatility": (0, 0.05), "event.1.rate": (0, 0.05), "event.1.day": (2, 8)}
    found = interbank.stress(config, runs=3, between=between)
    for values in found.banks.select("seed", *between).unique().to_dicts():
        drawn, paths = config.replace(**values), found.paths.filter(seed=values["seed"], measure="mean_leverage_ratio")
        for column, each in (("stressed", drawn), ("baseline", drawn.replace(events=[]))):
            assert paths[column].equals(interbank.simulate(each).daily()["mean_leverage_ratio"])
    assert (
        found.drivers.is_empty()
        and "3 runs are too few to tell which assumption matters, which takes 48." in found.findings
    )


def test_the_report_names_the_assumption_that_matters(cli):
    crises.TABLE.write_csv("banks.csv")
    event = 'event = [{type = "loan_loss", day = 1, rate = 0.01, bank = "D"}]'
    Path("run.toml").write_text(f'preset = "real"\nbanks_file = "banks.csv"\nunit = 1e6\ndays = 1\n{event}')
    ranges = ("--between", "event.1.rate=0:0.1", "--between", "learning_rate=0.1:0.9")
    out = cli("stress", "run.toml", *ranges, "--runs", 32, "--out", "out").out
    shares = pl.read_csv("out/drivers.csv").filter(measure="own_funds_lost")
    assert shares["share"].to_list() == pytest.approx([1, 0, 0], abs=0.01)  # The loss is the rate times the loans.
    for text in (out, Path("out/report.html").read_text(encoding="utf-8")):
        assert (
            "matters most for the own funds lost is loans lost" in text and "cover this doubt as well as chance" in text
        )


def test_the_sweep_command_draws_the_drivers(cli):
    out = cli(
        "sweep",
        "--set",
        "banks=4",
        "--set",
        "days=5",
        "--set",
        "growth_volatility=0",
        "--between",
        "outflow_rate=0.02:0.2",
        "--runs",
        32,
        "--out",
        "out",
    ).out
    shares = pl.read_csv("out/drivers.csv").filter(measure="securities_usable", key="outflow_rate")
    assert shares["low"].item() > 0 and "cover doubt about those settings" in out and Path("out/drivers.png").exists()


def test_known_settings_are_recovered_from_their_own_measures(cli, monkeypatch):
    config, truth = Config(banks=8, days=30, growth_volatility=0.5), {"payment_volatility": 0.04, "new_equity": 0.15}
    observed = interbank.simulate(config.replace(**truth, seed=999)).daily().mean()
    between = {"payment_volatility": (0.005, 0.1), "new_equity": (0.05, 0.25), "learning_rate": (0.1, 0.9)}
    targets = {name: observed[name].item() for name in ("repo_share", "mean_leverage_ratio")}
    found = interbank.calibrate(config, between, targets, runs=48, out="out")
    rows = {row["key"]: row for row in found.settings.to_dicts()}
    assert all(rows[key]["low"] <= value <= rows[key]["high"] for key, value in truth.items())
    assert rows["new_equity"]["best"] == pytest.approx(0.15, abs=0.01) and found.fit["reached"].all()
    assert (rows["new_equity"]["identified"], rows["learning_rate"]["identified"]) == (True, False)
    for shown in (repr(found), Path("out/report.html").read_text()):
        assert re.search(r"say little or nothing about [\w, ]*learning_rate", shown)
    assert to_stored(Config.load("out/calibrated.toml")) == to_stored(found.config)
    assert cli("run", "out/calibrated.toml", "--out", "run").status == 0

    # Other targets need only their own check, and the same ones need no run at all.
    asked, run_locally = [], saved_results.run_locally
    monkeypatch.setattr(saved_results, "run_locally", lambda jobs, n: asked.extend(jobs) or run_locally(jobs, n))
    assert interbank.calibrate(config, between, targets, runs=48, out="out").fit.equals(found.fit) and not asked
    flags = [part for key, (low, high) in between.items() for part in ("--between", f"{key}={low}:{high}")]
    flags += ["--set", "banks=8", "--set", "days=30", "--set", "growth_volatility=0.5", "--runs", 48, "--out", "out"]
    out = cli("calibrate", *flags, "--target", "mean_leverage_ratio=50%:60%").out
    assert "No setting in the ranges reaches mean_leverage_ratio of 0.5 to 0.6" in out and len(asked) == 16
    assert not pl.read_csv("out/fit.csv")["reached"].item()


@pytest.mark.parametrize(
    ("between", "targets", "runs", "message"),
    [
        ({"outflow_rate": (0.1, 0.5)}, {"reuse": 1}, 32, "no measure is called 'reuse'"),
        ({"outflow_rate": (0.1, 0.5)}, {"reuse_rate": (2, 1)}, 32, "a low and a high"),
        ({"outflow_rate": (0.1, 0.5)}, {"reuse_rate": "high"}, 32, "must be a number"),
        ({"outflow_rate": (0.1, 0.5)}, {}, 32, "needs targets"),
        ({}, {"reuse_rate": 1}, 32, "at least one setting"),
        ({"outflow_rate": (0.1, 0.5)}, {"reuse_rate": 1}, 8, "at least 32"),
    ],
)
def test_a_bad_calibration_is_refused_before_anything_runs(between, targets, runs, message):
    with pytest.raises(InputError, match=message):
        interbank.calibrate(SMALL, between, targets, runs)


@ignoring("has no effect")
@pytest.mark.parametrize(
    "changes",
    [
        crises.UNPAID_LOANS,
        crises.FLIGHT | {"currency": "EUR", "shock_centering": "equal"},
        {
            "banks_file": pl.DataFrame({"name": ['Total "É", 1', "B", "C"], "assets": [0.03, 0.01, 0.02]}),
            "keep": ['Total "É", 1'],
        },
        {"events": [Policy(5, {"central_bank_haircut": None, "lend_at_par": True}), BankRun(6, "all", [0.1, 0.2])]},
    ],
)
def test_a_written_config_reads_back_the_same(tmp_path, changes):
    config = Config(**changes)
    config.save(tmp_path / "best.toml")
    assert to_stored(Config.load(tmp_path / "best.toml")) == to_stored(config)


@ignoring("has no effect")
def test_a_setting_that_does_nothing_is_no_driver_though_runs_share_its_seeds():
    rates = {"learning_rate": [each / 10 for each in range(1, 9)]}
    runs = interbank.sweep(interbank.Config(banks=10, days=50), rates, runs=8, between={"alarm_days": (1, 30)})
    with pytest.warns(interbank.InputWarning, match="runs that share a seed are not independent"):
        found = interbank.drivers(runs).filter(key="alarm_days")
    assert len(found) > 20 and (found["low"] > 0).mean() <= 0.05


def test_a_target_that_no_run_comes_near_is_not_reached():
    config = interbank.Config(banks=10, days=300)
    found = interbank.calibrate(config, {"new_equity": (0.03, 0.12)}, {"repos": -100_000}, runs=32)
    assert found.fit["reached"].to_list() == [False] and "They reach the target" not in str(found)
