"""The funds' rules, against examples that were worked out apart from the code."""

import numpy as np
import polars as pl
import pytest

import interbank
from interbank import Backstop, Config, Default, InputError, Policy, YieldChange
from tests import crises
from tests.expected_warnings import ignoring

UP_A_POINT = YieldChange(1, [0.01])
GILTS = Config.preset("gilts")


def one_fund(repo, *events, cash=0, dealer="A", **settings):
    """It holds bonds of 100, in the table's millions."""
    table = pl.DataFrame({"name": ["F"], "bonds": 100, "repo": repo, "cash": cash, "dealer": [dealer]})
    run = interbank.simulate(Config(**crises.BANKS | settings, funds_file=table, events=list(events)))
    assert run.audit().ok
    return run, run.fund_days().collect().with_columns(pl.col(pl.Float64).exclude("cushion") / 1e6)


def close(*values, to=1e-4):
    return pytest.approx(list(values), abs=to)


def test_a_fund_sells_until_its_capital_comes():
    run, days = one_fund(75, UP_A_POINT, capital_delay=2)
    assert [days["cushion"][0], run.daily()["long_price"][1]] == close(0.014384, 0.818731, to=1e-6)
    assert list(days["sold"][:5]) == close(0, 6.6421, 5.9779, 0, 0)
    assert list(days["capital_received"][:5]) == close(0, 0, 0, 13.5952, 0)
    assert list(days["equity"][:4]) == close(25, 6.8731, 6.8731, 20.4683)


def test_sales_raise_the_yield():
    run, days = one_fund(75, UP_A_POINT, capital_delay=2, market_depth=50e6)
    assert list(1e4 * run.daily()["yield_change"][1:4]) == close(113.28, 126.20, 124.44, to=0.01)
    assert list(days["sold"][1:4]) == close(6.6421, 6.9023, 0)


def test_a_backstop_lowers_the_yield_before_it_buys():
    run, _ = one_fund(75, UP_A_POINT, Backstop(2, 3, 2e6), capital_delay=2, market_depth=50e6)
    assert list(1e4 * run.daily()["yield_change"][1:4]) == close(113.28, 117.64, 120.19, to=0.01)
    assert list(run.daily()["backstop_purchases"][:4]) == [0, 0, 2e6, 0]


@pytest.mark.parametrize(("dealer", "loses"), [("A", "A"), (None, "economy")])
def test_a_fund_with_no_equity_sells_everything_and_its_lender_loses(dealer, loses):
    run, days = one_fund(95, UP_A_POINT, dealer=dealer)
    assert list(days.select("sold", "lost_by_lenders", "failed", "debt").row(1)) == close(100, 13.1269, True, 0)
    written_off = run.postings().filter(kind="fund_failure", account="loans_to_funds").collect()
    assert written_off.select("ledger", "amount").rows() == [(loses, pytest.approx(-13.1269e8, abs=1e4))]
    assert days["capital_received"].sum() == 0 and run.daily()["failed_funds"][-1] == 1


def test_a_higher_haircut_forces_a_sale():
    _, days = one_fund(80, Policy(1, {"fund_haircut": 0.4}), cash=5)
    assert days["sold"].sum() == pytest.approx(37.5)


def test_the_facility_lends_the_least_that_closes_the_gap():
    run, days = one_fund(80, Policy(1, {"fund_haircut": 0.4}), cash=5, facility_haircut=0.1)
    assert list(days.select("sold", "debt", "owed_to_central_bank").row(1)) == close(0, 75, 45)
    assert run.daily()["facility_loans"][-1] == pytest.approx(45e6)


def test_a_dealers_balance_sheet_opens_as_its_table_has_it():
    opening = one_fund(75)[0].bank_days().filter(day=0).collect()
    alone = interbank.simulate(Config(**crises.BANKS)).bank_days().filter(day=0).collect()
    assert opening["loans_to_funds"].to_list() == [75e6, 0, 0, 0, 0]
    assert (opening["loans"] + opening["loans_to_funds"]).equals(alone["loans"])
    assert opening["total_assets"].equals(alone["total_assets"])


def test_when_its_dealer_fails_a_fund_owes_the_economy():
    run, days = one_fund(75, Default(2, "A"))
    assert days["debt"].unique().to_list() == [75] and days["sold"].sum() == 0
    assert run.balances().filter(pl.col("amount") != 0, account="loans_to_funds")["ledger"].to_list() == ["economy"]


def test_with_no_event_funds_change_nothing_for_the_banks():
    quiet = GILTS.replace(events=[])
    with_funds = interbank.simulate(quiet)
    assert set(with_funds.postings().filter(ledger="Fund 1").collect()["day"]) == {0}
    assert with_funds.daily()["yield_change"].abs().max() == 0


def test_a_repayment_moves_reserves_from_all_banks_to_the_dealer():
    run, _ = one_fund(75, UP_A_POINT)
    moved = run.postings().filter(day=1, kind="fund_repayment", account="cash").collect()
    by_bank = dict(moved.group_by("ledger").agg(pl.sum("amount")).rows())
    assert sum(by_bank.values()) == 0 and by_bank.pop("A") > 0 > max(by_bank.values())


def test_the_banks_bond_follows_the_long_yield():
    run, _ = one_fund(75, UP_A_POINT, bond_duration=2, market_depth=50e6)
    days = run.daily()
    assert days["price"].to_numpy() == pytest.approx(np.exp(-2 * days["yield_change"].to_numpy()), abs=1e-7)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"market_depth": None}, (90, 26, 0, 0)),
        ({}, (207, 151, 5, 3.2)),
        ({"background": [Backstop(5, 17, 5e9)]}, (102, 28, 0, 0)),
        ({"facility_haircut": 0}, (160, 92, 2, 1.1)),
        ({"capital_delay": 1}, (97, 7, 0, 0)),
    ],
)
def test_twenty_funds(changes, expected):
    run = interbank.simulate(GILTS.replace(**changes))
    days, lost = run.daily(), run.fund_days().collect()["lost_by_lenders"].sum()
    peak, sold = 1e4 * days["yield_change"].max(), days["fund_sales"].sum() / 1e9
    assert (round(peak), round(sold), days["failed_funds"][-1], round(lost / 1e9, 1)) == expected


def test_cushions_of_250bp_stop_the_spiral():
    cushions = np.linspace(0.01, 0.03, 20).clip(min=0.025)
    table = pl.DataFrame({"name": list("ABCDEFGHIJKLMNOPQRST"), "bonds": 15e9, "repo": 15e9 * np.exp(-20 * cushions)})
    days = interbank.simulate(GILTS.replace(funds_file=table)).daily()
    assert (days["yield_change"].max(), days["fund_sales"].sum()) == (pytest.approx(0.009), 0)


@ignoring()
def test_a_dealer_must_have_the_loans_to_hold_its_funds_debt():
    table = pl.DataFrame({"name": ["F"], "bonds": 1e6, "repo": 7e5, "dealer": ["E"]})
    with pytest.raises(InputError, match="the funds owe 700bn to E, whose loans are worth only"):
        interbank.simulate(Config(**crises.BANKS, funds_file=table))
