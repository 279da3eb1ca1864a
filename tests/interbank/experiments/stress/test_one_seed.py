"""The figures that a stress test derives, each worked out again from whole runs, in cases with several events."""

from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import interbank
from interbank import BankRun, CollateralPrice, Config, Default, Haircut, LoanLoss, Policy, Tightening
from interbank.experiments.stress.plan import planned
from interbank.experiments.workers import Workers
from interbank.pages.stress.top import as_text
from interbank.workflows.stress import carry_out_and_report
from tests.expected_warnings import ignoring

TABLE = pl.DataFrame(
    [
        ("Oak", "large", 48000, 3100, 1900, 10800, 34000, 2100, 3300),
        ("Elm", "large", 29000, 2000, 1200, 7000, 20500, 1800, 1600),
        ("Ash", "small", 17000, 1000, 450, 4000, 13000, 1100, 850),
        ("Yew", "small", 8800, 800, 380, 2000, 7100, 1050, 300),
    ],
    [
        "name",
        "group",
        "assets",
        "equity",
        "cash",
        "securities",
        "deposits",
        "interbank_assets",
        "interbank_liabilities",
    ],
    orient="row",
)
RUN = BankRun(30, "largest", [0.24, 0.57])
REAL = Config.preset("real", banks_file=TABLE, unit=1e6, days=50, central_bank_haircut=0.7)


def outcome(config, vary=None, runs=2, each_bank=None, find=None):
    result = carry_out_and_report(planned(config, vary, runs, each_bank, find), None, Workers(cores=1))
    return result, "\n".join(as_text(result))


def funding_by_day(run, banks):
    days = run.bank_days().filter(pl.col("bank").is_in(banks))
    return days.group_by("day").agg(pl.sum("central_bank_funding")).sort("day").collect()["central_bank_funding"]


@ignoring("its rate is zero")
@pytest.mark.parametrize("scenarios", [{"each_bank": 4}, {"vary": {"event.1.bank": ["Yew", "Ash", "Elm", "Oak"]}}])
def test_a_loss_at_every_bank_is_not_counted_as_the_harm_of_one(scenarios):
    for rate in (0, 0.01):
        ranking = interbank.stress(REAL.replace(events=[RUN, LoanLoss(20, rate)]), runs=2, **scenarios).ranking
        assert ranking.to_series().to_list() == ["Oak", "Elm", "Ash", "Yew"]
        assert ranking["own_funds_lost"].to_list() == [0] * 4


def test_a_bank_that_fails_of_another_event_has_no_breaking_point_and_spoils_no_other():
    config = REAL.replace(events=[RUN, LoanLoss(20, 0.097)])
    result, said = outcome(config, runs=1, each_bank=4, find={"event.1.outflows": (0, 1)})
    rows = {row["shocked"]: row for row in result.tables.thresholds.to_dicts()}
    assert [(rows[bank]["status"], rows[bank]["threshold"]) for bank in ("Oak", "Ash")] == [("fails_anyway", None)] * 2
    for bank in ("Elm", "Yew"):
        aimed, found = config.replace(**{"event.1.bank": bank}), rows[bank]["threshold"]
        runs = [interbank.simulate(aimed.replace(**{"event.1.outflows": each})) for each in (found - 0.001, found)]
        assert [bank in run.failures()["bank"] for run in runs] == [False, True]
    assert "no breaking point for Oak and Ash" in said


def test_a_search_of_a_setting_also_leaves_out_a_bank_that_fails_anyway():
    config = REAL.replace(events=[RUN, LoanLoss(20, 0.097)])
    found = interbank.stress(config, runs=1, each_bank=2, find={"central_bank_haircut": (0, 1)}).thresholds
    assert found.select("shocked", "status", "bank").rows() == [("Oak", "fails_anyway", None), ("Elm", "found", "Elm")]


def test_the_end_of_the_range_is_not_passed_off_as_a_breaking_point():
    for ends in ((0.8, 1), (1, 0.8)):
        result, said = outcome(REAL.replace(events=[RUN]), find={"event.1.outflows": ends})
        assert set(result.tables.thresholds["status"]) == {"fails_at_mildest"}
        assert "at a run on 80% or less of deposits" in said
    result, said = outcome(REAL.replace(events=[RUN]), find={"event.1.outflows": (0, 0.1)})
    assert set(result.tables.thresholds["status"]) == {"never_fails"} and "from 0% to 10%" in said


def test_a_range_of_prices_across_par_is_searched_from_par():
    config = REAL.replace(events=[CollateralPrice(10, 0.9)])
    wide, narrow = (interbank.stress(config, runs=1, find={"event.1.price": (0.3, end)}).thresholds for end in (1.8, 1))
    assert_frame_equal(wide, narrow)
    assert wide.select("threshold", "bank").row(0) == (pytest.approx(1 - 1000 / 4000, abs=0.001), "Ash")


def test_a_search_of_a_day_leaves_the_other_tables_alone():
    config = REAL.replace(events=[RUN, LoanLoss(35, 0.01)])
    searched = interbank.stress(config, runs=1, find={"event.1.day": (2, 40)})
    assert_frame_equal(searched.banks, interbank.stress(config, runs=1).banks, check_exact=True)
    assert searched.thresholds["status"].item() == "fails_at_mildest"


def test_the_extra_funding_of_a_group_is_the_peak_of_its_total():
    events = [BankRun(10, "Ash", [0.2]), BankRun(20, "Yew", [0.2]), Policy(15, {"outflow_rate": 0.1})]
    config = REAL.replace(central_bank_haircut=None, payment_volatility=0.03, events=events)
    result, _ = outcome(config, runs=1)
    runs = [interbank.simulate(each) for each in (config, config.replace(events=[]))]
    small, large = ["Ash", "Yew"], ["Oak", "Elm"]
    for among, group, banks in [("all", None, small + large), ("others", None, large), ("group", "small", small)]:
        stressed, calm = (funding_by_day(run, banks)[10:].max() for run in runs)
        row = result.tables.by_seed["totals"].filter(pl.col("group").eq_missing(group), among=among)
        assert row["extra_funding"].item() == pytest.approx(stressed - calm, abs=0.01)
    assert result.harm["extra_funding"] != pytest.approx(result.banks["extra_funding"].sum(), rel=0.05)


@ignoring("outside the paper's range")
def test_a_bank_that_fails_at_once_saves_no_funding_interest_or_breach():
    strict = REAL.replace(deposit_rate=0.02, lending_rate=0.03, min_leverage=0.2)
    strict = strict.replace(banks_file=TABLE.with_columns(outflow_rate=0.6), unit=1e6)
    calm = interbank.simulate(strict)
    assert funding_by_day(calm, ["Oak"])[10:].max() > 0 and "Oak" in calm.breaches()["bank"]
    banks = interbank.stress(strict.replace(events=[Default(10, "Oak")]), runs=1).banks.filter(bank="Oak")
    assert banks.select("extra_funding", "extra_interest", "extra_days_in_breach").row(0) == (0, 0, 0)


def test_the_cost_of_tightening_does_not_depend_on_the_level_of_rates():
    def cost(floor):
        config = REAL.replace(deposit_rate=floor, lending_rate=floor + 0.01, events=[Tightening(2, 10)])
        return interbank.stress(config, runs=3).banks["extra_interest"].sum()

    assert 0 < cost(0) == pytest.approx(cost(0.04), rel=0.02)


def test_shareholders_lose_the_same_in_every_table():
    events = [LoanLoss(5, 0.01), BankRun(10, "Elm", [0.9]), LoanLoss(20, 0.5, "Ash"), Default(30, "Yew")]
    config = REAL.replace(events=events)
    run, banks = interbank.simulate(config), interbank.stress(config, runs=1).banks
    loans = run.balances(4).filter(ledger="Elm", account="loans")["amount"].item()
    expected = {"Elm": loans // 100 / 100, "Ash": 1000e6, "Yew": 800e6}
    assert dict(run.failures().select("bank", "lost_by_shareholders").rows()) == expected
    failed = banks.drop_nulls("failed_on").select("bank", "own_funds_lost")
    assert dict(failed.rows()) == expected


@ignoring("is incomplete")
def test_an_older_runs_payout_counts_the_same():
    failures = interbank.open_run(Path(__file__).parents[3] / "release/format_2_interrupted").failures()
    assert failures.select("bank", "reason", "lost_by_shareholders").rows() == [("B", "illiquid", 0)]


def test_no_csv_holds_a_live_formula(tmp_path):
    names = TABLE.with_columns(name=pl.Series(["=1+1", "@SUM(A1)", "-x", "+y"]))
    interbank.stress(REAL.replace(banks_file=names, unit=1e6, events=[RUN]), runs=1, each_bank=4, out=tmp_path)
    for name in ("ranking.csv", "summary.csv"):
        assert set(pl.read_csv(tmp_path / name)["shocked"]) == {"'=1+1", "'@SUM(A1)", "'-x", "'+y"}


def test_two_shapes_of_run_with_one_total_are_two_scenarios():
    config, key = REAL.replace(events=[BankRun(30, "Oak", [0.4])]), "event.1.outflows"
    result, _ = outcome(config, {key: [[0.1, 0.8], "[0.8,0.1]"]}, runs=1)
    failed = result.tables.banks.filter(bank="Oak").select(key, "failed_on")
    assert failed.rows() == [("[0.1, 0.8]", 31), ("[0.8, 0.1]", 30)]
    with pytest.raises(interbank.InputError, match="twice"):
        interbank.stress(config, {key: [[0.1, 0.5], [0.1, 0.5]]})


def test_a_haircut_raises_repo_borrowing_only_through_the_liquidity_rule():
    """Margin leaves a borrower short of liquid assets. It draws reserves for them, and lends those on."""

    def extra_repos(outflow_rate):
        table = TABLE.with_columns(cash=0, outflow_rate=pl.Series([outflow_rate, 0, 0, 0], dtype=pl.Float64))
        config = REAL.replace(banks_file=table, unit=1e6, central_bank_haircut=None, days=1, events=[Haircut(1, 0.3)])
        return interbank.stress(config, runs=3).summary.filter(measure="repos")["mean"].item()

    assert extra_repos(0) == 0 < extra_repos(0.28)
