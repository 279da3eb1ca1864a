"""A program that uses every name and flag which release 0.2.0 added to the reference. It must keep working."""

import json
from pathlib import Path

import polars as pl
import pytest

import interbank
from interbank import figures

BANKS = """Name;Quarter;Size;Equity;Cash;Securities;Deposits;Interbank assets;Interbank liabilities;Group
A;2024Q4;9100,5;610;300;2000;7000;400;300;big
B;2024Q4;5200;330;250;900;4100;150;420;big
C;2024Q4;2500;190;100;700;2000;120;0;small
D;2024Q4;1230;90;10;100;1000;0;50;small
E;2024Q4;870;41;10;60;700;70;90;small
A;2024Q3;9000;600;300;2000;7000;400;300;big
"""
LOANS = "lender,borrower,amount\nA,B,300\nB,C,120\n"
TABLE = {"columns": {"assets": "Size"}, "where": {"Quarter": "2024Q4"}, "exclude": ["E"], "keep": ["D"], "unit": 1000}
TABLE_FLAGS = ("--column", "assets=Size", "--where", "Quarter=2024Q4", "--exclude", "E", "--keep", "D", "--unit", 1000)
TABLE_FLAGS += ("--top", 4, "--decimal", "comma", "--exposures-file", "loans.csv")
SETTINGS = {
    **{"days": 30, "cash_buffer": 0.01, "reuse_limit": 0.9, "deposit_rate": 0.02, "lending_rate": 0.03},
    **{"collateral_premium": 0.001, "follow_table": True, "opening_network": "max_entropy"},
    "central_bank_haircut": 0.7,
}
EVENTS = (
    interbank.AssetPurchases(start=2, end=3, share=0.1),
    interbank.Tightening(start=4, end=6, share=0.5),
    interbank.Policy(day=7, set={"min_leverage": 0.04}, bank="small"),
    interbank.LoanLoss(day=8, rate=0.01, bank=("A", "small")),
    interbank.LoanLoss(day=9, rate=0.001, bank=None),
    interbank.BankRun(day=20, bank="B", outflows=(0.3, 0.6)),
)
RATIOS = "reserve_ratio liquidity_ratio leverage_ratio"
ACCOUNTS = "cash loans deposits central_bank_funding other_liabilities collateral_lodged lodged_for_funding"
HARMS = "failures own_funds_lost capital_gap extra_funding any_failure"


def has(table, columns):
    return set(columns.split()) <= set(table.collect_schema())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names")
    (folder / "banks.csv").write_text(BANKS)
    (folder / "loans.csv").write_text(LOANS)
    return folder


@pytest.fixture(scope="module")
def run(folder):
    files = {"banks_file": folder / "banks.csv", "exposures_file": folder / "loans.csv"}
    config = interbank.Config.preset("real", **files, **TABLE, **SETTINGS, events=list(EVENTS))
    return interbank.simulate(config, folder / "run")


@pytest.fixture
def files(cli):
    Path("banks.csv").write_text(BANKS)
    Path("loans.csv").write_text(LOANS)
    Path("s.toml").write_text(
        'preset = "real"\ndays = 9\nevent = [{ type = "loan_loss", day = 5, rate = 0.01, bank = "largest" }, '
        '{ type = "loan_loss", day = 6, rate = 0.001, bank = "none" }, { type = "tightening", start = 7, end = 8 }]'
    )


def test_configs(run):
    assert {key: getattr(run.config, key) for key in SETTINGS} == SETTINGS
    assert (run.config.events, run.banks) == (EVENTS, ["A", "B", "C", "D"])
    by_position = interbank.AssetPurchases(2, 3, 0.1), interbank.Tightening(4, 6, 0.5)
    by_position += interbank.Policy(7, {"min_leverage": 0.04}, "small"), interbank.LoanLoss(8, 0.01, ("A", "small"))
    assert (*by_position, interbank.LoanLoss(9, 0.001), interbank.BankRun(20, "B", (0.3, 0.6))) == EVENTS
    assert run.config.replace(**{"event.4.rate": 0.02}).events[3].rate == 0.02
    assert interbank.Config.preset("qt").deposit_rate == 0.02


def test_a_runs_members(run):
    audit = run.audit(checks={"no deposits": "SELECT day FROM daily WHERE deposits > 0"})
    assert (audit.own_checks, audit.violations[0].check, len(audit.violations[0].rows)) == (("no deposits",), 100, 31)
    losers = "shareholders depositors other_creditors banks central_bank"
    lost = " ".join(f"lost_by_{each}" for each in losers.split())
    for table, kind, columns in [
        (run.sql(query="SELECT day FROM daily"), pl.LazyFrame, "day"),
        (run.bank_days(), pl.LazyFrame, f"day bank group total_assets {ACCOUNTS} {RATIOS}"),
        (run.failures(), pl.DataFrame, f"day bank reason entry shortfall {lost}"),
        (run.daily(), pl.DataFrame, f"failed_banks tightness market_rate repo_rate {ACCOUNTS}"),
        (run.core_periphery(every=20), pl.DataFrame, "error_share"),
    ]:
        assert isinstance(table, kind) and has(table, columns), columns
    assert run.failures().select("day", "bank", "reason").rows() == [(21, "B", "illiquid")]
    assert figures.rates(run, run).axes and figures.reserve_demand(run, run).axes


def test_a_process(run):
    def hoard(market):
        yield market.wait_until(3)
        assert has(market.balances(), f"bank total_assets {ACCOUNTS}")
        market.set(bank="small", reserve_ratio=0.02, outflow_rate=0.1, min_leverage=0.02, target_leverage=0.03)
        market.set(None, payment_volatility=0, cash_buffer=0.1)

    assert interbank.simulate(run.config, processes=[hoard]).audit().ok


def test_stress(run, tmp_path):
    found = interbank.stress(
        config=run.config,
        vary={"event.4.rate": [0.01, 0.02]},
        runs=2,
        out=tmp_path,
        each_bank=2,
        find={"event.6.outflows": (0, 1)},
        client=None,
        workers=1,
        progress=False,
    )
    paths, banks, summary, thresholds = found
    assert found.paths is paths and found.banks is banks and found.summary is summary and found.thresholds is thresholds
    facts = "bank group size_rank total_assets own_funds targeted failed_on baseline_failed_on"
    effects = "extra_funding own_funds_lost capital_gap extra_interest extra_days_in_breach"
    lowest = " ".join(f"lowest_{each}" for each in RATIOS.split())
    harms = " ".join(f"{each} {each}_low {each}_high" for each in HARMS.split())
    for table, columns in [
        (paths, "seed day measure baseline stressed"),
        (banks, f"seed {facts} {effects} {lowest}"),
        (summary, "measure mean low high peak peak_day baseline runs"),
        (thresholds, "seed threshold bank monotone"),
        (found.ranking, f"rank runs {harms}"),
    ]:
        assert table.columns[:2] == ["event.4.rate", "shocked"] and has(table, columns), columns
    written = {"paths.parquet", "banks.parquet", "summary.csv", "thresholds.parquet", "ranking.csv", "report.html"}
    assert written <= {path.name for path in tmp_path.iterdir()}


def test_commands_that_simulate(cli, files):
    assert "4 banks with total assets of 18,030,500.00" in cli("banks", "banks.csv", *TABLE_FLAGS).out
    config = ("s.toml", "--banks-file", "banks.csv", *TABLE_FLAGS, "--set", "event.1.day=4")
    assert cli("run", *config, "--out", "run").status == 0
    assert interbank.open_run("run").config.events[1] == interbank.LoanLoss(6, 0.001)
    search = ("--each-bank", 2, "--find", "event.1.rate=0:0.5", "--vary", "event.2.rate=0,0.001")
    assert cli("stress", *config, *search, "--runs", 1, "--workers", 1, "--out", "stress").status == 0
    assert "Dask scheduler" in cli("stress", *config, "--out", "other", "--scheduler", "no-such://").err
    assert "has no sheet" in cli("banks", "banks.csv", "--sheet", "One").err


def test_commands_that_read(cli, run):
    assert cli("audit", run.path, "--check", "SELECT day FROM daily WHERE cash < 0").status == 0
    assert "own_checks" in json.loads(cli("audit", run.path, "--json").out)
    assert cli("replay", run.path, "--prove").status == 0
    assert "brought forward" in cli("journal", run.path, "--bank", "A", "--account", "cash", "--days", "3:4").out
    assert json.loads(cli("diff", run.path, run.path, "--json").out)["same"]
    for table in ("bank_days", "failures", "cascades", "breaches"):
        assert cli("query", run.path, f"SELECT count(*) >= 0 AS some FROM {table}", "--csv").out == "some\ntrue\n"
    assert "is not a run" in cli("explore", "nowhere", "--port", 0, "--no-browser").err
