import csv
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import polars as pl
import pytest

import interbank

NAMES = [
    "A  B",
    "A B",
    "A\tB",
    "A:B",
    "(A)",
    "[A]",
    "A;B",
    "=SUM(1)",
    "'=SUM(1)",
    "-1",
    "* x",
    '"Q" \\',
    "银行",
    "é",
    "сбербанк",
    "भारतीय बैंक",
    "ß²",
    "@",
]
CHECKERS = {
    "hledger": ["hledger", "check", "--strict", "-f"],
    "ledger": ["ledger", "--args-only", "balance", "-f"],
    "beancount": [str(Path(sys.executable).parent / "bean-check"), "--no-cache"],
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    table = pl.DataFrame({"name": NAMES, "assets": [1000 + 37 * index**2 for index in range(len(NAMES))]})
    events = [interbank.CollateralPrice(9, 0.98), interbank.Default(12, "A:B")]
    config = interbank.Config.preset(
        "typical", banks_file=table, days=16, notice_days=2, target_leverage=0.09, events=events
    )
    return interbank.simulate(config, tmp_path_factory.mktemp("export") / "run")


@pytest.mark.parametrize("days", ["0:", "7:14"])
@pytest.mark.parametrize("tool", CHECKERS)
def test_the_outside_tool_accepts_an_export_and_rejects_one_cent_changed(cli, run, tool, days):
    if not shutil.which(CHECKERS[tool][0]):
        pytest.skip(f"{tool} is not installed")
    cli("export", run.path, "--format", "beancount" if tool == "beancount" else "hledger", "--out", "j", "--days", days)
    text = Path("j").read_text(encoding="utf-8")

    def accepted(content):
        Path("j").write_text(content, encoding="utf-8")
        return (
            subprocess.run([*CHECKERS[tool], "j"], capture_output=True, env=os.environ | {"LANG": "C.UTF-8"}).returncode
            == 0
        )

    def one_cent_off(amount):
        return f"{amount[:-1]}{(int(amount[-1]) + 1) % 10}"

    debit, credit = re.search(r"  (\d+\.\d\d) XXX\n.*  (-\1) XXX\n", text).groups()
    one_leg = text.replace(f"  {debit} XXX", f"  {one_cent_off(debit)} XXX", 1)
    both_legs = one_leg.replace(f"  {credit} XXX", f"  {one_cent_off(credit)} XXX", 1)
    assert accepted(text)
    assert not accepted(one_leg)
    assert not accepted(both_legs)  # Balanced, so only the closing assertions can tell.


@pytest.mark.parametrize(
    ("form", "pattern"), [("hledger", r"    (.*):cash  0.00 XXX ="), ("beancount", r"open (.*):Cash ")]
)
def test_names_stay_distinct(cli, run, form, pattern):
    cli("export", run.path, "--format", form, "--out", "j")
    assert run.banks == NAMES
    assert len(set(re.findall(pattern, Path("j").read_text(encoding="utf-8")))) == len(NAMES)


def test_names_in_other_scripts_stay_recognisable_in_beancount(cli, run):
    cli("export", run.path, "--format", "beancount", "--out", "j")
    assert all(
        f"Assets:{name}:Cash" in Path("j").read_text(encoding="utf-8") for name in ("Bank-银行", "Сбербанк", "É")
    )


@pytest.mark.skipif(not shutil.which("hledger"), reason="hledger is not installed")
def test_hledger_draws_up_a_banks_balance_sheet(cli):
    run = interbank.simulate(interbank.Config(banks=3, days=30), "run")
    cli("export", "run", "--format", "hledger", "--out", "j")
    printed = subprocess.run(["hledger", "balancesheet", "bank_1", "-f", "j", "-O", "csv"], capture_output=True).stdout
    rows = [row for row in csv.reader(printed.decode().splitlines()) if row[0].lower() in ("total", "net:")]
    assets, _, net = (float(row[1].removesuffix(" XXX")) for row in rows)
    assert (assets, net) == run.ratios().select("total_assets", "own_funds").row(0)


def test_no_csv_cell_is_a_formula_and_names_come_back(cli, run):
    cli("export", run.path, "--format", "csv", "--out", "p.csv")
    with Path("p.csv").open(encoding="utf-8", newline="") as file:
        assert not any(row["ledger"][0] in "=+-@" for row in csv.DictReader(file))
    for name in ("=SUM(1)", "'=SUM(1)"):
        assert cli("replay", "p.csv", "--bank", name).out == cli("replay", run.path, "--bank", name).out != ""


def test_parquet_is_the_postings_table(cli, busy):
    cli("export", busy.path, "--format", "parquet", "--out", "p.parquet")
    assert pl.read_parquet("p.parquet").equals(busy.postings().collect())


def test_a_range_opens_with_balances_and_audits_on_its_own(cli, busy):
    cli("export", busy.path, "--format", "parquet", "--out", "p.parquet", "--days", "510:560")
    assert pl.read_parquet("p.parquet")["day"].unique().sort().to_list() == list(range(510, 561))
    assert cli("audit", "p.parquet").status == 0
    assert cli("replay", "p.parquet").out == cli("replay", busy.path, "--day", 560).out


def test_graphml_is_the_graph(cli, run):
    cli("export", run.path, "--format", "graphml", "--out", "g.graphml", "--days", "5:10")
    graph = nx.read_graphml("g.graphml")
    assert list(graph) == NAMES
    assert nx.utils.edges_equal(graph.edges(data=True), run.graph(10, 6).edges(data=True))
