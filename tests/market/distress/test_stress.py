"""The mechanisms of the scenarios, each with its exact entries."""

import numpy as np
import pytest

from market.distress.bank_runs import run_on_banks
from market.overnight import lend_overnight, repay_overnight_loans
from tests.bench import Bench, bank, borrow_reserves, chain, create_money, repo_legs


def own_funds(bench, name):
    return -bench.balance(name, "own_funds") - bench.balance(name, "gains_and_losses")


def test_asset_purchases_give_reserves_for_securities():
    bench = Bench(bank("A", 10_000), bank("B"), growth=0.1, new_equity=0.1, new_securities=0.5)
    bench.market.rules["asset_purchases"] = 1
    create_money(bench.market, np.array([1.0, 0.0]))
    legs = {("A", "cash"): 450, ("central_bank", "bonds_held"): 450, ("economy", "deposits_held"): 450}
    legs |= {("A", "deposits"): -450, ("central_bank", "reserves"): -450, ("economy", "bonds_issued"): -450}
    assert bench.entries()[1] == ("asset_purchase", None, legs)
    bench.close()


def test_a_margin_call_travels_along_the_chain_and_back():
    bench = Bench(bank("A", securities=150), bank("B"), bank("C"))
    bench.repo("A", "B", 100)
    bench.repo("B", "C", 100)
    bench.entries()
    bench.reprice(haircut=0.5)
    assert [legs for _, _, legs in bench.entries()] == [
        repo_legs("A", "B", 0, own=50),
        repo_legs("A", "B", -25),
        repo_legs("B", "C", 0, reused=50),
        repo_legs("B", "C", -25),
    ]
    bench.close()
    bench.reprice(haircut=0)
    assert bench.entries() == [
        ("margin", None, repo_legs("A", "B", 0, own=-75)),
        ("callback", 8, repo_legs("B", "C", 0, reused=-75)),
    ]
    bench.close()


def test_a_price_change_hits_the_owner_and_not_the_holder():
    bench = chain()
    bench.entries()
    bench.reprice(price=0.9)
    kind, _, legs = bench.entries()[0]
    assert kind == "revaluation"
    assert {key: cents for key, cents in legs.items() if key[0] in "ABC"} == {
        ("A", "revaluation"): -10,
        ("A", "gains_and_losses"): 10,
    }
    assert [own_funds(bench, name) for name in "ABC"] == [190, 200, 200]
    assert bench.balance("A", "repos") == bench.balance("B", "repos") == -90
    bench.close()


def test_a_default_in_the_middle_of_a_chain():
    bench = Bench(bank("A", securities=100), bank("B", 0, loans=1000), bank("C", 2100), notice_days=9)
    bench.repo("A", "B", 100)
    bench.repo("B", "C", 100)
    bench.notice(2, 30)
    bench.entries()
    bench.simulation.fail([bench["B"]], write_off_loans=True)

    def with_economy(account, mirror, cents):
        legs = {("B", account): cents, ("B", "gains_and_losses"): -cents}
        return legs | {("economy", mirror): -cents, ("economy", "gains_and_losses"): cents}

    def bridge(cents):
        legs = {("B", "cash"): cents, ("B", "central_bank_funding"): -cents}
        return legs | {("central_bank", "funding_to_banks"): cents, ("central_bank", "reserves"): -cents}

    assert bench.entries() == [
        ("default", None, with_economy("own_funds", "shares_held", 200)),
        ("write_off", 5, with_economy("loans", "loans_owed", -1000)),
        ("bridge", 5, bridge(100)),
        ("loss_sharing", 5, with_economy("deposits", "deposits_held", 800)),
        ("close_out", 5, repo_legs("B", "C", -100, reused=-100, released=30)),
        ("close_out", 5, repo_legs("A", "B", -100, own=-100)),
        ("bridge", 5, bridge(-100)),
    ]
    bench.close()


@pytest.mark.parametrize("failing", "BCE")
def test_a_default_on_a_loop_costs_no_other_bank_a_cent(failing):
    bench = Bench(bank("A", securities=100), *(bank(name, 300, loans=700) for name in "BCDE"))
    for borrower, lender in zip("ABCDB", "BCDBE", strict=True):
        bench.repo(borrower, lender, 100)
    bench.simulation.fail([bench[failing]], write_off_loans=True)
    bench.lend_as_last_resort()
    bench.close()
    assert {own_funds(bench, name) for name in "ABCDE" if name != failing} == {200}
    assert not bench.market.books.balances[:, bench[failing]].any()


def test_the_estate_goes_to_the_others_by_size_in_equal_assets_and_debts():
    bench = Bench(bank("A", 1000), bank("B", 100, 300, 600), bank("C", 3000))
    bench.simulation.fail([bench["B"]], write_off_loans=True)
    kind, _, legs = bench.entries()[-1]
    assert kind == "estate_transfer"
    taken = [[legs[name, account] for account in ("cash", "securities_usable", "deposits")] for name in "ABC"]
    assert taken == [[25, 75, -100], [-100, -300, 400], [75, 225, -300]]
    bench.close()


def test_an_unsecured_lender_shares_the_loss_and_may_fail_in_turn():
    bench = Bench(bank("A", 1000, equity=50), bank("B", 0, loans=700, equity=100), bank("C"), market="unsecured")
    lend_overnight(bench.market, bench["B"], bench["A"], 200)
    bench.simulation.fail([bench["B"]], write_off_loans=True)
    [legs] = [legs for kind, _, legs in bench.entries() if kind == "loss_sharing"]
    assert (legs["A", "gains_and_losses"], legs["economy", "gains_and_losses"]) == (150, 450)
    bench.lend_as_last_resort()
    assert bench.market.banks["failed"][2:].tolist() == [1, 1, 0]
    bench.close()


def test_overnight_loans_come_from_cash_beyond_the_lcr_and_are_repaid():
    bench = Bench(bank("A", 0, 1000), bank("B", 400, loans=600), market="unsecured", outflow_rate=0.5)
    bench.pay("A", "B", 100)
    bench.entries()
    borrow_reserves(bench.market, np.array([bench["A"]]))
    repay_overnight_loans(bench.market)
    legs = {("A", "cash"): 50, ("A", "unsecured_borrowing"): -50, ("B", "unsecured_loans"): 50, ("B", "cash"): -50}
    assert bench.entries() == [
        ("unsecured_loan", None, legs),
        ("unsecured_repayment", None, {key: -cents for key, cents in legs.items()}),
    ]


@pytest.mark.parametrize(("haircut", "funding", "failed"), [(None, 480, 0), (0.55, 450, 0), (0.7, 0, 1)])
def test_a_bank_run_under_a_cap_on_funding(haircut, funding, failed):
    """The bank needs 400 to pay, and 80 more for its reserves."""
    banks = bank("A", 160, loans=1000, equity=200), bank("B", 1000), bank("C", 3000)
    bench = Bench(*banks, reserve_ratio=0.2, central_bank_haircut=haircut)
    run_on_banks(bench.market, np.array([bench["A"]]), np.array([560]))
    [(kind, _, legs)] = bench.entries()
    assert (kind, [legs[name, "deposits"] for name in "ABC"]) == ("bank_run", [560, -140, -420])
    assert bench.market.banks["deposit_target"][bench["A"]] == 400
    bench.lend_as_last_resort()
    bench.close()
    assert (-bench.balance("A", "central_bank_funding"), bench.market.banks["failed"][bench["A"]]) == (funding, failed)


def test_a_lender_that_fails_on_the_same_day_is_not_repaid_ahead_of_others():
    banks = bank("A", 500, 500, equity=10), bank("B", 0, 1000, equity=100), bank("C")
    bench = Bench(*banks, market="unsecured")
    for lender in "AC":
        lend_overnight(bench.market, bench["B"], bench[lender], 50)
    bench.reprice(price=0.7)
    bench.lend_as_last_resort()
    [legs, _] = [legs for kind, _, legs in bench.entries() if kind == "loss_sharing"]
    assert legs["A", "unsecured_loans"] == legs["C", "unsecured_loans"] == -10
    bench.close()
