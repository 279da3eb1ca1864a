"""What a table of banks and a cap on funding bring with them, when nothing else is said."""

from pathlib import Path

import pytest

import interbank
from interbank import Config, LoanLoss, Policy
from interbank.experiments.stress.plan import planned
from tests import crises
from tests.expected_warnings import ignoring

TABLE = {"banks_file": crises.TABLE, "unit": 10**6}
CAP = {"central_bank_haircut": 0.5}


def test_a_table_with_no_preset_means_real(cli):
    real = Config.preset("real", **TABLE)
    crises.TABLE.write_csv("banks.csv")
    Path("plain.toml").write_text('banks_file = "banks.csv"\nunit = 1e6')
    assert Config(**TABLE) == Config().replace(**TABLE) == Config.load("plain.toml") == real
    assert Config(**TABLE, days=9).replace(seed=2) == real.replace(days=9, seed=2)
    assert cli("run", "--banks-file", "banks.csv", "--unit", "1e6", "--out", "run").status == 0
    run = interbank.open_run("run")
    assert run.config == real and run.daily()["total_assets"][0] == crises.TABLE["assets"].sum() * 10**6


def test_a_preset_that_is_named_stays_and_reads_the_same_columns(tmp_path):
    typical = Config.preset("typical", **TABLE, days=3)
    assert not typical.follow_table and typical.growth == Config().growth
    assert typical.bank_table == Config(**TABLE).bank_table and typical.bank_table.has("deposits")
    typical.save(tmp_path / "saved.toml")
    stored = interbank.simulate(typical, tmp_path / "run").path
    assert Config.load(tmp_path / "saved.toml") == interbank.open_run(stored).config.replace() == typical


def test_a_cap_brings_proportional_shocks_unless_others_are_asked_for():
    assert Config().shock_centering == Config(**CAP, shock_centering="equal").shock_centering == "equal"
    assert Config(**CAP).shock_centering == Config().replace(**CAP).shock_centering == "proportional"
    by_policy = Config(events=[Policy(5, CAP)])
    assert by_policy.shock_centering == by_policy.replace(events=[]).shock_centering == "proportional"


def test_under_a_cap_no_bank_fails_with_no_event():
    capped = Config.preset("stationary", days=700, **CAP)
    assert interbank.sweep(capped, runs=8)["failed_banks"].sum() == 0
    assert interbank.sweep(capped.replace(shock_centering="equal"), runs=8)["failed_banks"].sum() > 0


@ignoring()
def test_a_response_that_caps_funding_meets_the_same_shocks_as_the_others():
    crisis = Config(banks=5, days=9, events=[LoanLoss(3, 0.01)])
    plan = planned(crisis, None, 1, None, None, responses={"cap": [Policy(4, CAP)]})
    assert {each.config.shock_centering for each in (*plan.scenarios, *plan.jobs)} == {"proportional"}


def test_a_cap_that_is_added_later_cannot_change_the_past():
    live = interbank.start(Config(banks=5, days=9))
    live.advance(3)
    with pytest.warns(interbank.InputWarning, match="began with shock_centering"):
        live.add(Policy(4, CAP))
    assert interbank.simulate(live.config).audit().hash == live.finish().audit().hash
