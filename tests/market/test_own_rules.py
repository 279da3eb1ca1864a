"""A cash buffer, a limit on re-use, a loan loss, and other liabilities in a default: exact entries."""

import numpy as np
import pytest

from market.distress.losses import write_down_loans
from market.leverage import manage_leverage
from market.opening.bank_table import Bank
from tests.bench import Bench, bank, borrow_reserves, chain, repo_legs


def test_a_buffer_is_borrowed_in_the_market_and_never_from_the_central_bank():
    bench = Bench(bank("A", 0, 1000), bank("B", 150, loans=850), cash_buffer=0.1)
    bench.simulation.give_own_settings([bench["A"]], {"cash_buffer": 0.2})
    borrow_reserves(bench.market, np.array([bench["A"], bench["B"]]))
    bench.lend_as_last_resort()
    assert bench.entries() == [("repo_open", None, repo_legs("A", "B", 70, 70))]  # B keeps its own 80.


def test_a_buffer_is_not_used_to_give_notice():
    bench = Bench(bank("A", 0, 1000, equity=10), bank("B"), cash_buffer=0.1, notice_days=5)
    bench.repo("A", "B", 130)
    manage_leverage(bench.market, np.array([bench["A"]]))
    assert bench.balance("A", "cash_set_aside") == 130 - 99


@pytest.mark.parametrize(("limit", "borrowed"), [(None, 100), (0.3, 30), (0, 0)])
def test_the_limit_on_reuse_holds_for_new_loans(limit, borrowed):
    bench = Bench(bank("A", securities=100), bank("B", 100, loans=900), bank("C"), reuse_limit=limit)
    bench.repo("A", "B", 100)
    bench.pay("B", "C", 500)
    borrow_reserves(bench.market, np.array([bench["B"]]))
    assert bench.balance("B", "collateral_reused") == borrowed


def test_a_lower_limit_recalls_nothing_but_binds_margin():
    bench = chain()
    bench.post("custom", ("A", "securities_usable", 100), ("A", "loans", -100))
    bench.simulation.change_settings({"reuse_limit": 0.6})
    bench.entries()
    bench.reprice(haircut=0.5)
    assert [legs for _, _, legs in bench.entries()] == [
        repo_legs("A", "B", 0, own=100),
        repo_legs("B", "C", 0, reused=20),
        repo_legs("B", "C", -40),
    ]


@pytest.mark.parametrize(("rate", "failed"), [(0.2, 0), (0.201, 1)])
def test_a_loan_loss_fails_a_bank_only_past_its_own_funds(rate, failed):
    bench = Bench(bank("A", 0, loans=1000), bank("B", 0, loans=500), bank("C"))
    write_down_loans(bench.market, np.array([bench["A"]]), round(rate * 10**9))
    lost = round(1000 * rate)
    legs = {("A", "gains_and_losses"): lost, ("A", "loans"): -lost}
    legs |= {("economy", "loans_owed"): lost, ("economy", "gains_and_losses"): -lost}
    assert bench.entries() == [("loan_loss", None, legs)]
    bench.lend_as_last_resort()
    bench.close()
    assert bench.market.banks["failed"][2:].tolist() == [failed, 0, 0]


def test_other_liabilities_share_a_loss_as_deposits_do_and_pass_to_the_heirs():
    bench = Bench(Bank("A", 1000, equity=200, securities=400, cash=0, deposits=600), bank("B"), bank("C", 3000))
    bench.simulation.fail([bench["A"]], write_off_loans=True)
    legs = {kind: legs for kind, _, legs in bench.entries()}
    assert [legs["loss_sharing"]["A", each] for each in ("deposits", "other_liabilities")] == [300, 100]
    assert [legs["estate_transfer"]["C", each] for each in ("deposits", "other_liabilities")] == [-225, -75]
    bench.close()
