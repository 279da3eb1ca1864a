"""Banks that follow their table, settings by bank, and the tables that say what became of each."""

import io
import warnings
from pathlib import Path

import polars as pl
import pytest

import interbank
from interbank import AssetPurchases, BankRun, CollateralPrice, Config, Default, Haircut, InputError, LoanLoss, Policy
from tests.expected_warnings import ignoring

TABLE = """name,group,assets,equity,cash,securities,deposits,interbank_assets,interbank_liabilities,reserve_ratio
A,large,9000,700,600,2200,6100,500,800,
B,large,5200,330,250,900,3900,400,450,2%
C,small,2100,190,90,420,1500,350,100,
D,small,900,40,10,60,700,200,100,
"""
FRAME = pl.read_csv(io.StringIO(TABLE))
REAL = Config.preset("real", banks_file=FRAME.with_columns(pl.col("securities") + 100), unit=10**6, days=60)


def warned(action):
    with warnings.catch_warnings(record=True, action="always") as caught:
        action()
    return "\n".join(str(each.message) for each in caught)


def opening(config):
    return interbank.simulate(config.replace(days=1)).bank_days().filter(day=0).collect()


@pytest.mark.parametrize("changes", [{}, {"opening_network": "max_entropy"}, {"market": "unsecured"}])
def test_the_opening_is_the_table_to_the_cent(changes):
    config = REAL.replace(**changes)
    assert "were cut" not in warned(lambda: opening(config))
    sheets = opening(config).select(
        name=pl.col("bank").cast(pl.String),
        group="group",
        assets="total_assets",
        equity="own_funds",
        cash="cash",
        securities=pl.col("securities_usable") + pl.col("securities_encumbered") - 1e8,
        deposits="deposits",
        interbank_assets=pl.col("reverse_repos") + pl.col("unsecured_loans"),
        interbank_liabilities=pl.col("repos") + pl.col("unsecured_borrowing"),
    )
    assert sheets.rows() == FRAME.drop("reserve_ratio").with_columns(pl.col(pl.Int64) * 1e6).rows()
    assert opening(config)["other_liabilities"].to_list() == [1400e6, 520e6, 310e6, 60e6]


def test_each_adjustment_is_counted():
    table = FRAME.with_columns(deposits=pl.Series([8000, 3900, 1500, 700]), securities=pl.Series([0, 900, 1800, 60]))
    said = warned(lambda: opening(Config.preset("real", banks_file=table)))
    assert "deposits were cut by 500.00 at 1 bank," in said
    assert "interbank assets were cut by 140.00 at 1 bank," in said
    assert "140.00 (9.7%) of interbank liabilities had no counterpart" in said
    assert "lacked collateral" in said and "outflow_rate was lowered" in said


def test_opening_loans_use_reused_collateral_and_their_lenders_are_asked_first():
    loans = pl.DataFrame({"lender": ["B", "C"], "borrower": ["D", "B"], "amount": [80, 950]})
    config = Config.preset("real", banks_file=FRAME, exposures_file=loans, payment_volatility=0.02, days=30)
    assert "of interbank loans lacked collateral" in warned(lambda: opening(config))
    run = interbank.simulate(config)
    first = run.repos().filter(opened=0).group_by("lender", "borrower", "reused").agg(pl.sum("amount")).collect()
    assert set(first.rows()) == {("B", "D", False, 6000), ("C", "B", False, 90000), ("C", "B", True, 5000)}


@pytest.mark.parametrize("seed", range(5))
def test_banks_stay_like_their_table_and_those_on_the_papers_settings_do_not(seed):
    config = REAL.replace(days=250, seed=seed, central_bank_haircut=0.7)
    run = interbank.simulate(config)
    assert run.daily()["total_assets"][-1] / 17_200e6 == pytest.approx(1, abs=0.07)
    assert run.daily()["repos"][-1] > run.daily()["repos"][0] / 2
    assert run.failures().is_empty()
    papers = interbank.simulate(
        Config.preset("typical", banks_file=FRAME["name", "assets", "equity"], days=250, seed=seed, growth=0)
    )
    assert papers.daily()["total_assets"][-1] > 1.3 * 17_200


def test_a_bank_grows_in_its_own_mix():
    days = interbank.simulate(REAL.replace(growth=0.001, growth_volatility=0)).bank_days().filter(bank="C").collect()
    bonds = days["securities_usable"] + days["securities_encumbered"]
    for grown in (days["own_funds"], bonds):
        assert grown[-1] / grown[0] == pytest.approx(1.001**60, rel=1e-6)


@ignoring("beyond the largest")
def test_a_table_outlives_its_file_and_its_run_keeps_it(cli):
    Path("b.csv").write_text(TABLE)
    Path("e.csv").write_text("From;To;Exposure\nA;B;10,5\nD;A;7\n")
    assert cli("run", "real", "--banks-file", "b.csv", "--exposures-file", "e.csv", "--out", "run").status == 0
    config = Config.preset("real", banks_file="b.csv", exposures_file="e.csv")
    Path("b.csv").unlink()
    assert interbank.open_run("run").config == config
    assert cli("replay", "run", "--verify").status == 0
    for each in (config, interbank.open_run("run").config):
        assert each.replace(top=2).bank_table.exposures == ((0, 1, 1050),)


@ignoring("That replaces what")
def test_each_bank_is_held_to_its_own_minimum_on_each_day():
    events = [Policy(20, {"reserve_ratio": 0.15, "min_leverage": 0.06}, "small"), Policy(40, {"reserve_ratio": 0})]
    run = interbank.simulate(REAL.replace(events=events))
    lowest = run.bank_days().group_by("bank", pl.col("day") // 20).agg(pl.min("reserve_ratio")).collect()
    lowest = {(bank, period): ratio for bank, period, ratio in lowest.rows()}
    assert lowest["B", 0] >= 0.02 and lowest["D", 0] < 0.15 <= lowest["D", 1] and lowest["D", 2] < 0.15
    assert lowest["A", 1] < 0.15
    breaches = run.breaches()
    assert set(breaches.select("bank", "ratio", "minimum").rows()) == {("D", "leverage_ratio", 0.06)}
    assert (breaches["day"].min(), run.audit().ok) == (20, True)
    day = run.bank_days().filter(day=30).collect()
    required = (day["deposits"] * pl.Series([0.01, 0.02, 0.15, 0.15])).sum()
    assert run.daily()["excess_liquidity"][30] == pytest.approx(day["cash"].sum() - required)


def test_a_behaviour_of_ones_own_hoarding_after_a_loss():
    def hoard(market):
        for day in range(1, 61):
            yield market.wait_until(day)
            if hurt := market.balances().filter(pl.col("gains_and_losses") > 0)["bank"].to_list():
                market.set(hurt, cash_buffer="12%")

    config = REAL.replace(events=[LoanLoss(20, 0.01, "C")])
    calm, hoarding = interbank.simulate(config), interbank.simulate(config, processes=[hoard])
    ratios = [run.bank_days().filter(bank="C").collect()["reserve_ratio"] for run in (calm, hoarding)]
    assert ratios[0][:20].equals(ratios[1][:20])
    assert ratios[0][20:].max() < 0.13 <= ratios[1][20:].min()
    assert hoarding.audit().ok


@pytest.mark.parametrize(
    ("bank", "settings", "said"),
    [("A", {"growth": 0}, "cannot differ"), ("Z", {"cash_buffer": 0}, "not a bank"), ("A", {"cash_buffer": 5}, "5%")],
)
def test_a_process_that_sets_something_wrong(bank, settings, said):
    def process(market):
        yield market.wait_until(2)
        market.set(bank, **settings)

    with pytest.raises(InputError, match=said):
        interbank.simulate(REAL, processes=[process])


def test_failures_give_reasons_and_who_bore_the_loss():
    events = [BankRun(10, "B", [0.9]), LoanLoss(20, 0.5, "C"), Default(30, "D")]
    run = interbank.simulate(REAL.replace(central_bank_haircut=0.9, events=events))
    failures = run.failures()
    assert failures.select("day", "bank", "reason").rows() == [
        (10, "B", "illiquid"),
        (20, "C", "insolvent"),
        (30, "D", "event"),
    ]
    illiquid, *insolvent = failures.to_dicts()
    cash = run.postings().filter(pl.col("entry") < illiquid["entry"], ledger="B", account="cash").collect()["amount"]
    assert (illiquid["shortfall"], illiquid["lost_by_shareholders"], illiquid["lost_by_depositors"]) == (
        -cash.sum() / 100,
        0,
        0,
    )
    for row in insolvent:
        creditors = sum(row[f"lost_by_{each}"] for each in ("depositors", "other_creditors", "banks", "central_bank"))
        assert round(creditors, 2) == row["shortfall"] > 0
    assert failures["lost_by_shareholders"].to_list() == [0, 190e6, 40e6]
    assert run.daily()["failed_banks"].gather([9, 10, 20, 60]).to_list() == [0, 1, 2, 3]
    assert run.sql("SELECT COUNT(*) FROM failures JOIN bank_days USING (day, bank)").collect().item() == 3
    for table in ("cascades", "breaches"):
        assert run.sql(f"SELECT COUNT(*) FROM {table}").collect().item() == len(getattr(run, table)())


def test_banks_that_default_together_inherit_nothing_from_each_other():
    run = interbank.simulate(REAL.replace(events=[Default(5, "small")], resolution="transfer"))
    heirs = run.postings().filter(pl.col("amount") > 0, kind="estate_transfer", account="cash").collect()["ledger"]
    assert (set(heirs), run.failures()["bank"].to_list()) == ({"A", "B"}, ["C", "D"])


def test_two_policies_of_one_day_for_the_largest_bank_and_another_raise_no_false_alarm():
    events = [interbank.Policy(1, {"reserve_ratio": 0}, bank) for bank in ("largest", "D")]
    assert interbank.simulate(REAL.replace(banks_file=FRAME.reverse(), unit=10**6, events=events, days=1)).audit().ok


def test_the_dead_are_not_measured_as_survivors(cli):
    config = REAL.replace(events=[LoanLoss(30, 0.5)])
    run = interbank.simulate(config)
    nothing = ["excess_liquidity_share", "mean_leverage_ratio", "leverage_breach_share", "density_50"]
    assert run.daily().select(nothing).null_count().row(0) == (31,) * len(nothing)
    assert run.breaches().filter(pl.col("day") >= 30).is_empty()
    assert (run.ratios()["leverage_ratio"].count(), run.sizes()["gini"][-1]) == (0, None)
    row = interbank.sweep(config, workers=1).row(0, named=True)
    assert [row[name] for name in ("failed_banks", *nothing, "gini", "core_size")] == [4, *[None] * 6]


def test_bank_days_add_up_to_daily(busy):
    summed = busy.bank_days().group_by("day").agg(pl.sum("repos", "total_assets")).sort("day").collect()
    assert summed.to_numpy() == pytest.approx(busy.daily().select(summed.columns).to_numpy())
    assert busy.bank_days().filter(day=7).collect()["liquidity_ratio"].equals(busy.ratios(7)["liquidity_ratio"])
    assert busy.bank_days().head(15).collect()["day"].to_list() == [0] * 12 + [1] * 3


@ignoring("the last table had unit")
@pytest.mark.parametrize(
    ("action", "said"),
    [
        (lambda: Config.preset("typical", banks_file=FRAME), "at about 1.6 times their assets.* use the preset real"),
        (
            lambda: REAL.replace(events=[AssetPurchases(5, 9)]),
            "event 1, asset_purchases, has no effect: .* growth is zero",
        ),
        (lambda: REAL.replace(size_exponent=2), "size_exponent has no effect"),
        (lambda: REAL.replace(market="unsecured", events=[Haircut(5, 0.1)]), "has no repos"),
        (lambda: REAL.replace(events=[Default(5, "A"), BankRun(9, "A", [0.1])]), "event 2, bank_run, has no effect"),
        (lambda: Config(events=[Policy(5, {"outflow_rate": 0.5})]), "already in force"),
        (lambda: interbank.sweep(REAL, {"target_leverage": [0.045]}, workers=1), "varying target_leverage has no"),
        (lambda: REAL.replace(banks_file=FRAME.drop("equity"), events=[CollateralPrice(5, 0.9)]), "has no equity"),
    ],
)
def test_what_can_have_no_effect_or_would_mislead_is_warned_of(action, said):
    with pytest.warns(interbank.InputWarning, match=said):
        action()


def test_presets_and_events_that_do_something_get_no_warning():
    events = [Policy(3, {"growth": 0.001}), AssetPurchases(5, 9), Haircut(9, 0.1), Policy(9, {"outflow_rate": 0.25})]
    assert warned(lambda: REAL.replace(events=events)) == ""
    assert warned(lambda: [Config.preset(name) for name in ("app", "greek", "svb", "unsecured", "published")]) == ""


@ignoring()
@pytest.mark.parametrize(
    "content",
    [
        "lender,borrower,amount\nA,B,30\nC,A,5\n",
        "Exposures\n\nCreditor;Debtor;Amount (EUR)\na;B;10\nC;A;5\nA; b ;20\nD;D;4\nB;A;-3\nB;Z;1\nB;C;\n",
        ",A,B,C,D\nA,0,30,,0\nB,0,0,0,0\nC,5,0,-,0\nD,0,0,0,0\n",
    ],
)
def test_forms_of_an_exposures_file(tmp_path, content):
    (tmp_path / "e.csv").write_text(content)
    assert Config(banks_file=FRAME, exposures_file=tmp_path / "e.csv").bank_table.exposures == (
        (0, 1, 3000),
        (2, 0, 500),
    )
    said = warned(lambda: Config(banks_file=FRAME, exposures_file=tmp_path / "e.csv"))
    for what in ("itself (line 7)", "negative (line 8)", "lacks one of their banks (line 9)", "missing", "added to"):
        assert (what in said) == ("Creditor" in content)


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("A,B,30\nC,A,5\n", "needs the headers"),
        ("lender,borrower,amount\n1,2,30\n", "not in the bank table.*--column"),
        ("lender,borrower,amount\nA,B,3bn\n", "line 2: '3bn' in 'amount' is not an amount"),
        ("lender,borrower,amount\nA,B,3,500\n", "line 2: more cells"),
        ("Lender,Borrower,Amount,Value\nA,B,3,4\n", "several columns"),
    ],
)
def test_an_exposures_file_that_cannot_be_trusted(tmp_path, content, said):
    (tmp_path / "e.csv").write_text(content)
    with pytest.raises(InputError, match=said):
        Config(banks_file=FRAME, exposures_file=tmp_path / "e.csv")


def test_what_is_guessed_for_want_of_a_column_is_said_and_is_true():
    with pytest.warns(
        interbank.InputWarning,
        match=r"equity of up to 9% .* securities of up to 22\.8% of its assets \(from outflow_rate\)",
    ):
        config = interbank.Config.preset("real", banks_file=FRAME.select("name", "assets"), days=1)
    opening = interbank.simulate(config).bank_days().filter(day=0).collect()
    assets = opening["loans"] + opening["securities_usable"]
    assert (opening["securities_usable"] / assets).to_list() == pytest.approx([0.2275] * len(opening), abs=1e-3)
