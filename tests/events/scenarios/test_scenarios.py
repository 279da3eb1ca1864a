import polars as pl
import pytest

import interbank
from interbank import AssetPurchases, BankRun, CollateralPrice, Default, Haircut, InputError, Policy, TrustLoss
from tests.expected_warnings import ignoring

BASE = interbank.Config.preset("stationary", banks=15, days=160, notice_days=10)


def legs(run, *tests, **equal):
    return run.postings().filter(pl.lit(True), *tests, **equal).collect()


@pytest.mark.parametrize(
    "event",
    [
        AssetPurchases(100, 120),
        TrustLoss(100, 120),
        Policy(100, {"outflow_rate": 0.6}),
        Default(100, "largest"),
        Haircut(100, 0.2),
        CollateralPrice(100, 0.99),
        BankRun(100, "bank_3", [0.2, 0.2]),
    ],
)
def test_a_scenario_equals_its_baseline_until_its_first_event(event):
    baseline, scenario = interbank.simulate(BASE), interbank.simulate(BASE.replace(events=[event]))
    assert legs(scenario, pl.col("day") < 100).equals(legs(baseline, pl.col("day") < 100))
    assert not legs(scenario, pl.col("day") <= 102).equals(legs(baseline, pl.col("day") <= 102))


def test_a_scenario_meets_the_same_shocks():
    config = BASE.replace(growth_volatility=2)
    stressed = config.replace(events=[TrustLoss(20, 90), Haircut(50, 0.3), Policy(55, {"notice_days": 3})])
    shocks = [legs(interbank.simulate(each), account="deposits")["amount"] for each in (config, stressed)]
    assert shocks[0].equals(shocks[1])


def test_purchases_run_from_start_to_end_and_may_overlap():
    run = interbank.simulate(BASE.replace(events=[AssetPurchases(10, 20), AssetPurchases(15, 30)]))
    assert set(legs(run, kind="asset_purchase")["day"]) == set(range(10, 31))


def test_notices_keep_their_date_when_the_period_changes():
    run = interbank.simulate(BASE.replace(events=[Policy(100, {"notice_days": 2})]))
    closed = run.repos().filter(closed_by="notice").collect()
    waits = closed.select(pl.col("noticed") >= 100, wait=pl.col("closed") - pl.col("noticed"))
    assert set(waits.rows()) == {(False, 10), (True, 2)}
    assert closed.filter(pl.col("noticed") < 100, pl.col("closed") > 102).height
    assert run.audit().ok


def test_the_audit_applies_the_ratio_in_force_each_day():
    run = interbank.simulate(BASE.replace(events=[Policy(50, {"reserve_ratio": "5%"})]))
    assert run.ratios(49)["reserve_ratio"].min() < 0.011
    assert run.ratios(50)["reserve_ratio"].min() >= 0.05
    assert run.audit().ok


def test_a_falling_price_fails_the_banks_whose_own_funds_go_negative():
    run = interbank.simulate(BASE.replace(events=[CollateralPrice(100, 0.7)]))
    assert legs(run, kind="default", account="own_funds")["day"].to_list() == [100] * 15
    assert run.audit().ok


def test_a_volatile_price_brings_margin_calls_every_day():
    run = interbank.simulate(BASE.replace(collateral_volatility=0.002))
    assert set(legs(run, kind="margin")["day"]) >= set(range(3, 161))


@pytest.mark.parametrize("haircut", [None, 0.1, 0.5, 0.7])
def test_svb_fails_under_a_tight_cap_and_topples_no_other(haircut):
    config = interbank.Config.preset("svb", central_bank_haircut=haircut)
    run = interbank.simulate(config)
    victim = run.ratios(599).sort("total_assets")["bank"][-1]
    deposits = -run.balances(599).filter(ledger=victim, account="deposits")["amount"].item()
    withdrawn = legs(run, kind="bank_run", ledger=victim, account="deposits")["amount"]
    assert withdrawn.to_list() == [deposits * 24 // 100, deposits * 57 // 100]
    expected = [(victim, "illiquid")] if (haircut or 0) > 0.1 else []
    assert run.failures().select("bank", "reason").rows() == expected
    assert interbank.simulate(config.replace(events=[])).failures().is_empty()


def levy(market):
    yield market.wait_until(30)
    bank = market.banks[0]
    cents = -market.balance(bank, "deposits") // 1000
    with pytest.raises(InputError, match=f"does not sum to zero.*legs of {bank} sum to 1 cents"):
        market.post([(bank, "gains_and_losses", cents), (bank, "deposits", 1 - cents)])
    mirror = [("economy", "deposits_held", cents), ("economy", "gains_and_losses", -cents)]
    market.post([(bank, "gains_and_losses", cents), (bank, "deposits", -cents), *mirror])


def test_a_users_process_posts_and_its_refused_entry_leaves_no_trace():
    run = interbank.simulate(BASE, processes=[levy])
    cents = -run.balances(29).filter(ledger="bank_1", account="deposits")["amount"].item() // 1000
    assert legs(run, kind="custom").select("day", "amount").rows() == [(30, sign * cents) for sign in (1, -1, 1, -1)]
    assert run.audit().ok


@pytest.mark.parametrize(
    ("leg", "said"),
    [
        (("bank_1", "cash", 1.5), "whole cents"),
        (("bank_0", "cash", 1), "no ledger"),
        (("economy", "cash", 1), "no account"),
        (("bank_1", "repos", 1), "contract"),
        (("bank_1", 1), "a leg is"),
    ],
)
def test_a_bad_leg_is_explained(leg, said):
    def process(market):
        yield market.wait_until(2)
        market.post([leg])

    with pytest.raises(InputError, match=said):
        interbank.simulate(BASE, processes=[process])


@ignoring("is incomplete")
@pytest.mark.parametrize("days", [7, 20])
def test_a_failed_audit_stops_the_run_and_keeps_the_journal(cli, days):
    def counterfeit(market):
        yield market.wait_until(7)
        market.post([("bank_1", "cash", 500), ("bank_1", "gains_and_losses", -500)])

    with pytest.raises(
        interbank.AuditFailed, match=r"day 7, entry \d+, ledger central_bank, account reserves.*expected"
    ):
        interbank.simulate(BASE.replace(days=days), "run", processes=[counterfeit])
    run = interbank.open_run("run")
    assert (run.last_day, run.complete) == (7, False)
    assert [fault.check for fault in run.audit().violations] == [3]
    assert cli("audit", "run").status == 1
    status, _, err = cli("resume", "run")
    assert status == 2
    assert "processes of your own (counterfeit)" in err


def test_a_users_own_exception_comes_through_unchanged():
    class Insolvent(Exception):
        def __init__(self, bank, cents):
            super().__init__(f"{bank} lacks {cents}")

    def process(market):
        yield market.wait_until(2)
        market.post([("bank_1", "loans", 1), ("bank_1", "loans", -1)] * 9000)
        raise Insolvent("bank_1", 5)

    with pytest.raises(Insolvent, match="bank_1 lacks 5"):
        interbank.simulate(BASE.replace(banks=3), processes=[process])
