"""A stress test with funds: its findings against whole runs, its losses, its responses and its page."""

from pathlib import Path

import polars as pl
import pytest
from hypothesis import given

import interbank
from interbank import Config, Policy, YieldChange, figures
from interbank.inputs.sources import responses_in
from tests import crises
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.journal_facts import findings_of, of_kind
from tests.markets import markets_with_funds

GILTS, RESPONSES = Config.preset("gilts"), responses_in(Path("gilts"))


def cells(found):
    return {each.kind: each.cells for each in findings_of(found)}


@pytest.fixture(scope="module")
def gilts():
    return interbank.stress(GILTS, runs=1)


def test_the_spiral_comes_first_and_is_that_of_a_whole_run(gilts):
    kinds = [each.kind for each in findings_of(gilts)]
    assert kinds[:7] == ["shock", "spiral", "fund_sales", "fund_failures", "banks_hurt", "loss", "payers"]
    run, told = interbank.simulate(GILTS), cells(gilts)
    days, failed = run.daily(), run.fund_days().filter(pl.col("lost_by_lenders") > 0).collect()

    spiral = told["spiral"]
    assert (spiral["peak"].mean, spiral["day"]) == (days["yield_change"].max(), days["yield_change"].arg_max())
    assert spiral["without_sales"].mean == pytest.approx(0.009)

    sales, first_capital = told["fund_sales"], days.filter(pl.col("fund_capital") > 0)["day"][0]
    expected = days["fund_sales"].sum(), days["fund_sales"][:first_capital].sum(), days["fund_capital"].sum()
    assert [sales[name].mean for name in ("sold", "before_capital", "capital")] == pytest.approx(expected)
    assert sales["capital_day"] == first_capital

    failures = told["fund_failures"]
    assert (failures["names"], failures["days"]) == (failed["fund"].to_list(), (failed["day"][0], failed["day"][-1]))
    assert failures["by_dealers"].mean == pytest.approx(failed["lost_by_lenders"].sum())

    equity = run.bank_days().collect().group_by("bank").agg(lost=1 - pl.last("equity") / pl.first("equity"))
    worst, share = equity.sort("lost").row(-1)
    hurt = {"banks": (equity["lost"] > 0).sum(), "of": 8, "worst": worst, "share": pytest.approx(share)}
    assert told["banks_hurt"] == hurt


def test_owners_lose_their_equity_and_the_capital_that_they_pay_in(gilts):
    funds = interbank.simulate(GILTS).fund_days().collect().group_by("fund")
    lost = funds.agg(lost=pl.first("equity") + pl.sum("capital_received") - pl.last("equity"))["lost"].sum()
    items = {item: value for item, value in gilts.losses.select("item", "value").rows() if value}
    to_dealers = gilts.banks["lost_to_funds"].sum()
    assert items == pytest.approx({"long_bond": lost + to_dealers, "fund_owners": lost, "shareholders": to_dealers})


def test_with_fire_sales_off_the_funds_sales_move_no_price(gilts):
    off = gilts.channels.row(by_predicate=pl.col("channels") == "none", named=True)
    assert (off["peak_yield_change"], round(off["fund_sales"] / 1e9), off["failed_funds"]) == (0.009, 26, 0)


@ignoring()
@trying(20)
@given(markets_with_funds)
def test_both_sides_of_the_loss_agree_to_the_cent(config):
    found = interbank.stress(config, runs=1)
    arose, borne = (sum(found.by_seed["amounts"].filter(side=side)["cents"]) for side in ("arose", "borne"))
    assert arose == borne and found.findings


def test_a_loss_falls_on_the_lender_whoever_that_is():
    table = crises.FUND_TABLE.with_columns(dealer=None)
    config = Config(**crises.FUNDS | {"funds_file": table, "events": [YieldChange(1, [0.008])]})
    found = interbank.stress(config, runs=1)
    told, lost = cells(found)["fund_failures"], found.funds["lost_by_lenders"].sum()
    assert (told["by_dealers"].mean, told["by_lenders"].mean) == (0, lost)
    assert found.losses.filter(item="other_creditors")["value"].item() == lost > 0


def test_against_a_rise_in_yields_faster_capital_and_the_backstop_do_most():
    found = interbank.stress(GILTS, runs=1, responses=RESPONSES)
    table = found.responses
    assert (1e4 * table["peak_yield_change"]).round().to_list() == [207, 102, 160, 97]
    assert (table["failed_funds"].to_list(), table["funds_saved"].to_list()) == ([5, 0, 2, 0], [0, 5, 3, 5])
    assert (table["bonds_bought"] / 1e9).round().to_list() == [0, 15, 0, 0]
    facility = table.row(2, named=True)
    assert round((facility["lost_by_dealers"] + facility["central_bank_loss"]) / 1e9, 1) == 1.1
    assert (table["peak_facility"] > 0).to_list() == [False, False, True, False]
    assert cells(found)["best_response"]["names"] == ["Faster capital"]
    assert [ax.get_title("left") for ax in figures.spiral(found).axes[:4]] == ["No response", *RESPONSES]


def test_against_a_rise_in_haircuts_the_facility_does_most():
    found = interbank.stress(GILTS.replace(events=[Policy(5, {"fund_haircut": 0.4})]), runs=1, responses=RESPONSES)
    assert cells(found)["best_response"]["names"] == ["Repo facility"]
    assert {"no_fund_fails", "no_bank_hurt"} <= cells(found).keys() and found.responses["fund_sales"][2] == 0


def test_the_first_fund_fails_at_82bp(cli):
    outcome = cli("stress", "gilts", "--find", "event.1.changes", "--runs", 1, "--out", "found")
    assert outcome.out.startswith("- Fund 1 fails at a rise in yields of 82bp.")
    assert "needs a range" in cli("stress", "gilts", "--find", "market_depth", "--out", "other").err


def test_a_range_of_depths_gives_a_range_of_spirals():
    found = interbank.stress(GILTS.replace(days=12), runs=3, between={"market_depth": (60e9, 300e9)})
    told = cells(found)["spiral_range"]
    assert told["mildest"]["market_depth"] > told["worst"]["market_depth"]
    worst = interbank.simulate(GILTS.replace(days=12, market_depth=told["worst"]["market_depth"])).daily()
    assert told["worst"]["peak_yield_change"] == worst["yield_change"].max()


def test_of_varied_depths_the_worst_is_told_though_no_fund_fails():
    found = interbank.stress(GILTS.replace(days=12), {"market_depth": [1e12, 4e11, 2e12]}, runs=1)
    assert of_kind("spiral", found)[0].scenario == {"market_depth": 4e11}


def test_a_dealer_that_its_funds_bring_down_fails_through_them():
    run = interbank.simulate(GILTS.replace(market_depth=40e9))
    assert set(run.failures().select("reason", "channel").rows()) == {("insolvent", "funds")}


def test_a_banks_loss_on_its_own_bonds_is_split_between_the_event_and_the_funds_sales():
    config = GILTS.replace(bond_duration=1, days=10)
    banks, days = interbank.stress(config, runs=1).banks, interbank.simulate(config).daily()
    by_events, by_sales = banks["lost_to_events"].sum(), banks["lost_to_fire_sales"].sum()
    assert by_events / (by_events + by_sales) == pytest.approx(0.009 / days["yield_change"][-1], abs=0.01)
    assert banks["lost_otherwise"].abs().sum() == 0


def test_one_command_compares_the_responses_and_says_that_all_is_made_up(cli):
    outcome = cli("stress", "gilts", "--runs", 2, "--out", "gilts")
    page = Path("gilts/report.html").read_text(encoding="utf-8")
    for text in (outcome.out, page, cli("run", "gilts", "--out", "run").out):
        assert "These banks and funds are made up" in text and "207bp" in text
    assert all(name in outcome.out for name in RESPONSES) and "By fund" in page


def test_where_the_baseline_has_a_crisis_both_levels_are_told():
    config = GILTS.replace(background=list(GILTS.events), events=[interbank.Backstop(5, 17, 5e9)])
    told = cells(found := interbank.stress(config, runs=1))
    assert [round(1e4 * told["spiral"][name].mean) for name in ("peak", "without_events")] == [95, 207]
    assert told["fail_anyway"] == {"who": "fund", "count": 5, "saved": 5}
    assert told["fund_sales"]["capital"].mean > 0 == told["fund_sales"]["redeemed"].mean
    assert "without the events" in [each.get_text() for each in figures.spiral(found).legends[0].texts]


def test_sales_by_funds_are_no_harm_to_banks():
    config = GILTS.replace(days=6, events=[Policy(2, {"fund_haircut": 0.5}, "Fund 1")])
    told = cells(interbank.stress(config, {"event.1.bank": ["Fund 1", "Fund 20"]}, runs=1))
    assert told["ranking"]["harmful"] == [] and told["fund_sales"]["sold"].mean > 0 and "harm_to_others" not in told


@ignoring("has no effect")
def test_what_the_bank_that_is_hit_would_have_lost_on_funds_is_no_gain_to_the_others():
    config = Config(**crises.FUNDS).replace(events=[YieldChange(2, [0.02]), interbank.Default(1, "A")])
    found = interbank.stress(config.replace(facility_haircut=None), runs=1, each_bank=3)
    alone = interbank.stress(config.replace(facility_haircut=None, events=config.events[:1]), runs=1).banks
    assert alone.filter(bank="A")["lost_to_funds"].item() > 0
    assert found.ranking["lost_by_dealers"].to_list() == [0, 0, 0]
    by_harm = found.ranking.sort("failures", "own_funds_lost", "capital_gap", descending=True)
    assert found.ranking["shocked"].equals(by_harm["shocked"])
