import json
import subprocess
import sys
from pathlib import Path

import pytest

import interbank
from ledger.support.spelling import find_name

SMALL = ("--set", "banks=4", "--set", "days=1_0")


def test_run_never_overwrites(cli):
    assert "runs/typical." in cli("run", *SMALL).out.replace("\\", "/")
    before = Path("runs/typical/manifest.json").read_bytes()
    assert "typical-2" in cli("run", *SMALL, "--set", "seed=1").out
    status, _, err = cli("run", *SMALL, "--out", "runs/typical")
    assert (status, Path("runs/typical/manifest.json").read_bytes()) == (2, before)
    assert "never overwrites" in err


def test_audit_and_replay(cli, busy):
    assert json.loads(cli("audit", busy.path, "--json").out)["hash"] in cli("audit", busy.path).out
    replayed = json.loads(cli("replay", busy.path, "--day", 9, "--bank", "bank_2", "--json").out)
    assert replayed == {"day": 9, "balances": busy.balances(9).filter(ledger="bank_2").to_dicts()}
    assert f"{busy.daily()['total_assets'][9]:,.2f}" in cli("replay", busy.path, "--day", 9).out
    assert cli("replay", busy.path, "--verify").out.startswith("Verified")


def test_journal_filters(cli, busy):
    out = cli("journal", busy.path, "--days", "3:4", "--bank", "bank_2", "--kind", "payment").out
    assert out.count("Entry") == 2
    assert {line.split()[0] for line in out.splitlines() if line.startswith(" ")} == {"bank_2"}
    entries = busy.postings().filter(contract=1).collect()["entry"].n_unique()
    assert cli("journal", busy.path, "--contract", 1).out.count("Entry") == entries


def test_journal_shows_a_cascade_as_a_tree(cli, busy):
    deepest = busy.cascades().sort("depth").row(-1, named=True)
    tree = cli("journal", busy.path, "--entry", deepest["entry"]).out.split("It set off:\n")[1].splitlines()
    assert len(tree) == deepest["size"]
    assert max(line.index("entry") for line in tree) == 3 * deepest["depth"]
    notice = busy.postings().filter(entry=deepest["entry"]).collect()["cause"][0]
    assert f"└─ entry {deepest['entry']}," in cli("journal", busy.path, "--entry", notice).out


def test_query(cli, busy):
    sql = "SELECT count(*) AS n FROM repos JOIN daily ON opened = day WHERE lender LIKE 'bank_%'"
    assert cli("query", busy.path, sql, "--csv").out == f"n\n{len(busy.repos().collect())}\n"
    assert cli("query", busy.path, "SELECT sum(amount) AS total FROM postings").out.split()[-2] == "0"


@pytest.mark.parametrize(
    ("args", "said"),
    [
        (["run", "stationery"], "Did you mean stationary"),
        (["run", "missing.toml"], "cannot read missing.toml"),
        (["run", "--set", "days"], "KEY=VALUE"),
        (["run", "--set", "days=5", "--set", "days=6"], "twice"),
        (["run", "--banks-file", "."], "cannot read"),
        (["run", "app", "--set", "days=100"], "preset app, line"),
        (["audit", "nowhere"], "does not exist"),
        (["resume", "."], "has no manifest.json"),
        (["replay", "RUN", "--day", "621"], "days 0 to 620"),
        (["replay", "RUN", "--bank", "bank2"], "Did you mean bank_2"),
        (["journal", "RUN", "--days", "5-9"], "not a range"),
        (["journal", "RUN", "--days", "9:5"], "starts after"),
        (["journal", "RUN", "--kind", "repo"], "repo_open"),
        (["journal", "RUN", "--entry", "9" * 30], "no entry"),
        (["query", "RUN", "SELEC"], "the query failed"),
        (["query", "RUN", "SELECT * FROM banks"], "The tables are"),
        (["report", "RUN", "--out", "r.pdf"], ".html"),
        (["export", "RUN", "--format", "csv", "--out", "."], "is a folder"),
        (["sweep", "--vary", "beta=0.1", "--out", "s"], "outflow_rate"),
        (["sweep", "--vary", "growth=0.1,x", "--out", "s"], "growth = 'x'"),
        (["sweep", "--vary", "growth=0,0.004", "--out", "s"], "overflow"),
        (["sweep", "--runs", "0", "--out", "s"], "runs = 0"),
    ],
)
def test_bad_input_is_explained_and_leaves_nothing(cli, busy, args, said):
    status, out, err = cli(*(busy.path if arg == "RUN" else arg for arg in args))
    assert (status, out) == (2, "")
    assert said in err
    assert not any(Path().iterdir())


def test_an_export_cannot_replace_a_runs_own_file(cli, copy):
    assert cli("export", copy, "--format", "csv", "--out", copy / "manifest.json").status == 2
    assert interbank.open_run(copy).audit().ok


def test_a_flag_given_twice_takes_its_last_value_and_says_so(cli, busy):
    status, out, err = cli("replay", busy.path, "--day", 1, "--day=2", "--prove", "--prove")
    assert (status, "at the close of day 2" in out) == (0, True)
    assert err == "Warning: --day is given 2 times, and only the last counts\n"


def test_help_loads_nothing_heavy():
    script = "import sys, interbank.cli; print(*{'numpy', 'polars', 'numba', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b""


def test_every_public_name_is_there_and_documented():
    reference = (Path(__file__).parents[3] / "docs/reference.md").read_text(encoding="utf-8")
    classes = (interbank.Run, interbank.LiveMarket)
    names = [*interbank.__all__, *interbank.figures.__all__, *(name for each in classes for name in vars(each))]
    assert all(getattr(interbank, name) for name in interbank.__all__)
    assert [name for name in names if not name.startswith("_") and f"`{name}" not in reference] == []


def test_one_account_with_a_running_balance(cli, busy):
    lines = cli("journal", busy.path, "--bank", "K_2", "--account", "deposits", "--days", "501:503").out.splitlines()
    owed = [-busy.balances(day).filter(ledger="bank_2", account="deposits")["amount"].item() for day in (500, 503)]
    assert [lines[2].split()[-1], lines[-1].split()[-1]] == [f"{cents / 100:,.2f}" for cents in owed]
    assert len(lines) == 3 + 3 * 4


def test_diff(cli, busy):
    assert cli("diff", busy.path, busy.path).status == 0
    other = interbank.simulate(busy.config.replace(events=[interbank.LoanLoss(510, 0.001, "bank_3")]), "other")
    status, out, _ = cli("diff", busy.path, "other", "--json")
    found, loss = json.loads(out), other.postings().filter(kind="loan_loss").collect().row(0, named=True)
    assert (status, list(found["settings"]), found["first_difference"]["entry"]) == (1, ["events"], loss["entry"])
    assert found["balances"]["total_gap"] == (other.balances()["amount"] - busy.balances()["amount"]).abs().sum()
    assert f"Entry {loss['entry']}, on day 510" in cli("diff", busy.path, "other").out
    interbank.simulate(busy.config.replace(days=9), "short")
    assert "The entries are the same up to day 9" in cli("diff", "short", busy.path).out


NAMES = ["TRUIST BANK", "CITIBANK, NATIONAL ASSOCIATION", "CITIZENS BANK, NATIONAL ASSOCIATION", "Citi", "TD BANK"]


@pytest.mark.parametrize(("part", "name"), [("Citibank", NAMES[1]), ("citi", "Citi"), (" truist", NAMES[0])])
def test_a_name_is_found_by_a_unique_part(part, name):
    assert find_name(part, NAMES) == name


@pytest.mark.parametrize(
    ("part", "said"),
    [("Citybank", "Did you mean CITIBANK"), ("national", "part of 2 names"), ("Barclays", "Choose from")],
)
def test_a_name_that_is_not_found_gets_a_useful_suggestion(part, said):
    with pytest.raises(interbank.InputError, match=said):
        find_name(part, NAMES)


@pytest.mark.parametrize(
    ("test", "said"),
    [
        ("account = 'deposit'", "Did you mean deposits"),
        ("p.kind IN ('loan', 'repo_opens')", "Did you mean repo_open"),
        ("'Cash' = account", "Did you mean cash"),
        ("account = 'cash' AND ledger <> 'bank_2'", ""),
    ],
)
def test_a_name_that_no_row_can_have_gets_a_hint(cli, busy, test, said):
    status, _, err = cli("query", busy.path, f"SELECT COUNT(*) FROM postings p WHERE {test}")
    assert status == 0 and said in err and bool(err) == bool(said)
