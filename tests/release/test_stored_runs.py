"""Runs that releases stored: format 1 by 0.1.0, format 2 by 0.2.0, and so on. Never write them again."""

import shutil
from pathlib import Path

import pytest

import interbank
from tests.release import rules_0_4
from tests.release.rules_0_4 import Cautious

HERE = Path(__file__).parent
HASHES = {
    "format_1": "ea5b65321f3dc7f9f82d6beba4675096c1a22d08f32f238c5af74ad7338b3010",
    "format_1_interrupted": "c1e31d7aba2e7b3ed2ac4f6b0d54b64075299216a303f211aeeb6b21f36f60c1",
    "format_1_capped": "0271944e5980892a58e8e8688f1a6c307005f707858c0db92be8bc1a9eb5b7cb",
    "format_2": "cd5d65c691ffe852920b57dbc8b6bf79e1a32c3fc156c78b16136c13287a7e19",
    "format_2_interrupted": "b88c4be96f9cba555934ad8528571a3c0b39e1ec15c28de39f7b8d6248471e12",
    "format_3": "28037f3196809269641ab39804e0a23d2a2037e9f2b6a30cad4646b2fbd39d8b",
    "format_3_interrupted": "aa7d19628c26f1e588b42f8cc3d0742a037760da3a086bec3d7552e51814fb13",
    "format_3_receivership": "4fcb556324b3b6c62b2368e628d75b6959edb8e90147c3c99ac7d66ff6afe87a",
    "format_3_transfer": "647b14042298dc53752868c7f9a33bdc3fea424c56c9c7331c53df043660e138",
    "format_4": "f6c45aa461d83a804ca876dc03005060290513d66caf1c10019a3b5cb842edc7",
    "format_4_interrupted": "2f8aa698892c842878bae0f0c1dacc54c59ff7f7b4fddb8f315d7899677cf2a3",
    "format_4_crisis": "26a8c56ed1b36a1bdf05c40359ea06ea2ad5ee083497dcca7ce22298e757ec8d",
    "format_4_bonds_only": "4b93de59d725e27bc097452407ce99aa23a2fb8d1f825a717b002a5b0f498717",
    "format_4_infinity": "805ffd333efb47850ec31c20cd4e7e9768686a251fcc7e83d34ba547466206a5",
    "format_5": "5b7fa78fc61b07360f221792265eee2ad16f06e94ec29811685db9cb11d4f407",
}
WITH_A_BEHAVIOUR = ("format_4", "format_4_interrupted")


@pytest.mark.parametrize("name", HASHES)
def test_it_opens_audits_and_reports(cli, name):
    audit = interbank.open_run(HERE / name).audit()
    assert (audit.violations, audit.hash) == ((), HASHES[name])
    assert cli("report", HERE / name).status == cli("replay", HERE / name).status == 0


def test_it_opens_whole():
    run = interbank.open_run(HERE / "format_1")
    assert run.banks == ["Alpha", "Beta", "Gamma", "Delta"]
    assert run.config.events[-1] == interbank.Default(25, "Beta")
    assert (len(run.postings().collect()), len(run.repos().collect()), len(run.daily())) == (2198, 64, 31)


def test_format_3_opens_whole():
    run = interbank.open_run(HERE / "format_3")
    assert (len(run.postings().collect()), run.failures()["bank"].to_list()) == (601, ["B", "C", "A", "E"])
    assert run.config.currency == "EUR" and run.warnings[1].startswith("The opening differs from the table")


@pytest.mark.parametrize(
    ("resolution", "its_own", "legs", "failed"),
    [("receivership", "failure_cost", 812, "ABCE"), ("transfer", "payout", 974, "AE")],
)
def test_a_run_with_every_rule_of_contagion_opens_whole(resolution, its_own, legs, failed):
    run = interbank.open_run(HERE / f"format_3_{resolution}")
    kinds = run.postings().collect()["kind"]
    new = "term_loan unrealised_loss realised_loss depositor_flight withdrawal fire_sale estate_sale"
    assert {its_own, *new.split()} <= set(kinds) and len(kinds) == legs
    assert run.failures()["bank"].to_list() == list(failed)
    assert run.config.events[4] == interbank.Policy(8, {"lend_at_par": True})
    assert run.config.bank_table.column("flight_speed") == [None, 0.1, None, None, None, None]


def test_a_run_with_a_behaviour_opens_whole_without_its_code():
    run = interbank.open_run(HERE / "format_4")
    legs = run.postings().collect()
    assert len(legs) == 4222 and {"custom", "lender_notice"} <= set(legs["kind"])
    assert legs.filter(kind="loan_loss")["day"].unique().sort().to_list() == [11, 19, 27]  # The behaviour added these.
    assert run.config.events[1:] == (interbank.Reseed(10, 2), interbank.Policy(12, scale={"outflow_rate": 0.9}))
    assert "on days 3 to 28, not that there were payments, because of Cautious.payments" in run.audit().not_run[14]


def test_a_run_with_a_behaviour_resumes_and_branches_with_its_code(tmp_path):
    resumed = interbank.resume(shutil.copytree(HERE / "format_4_interrupted", tmp_path / "run"), rules=[Cautious])
    assert resumed.audit().hash == HASHES["format_4"]
    assert resumed.branch(20, rules=[Cautious]).finish().postings().collect().equals(resumed.postings().collect())


def test_a_crisis_with_ranked_creditors_opens_whole():
    run = interbank.open_run(HERE / "format_4_crisis")
    kinds = run.postings().collect()["kind"]
    assert len(kinds) == 3114 and "deleveraging" in set(kinds)
    assert run.failures().select("bank", "channel", "paid_by_insurer").row(1) == (
        "Willow",
        "unpaid_loans",
        2854388157.36,
    )
    assert run.config.events[-1] == interbank.Policy(4, {"deposit_guarantee": True})


def test_a_run_with_funds_opens_whole():
    run = interbank.open_run(HERE / "format_5")
    funds = run.fund_days().filter(day=run.last_day).collect()
    assert funds.select("fund", "failed").rows() == [("Thin", True), ("Fair", False), ("Safe", False)]
    assert run.config.events[1] == interbank.Backstop(2, 4, 3e7) and run.daily()["facility_loans"].max() > 0


def test_a_run_from_before_warnings_were_stored_has_those_that_follow_from_its_config():
    assert "Results rest on that guess" in " ".join(interbank.open_run(HERE / "format_1").warnings)


def test_format_2_opens_whole():
    run = interbank.open_run(HERE / "format_2")
    assert (len(run.postings().collect()), len(run.repos().collect()), run.daily()["repo_rate"].count()) == (
        3844,
        40,
        31,
    )
    assert run.failures().select("day", "bank", "reason").rows() == [(26, "Beta", "illiquid")]
    assert run.config.events[1] == interbank.Policy(10, {"min_leverage": 0.04}, bank="small")
    assert run.config.bank_table.column("cash_buffer") == [None, None, 0.02, None]


@pytest.mark.parametrize("name", ["format_1", "format_1_interrupted", "format_4_crisis", "format_5"])
def test_it_verifies(cli, name):
    status, out, _ = cli("replay", HERE / name, "--verify")
    assert (status, out[:8]) == (0, "Verified")


@pytest.mark.parametrize("name", WITH_A_BEHAVIOUR)
def test_a_run_with_a_behaviour_verifies_with_its_code(cli, name):
    status, out, _ = cli("replay", HERE / name, "--verify", "--rules", rules_0_4.__file__)
    assert (status, out[:8]) == (0, "Verified")


def test_it_resumes_to_the_hash_of_the_releases_unbroken_run(tmp_path):
    audit = interbank.resume(shutil.copytree(HERE / "format_1_interrupted", tmp_path / "run")).audit()
    assert audit.ok and audit.complete
    assert audit.hash == "988c7173a8cebbe80096d2bd8d95aa2d3d69f1ddc6ab5d615b5ac7455f5c06c1"


@pytest.mark.parametrize(
    ("name", "release"),
    [
        ("format_1_capped", "0.1.0"),
        ("format_2_interrupted", "0.2.0"),
        ("format_3_interrupted", "0.3.0"),
        ("format_3_transfer", "0.3.0"),
        ("format_4_bonds_only", "0.4.0"),
    ],
)
def test_where_todays_rules_depart_nothing_changes_and_the_release_is_named(cli, name, release):
    folder = shutil.copytree(HERE / name, Path("run"))
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    verified, run = cli("replay", folder, "--verify"), interbank.open_run(folder)
    assert verified.status == 1 and f"interbank {release}" in verified.out
    with pytest.raises(interbank.InputError, match=f"interbank {release}"):
        run.branch(run.last_day)
    if not run.audit().complete:
        resumed = cli("resume", folder)
        assert resumed.status == 2 and f"interbank {release}" in resumed.err
    assert all(path.read_bytes() == content for path, content in before.items())


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("format_1_capped", "did not lend against bonds"),
        ("format_3_transfer", "sold bonds and kept its cash"),
        ("format_4_bonds_only", "sold bonds and kept its cash"),
    ],
)
def test_the_audit_says_which_changed_rule_it_left_out(cli, name, rule):
    status, out, _ = cli("audit", HERE / name)
    assert status == 0 and rule in " ".join(out.split())
