"""A program written against release 0.1.0, using every name and flag of its reference. It must keep working."""

import json
from pathlib import Path

import polars as pl
import pytest

import interbank
from interbank import figures

SETTINGS = {
    **{"banks": 6, "days": 60, "seed": 1, "notice_days": 2, "reserve_ratio": 0.01, "outflow_rate": 0.1},
    **{"min_leverage": 0.03, "target_leverage": 0.08, "new_equity": 0.09, "new_securities": 0.1, "growth": 0.0004},
    **{"growth_volatility": 1, "size_exponent": 1.4, "initial_size": 1e6, "payment_volatility": 0.1},
    **{"learning_rate": 0.5, "shock_centering": "equal", "initial_trust": "size", "market": "secured"},
    **{"own_collateral_order": "most_trusted", "central_bank_haircut": None, "collateral_volatility": 0},
}
EVENTS = (
    interbank.AssetPurchases(start=5, end=6),
    interbank.TrustLoss(start=7, end=8),
    interbank.Policy(day=9, set={"notice_days": 1}),
    interbank.Haircut(day=10, rate=0.1),
    interbank.CollateralPrice(day=11, price=0.99),
    interbank.BankRun(day=12, bank="largest", outflows=(0.1, 0.1)),
    interbank.Default(day=50, bank="bank_2"),
)
SECTORS = "banks other_banks central_bank economy"
DAILY = (
    "day cash securities_usable securities_encumbered loans reverse_repos unsecured_loans revaluation own_funds "
    "gains_and_losses deposits repos central_bank_funding unsecured_borrowing collateral_received collateral_reused "
    "collateral_owed cash_set_aside notices_given total_assets excess_liquidity excess_liquidity_share repo_share "
    "reuse_rate leverage_breach_share mean_reserve_ratio mean_liquidity_ratio mean_leverage_ratio new_repos "
    "new_repo_size repo_maturity density_1 density_50 density_100 density_250 jaccard_1 jaccard_50 jaccard_100 "
    "jaccard_250"
)
TABLE_FLAGS = ("--banks-file", "b.csv", "--column", "assets=Size", "--unit", 1000, "--top", 2, "--decimal", "comma")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    config = interbank.Config(**SETTINGS, events=list(EVENTS))
    return interbank.simulate(config=config, out=tmp_path_factory.mktemp("names") / "run", processes=(), progress=False)


def has(table, columns):
    return set(columns.split()) <= set(table.collect_schema())


def test_configs(run, tmp_path):
    assert {key: getattr(run.config, key) for key in SETTINGS} == SETTINGS
    assert (run.config.events, run.config.bank_table) == (EVENTS, None)
    assert interbank.Config(events=[interbank.AssetPurchases(5, 6), interbank.Default(50, "bank_2")]).events == (
        EVENTS[0],
        EVENTS[-1],
    )
    (tmp_path / "s.toml").write_text('preset = "stationary"\n[[event]]\ntype = "haircut"\nday = 10\nrate = "10%"\n')
    loaded = interbank.Config.load(tmp_path / "s.toml", seed=4)
    assert loaded == interbank.Config.preset("stationary", events=[EVENTS[3]]).replace(seed=4)
    (tmp_path / "b.csv").write_text("Name;Size\nA;1,5\nB;7\nC;4\n")
    table = {"columns": {"assets": "Size"}, "unit": 1000, "top": 2, "decimal": "comma", "sheet": None}
    assert "11,000.00" in repr(interbank.Config(banks_file=tmp_path / "b.csv", **table).bank_table)


def test_a_runs_members(run):
    assert (run.banks[-1], run.last_day, run.complete) == ("bank_6", 60, True)
    assert isinstance(interbank.open_run(path=run.path), interbank.Run)
    assert interbank.resume(path=run.path, progress=False).complete
    audit = run.audit()
    assert (audit.ok, audit.violations, audit.last_day, audit.complete, audit.not_run) == (True, (), 60, True, {})
    assert (len(audit.hash), audit.entries) == (64, run.postings().collect()["entry"].max())
    for table, kind, columns in [
        (run.postings(), pl.LazyFrame, "entry day kind ledger account counterparty contract cause amount"),
        (run.repos(), pl.LazyFrame, "contract borrower lender amount reused opened noticed closed closed_by"),
        (run.daily(), pl.DataFrame, DAILY),
        (run.balances(day=3), pl.DataFrame, "ledger account amount"),
        (run.core_periphery(window=5, every=20, seed=1), pl.DataFrame, "day window core_size p_value"),
        (run.sizes(every=20), pl.DataFrame, "day gini tail_exponent"),
        (run.chains(day=30), pl.DataFrame, "length collateral share"),
        (run.cascades(), pl.DataFrame, "entry day kind bank size depth amount"),
        (run.loops(), pl.DataFrame, "entry day cause banks collateral"),
        (run.notices(day=30), pl.DataFrame, "due amount notices"),
        (run.balance_sheet_matrix(day=30), pl.DataFrame, f"item {SECTORS}"),
        (run.flow_matrix(start=2, end=30), pl.DataFrame, f"kind item {SECTORS}"),
        (run.statement(bank="bank_1", start=2, end=30), pl.DataFrame, "account item amount"),
        (run.trial_balance(bank="bank_1", day=30), pl.DataFrame, "account section debit credit"),
        (run.ratios(day=3), pl.DataFrame, "bank total_assets own_funds reserve_ratio liquidity_ratio leverage_ratio"),
        (run.breaches(), pl.DataFrame, "day bank ratio value minimum shortfall"),
    ]:
        assert isinstance(table, kind) and has(table, columns), columns
    found = interbank.core_periphery(graph=run.graph(day=40, window=3), seed=1, samples=9, null="degrees")
    assert found.core <= set(run.banks) and found.errors >= 0 and 0 < found.p_value <= 1


def test_a_process_and_the_errors():
    def counterfeit(market):
        assert isinstance(market, interbank.LiveMarket)
        yield market.wait_until(day=3)
        assert (market.day, market.banks[0]) == (3, "bank_1")
        assert market.balance(ledger="bank_1", account="deposits") < 0
        assert market.post(legs=[("bank_1", "cash", 5), ("bank_1", "gains_and_losses", -5)]) > 0

    with pytest.raises(interbank.AuditFailed) as failure:
        interbank.simulate(interbank.Config(banks=3, days=5), processes=[counterfeit])
    fault = failure.value.violations[0]
    assert (fault.check, fault.day, fault.ledger, fault.account) == (3, 3, "central_bank", "reserves")
    assert (fault.contract, fault.file, fault.found - fault.expected, len(fault.legs)) == (None, None, 5, 2)
    assert fault.message and fault.entry and isinstance(fault.aftermath, tuple)
    assert all(issubclass(each, interbank.InterbankError) for each in (interbank.AuditFailed, interbank.InputError))
    with pytest.raises(interbank.InputError):
        interbank.Config(banks=1)
    with pytest.warns(interbank.InputWarning):
        interbank.Config(payment_volatility=0.5)


def test_figures(run):
    for name in ("aggregates", "collateral", "ratios", "transactions", "density", "jaccard", "p_values"):
        assert getattr(figures, name)(run, run).axes
    assert figures.core_periphery(run, day=40, window=5).axes and figures.degrees(run, run, day=40, window=5).axes


def test_sweeps(run, tmp_path):
    vary = {"outflow_rate": [0.1, 0.2]}
    runs = interbank.sweep(config=run.config, vary=vary, runs=2, out=tmp_path, client=None, workers=1, progress=False)
    assert has(runs, f"outflow_rate seed error core_size core_p_value gini tail_exponent {DAILY[4:]}")
    assert has(interbank.summarize(runs=runs), "outflow_rate measure runs failed trimmed_mean mean low high")
    assert len(figures.sweep(runs=runs, measures=["reuse_rate"]).axes) == 1


def test_commands_that_simulate(cli):
    Path("b.csv").write_text("Name;Size\nA;1,5\nB;7\nC;4\n")
    assert cli("run", "typical", "--set", "days=5", *TABLE_FLAGS, "--out", "run").status == 0
    assert interbank.open_run("run").banks == ["B", "C"]
    assert cli("resume", "run").status == 0
    sweep = ("sweep", "typical", "--set", "days=5", *TABLE_FLAGS, "--vary", "growth=0,0.001", "--runs", 2)
    assert cli(*sweep, "--workers", 1, "--out", "sweep").status == 0
    assert {"runs.parquet", "summary.csv", "curves.png"} <= {path.name for path in Path("sweep").iterdir()}
    for command in (("run",), ("sweep", "--out", "s")):
        assert "has no sheet" in cli(*command, *TABLE_FLAGS, "--sheet", "One").err
    for command in (("sweep",), ("reproduce", "--quick")):
        assert "Dask scheduler" in cli(*command, "--out", "s", "--workers", 1, "--scheduler", "no-such://").err


def test_commands_that_read(cli, run):
    audit = json.loads(cli("audit", run.path, "--json").out)
    assert {"ok", "violations", "entries", "last_day", "complete", "hash", "not_run"} <= set(audit)
    replayed = json.loads(cli("replay", run.path, "--day", 3, "--bank", "bank_1", "--json").out)
    assert (replayed["day"], set(replayed["balances"][0])) == (3, {"ledger", "account", "amount"})
    assert json.loads(cli("replay", run.path, "--verify", "--json").out)["ok"]
    filters = ("--days", ":9", "--bank", run.repos().collect()["lender"][0], "--kind", "repo_open", "--contract", 1)
    assert cli("journal", run.path, *filters).out.count("Entry") == 1
    assert cli("journal", run.path, "--entry", 2).out.startswith("Entry 2, day 0")
    for table in ("postings", "repos", "daily"):
        assert cli("query", run.path, f"SELECT count(*) > 0 AS some FROM {table}", "--csv").out == "some\ntrue\n"
    assert cli("report", run.path, run.path, "--out", "r.html").status == 0
    for form in ("parquet", "csv", "hledger", "beancount", "graphml"):
        assert cli("export", run.path, "--format", form, "--out", f"x.{form}", "--days", "3:").status == 0
    assert cli("audit", "x.csv").status == cli("replay", "x.parquet").status == cli("--version").status == 0
