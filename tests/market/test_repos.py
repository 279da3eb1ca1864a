"""Three banks and their exact entries."""

import numpy as np
import pytest

from market.leverage import manage_leverage
from tests.bench import Bench, bank, borrow_reserves, chain, repo_legs


def order(bench, *names):
    return np.array([bench[name] for name in names])


def test_a_reuse_chain():
    bench = chain()
    assert bench.entries() == [
        ("repo_open", None, repo_legs("A", "B", 100, own=100)),
        ("repo_open", None, repo_legs("B", "C", 100, reused=100)),
    ]
    bench.close()


def test_own_securities_are_pledged_before_collateral_is_reused():
    bench = Bench(bank("A", securities=100), bank("B", securities=30), bank("C"))
    bench.repo("A", "B", 100)
    bench.repo("B", "C", 50)
    assert bench.entries()[-1] == ("repo_open", None, repo_legs("B", "C", 50, own=30, reused=20))


def test_a_callback():
    bench = chain()
    bench.entries()
    bench.repay(1, 60)
    assert bench.entries() == [
        ("notice", None, {("A", "cash_set_aside"): 60, ("A", "notices_given"): -60}),
        ("repo_close", 4, repo_legs("A", "B", -60, own=-60, released=60)),
        ("callback", 5, repo_legs("B", "C", -60, reused=-60)),
    ]
    bench.close()


def test_a_cascade_goes_to_the_least_trusted_lender_first():
    bench = Bench(bank("A", securities=100), bank("B"), bank("C"), bank("D"), bank("E"))
    for borrower, lender, cash in [("A", "B", 100), ("B", "C", 50), ("B", "D", 50), ("D", "E", 50)]:
        bench.repo(borrower, lender, cash)
    bench.trust("B", C=0.9, D=0.1)
    bench.entries()
    bench.repay(1, 70)
    assert bench.entries()[2:] == [
        ("callback", 7, repo_legs("B", "D", -50, reused=-50)),
        ("callback", 8, repo_legs("D", "E", -50, reused=-50)),
        ("callback", 7, repo_legs("B", "C", -20, reused=-20)),
    ]
    bench.close()


@pytest.mark.parametrize("loop", ["BC", "BCD"])
def test_a_loop_is_netted_without_cash_or_bonds(loop):
    """A's bonds go round the loop and back to B, who parks them with E, a lender that it trusts more."""
    bench = Bench(bank("A", securities=100), *map(bank, "BCDE"))
    for borrower, lender in zip("A" + loop + "B", loop + "BE", strict=True):
        bench.repo(borrower, lender, 100)
    bench.trust("B", C=0.1, E=0.9)
    bench.entries()
    bench.repay(1, 100)
    each = {"repos": 100, "reverse_repos": -100, "collateral_reused": -100, "collateral_owed": 100}
    close = len(loop) + 5
    assert bench.entries()[2:] == [
        ("loop_netting", close, {(name, account): cents for name in loop for account, cents in each.items()}),
        ("callback", close, repo_legs("B", "E", -100, reused=-100)),
    ]
    bench.close()


def test_a_notice_overtaken_by_a_callback():
    bench = chain(notice_days=2)
    first = bench.notice(1, 70)
    bench.close()
    second = bench.notice(2, 80)
    bench.close()
    bench.entries()
    bench.settle(first)
    assert bench.entries()[1] == ("callback", 6, repo_legs("B", "C", -70, reused=-70, released=70))
    bench.close()
    bench.settle(second)
    assert bench.entries() == [("repo_close", 5, repo_legs("B", "C", -10, reused=-10, released=10))]
    bench.close()
    assert bench.balance("B", "cash_set_aside") == 0


@pytest.mark.parametrize(("rule", "last"), [("least_trusted", "C"), ("most_trusted", "D")])
def test_notice_goes_to_reused_collateral_first_then_by_trust_then_by_age(rule, last):
    banks = bank("A", securities=40), bank("B", cash=0, securities=60, loans=900, equity=10), bank("C"), bank("D")
    bench = Bench(*banks, notice_days=5, own_collateral_order=rule)
    for borrower, lender, cash in [("B", "C", 15), ("B", "C", 15), ("B", "D", 30), ("A", "B", 40), ("B", "D", 40)]:
        bench.repo(borrower, lender, cash)
    bench.trust("B", C=0.2, D=0.8)
    start = bench.market.books.pen[0].posted
    manage_leverage(bench.market, order(bench, "B"))
    given = bench.market.books.lines[start : bench.market.books.pen[0].posted]
    assert given[["contract", "amount"]].tolist() == {"C": [(5, 40), (1, 15), (2, 5)], "D": [(5, 40), (3, 20)]}[last]


def test_a_borrower_asks_by_trust_and_learns_from_each_answer():
    banks = bank("A", cash=0, securities=1000), bank("B", 0, loans=900), bank("C", 30, loans=900), bank("D"), bank("E")
    bench = Bench(*banks, learning_rate=0.5)
    bench.pay("A", "E", 120)
    bench.trust("A", B=0.9, C=0.8, D=0.6, E=0.2)
    bench.entries()
    borrow_reserves(bench.market, order(bench, "A"))
    assert [legs for _, _, legs in bench.entries()] == [repo_legs("A", "C", 30, 30), repo_legs("A", "D", 90, 90)]
    assert bench.market.trust[bench["A"], order(bench, *"BCDE")] == pytest.approx([0.45, 0.525, 0.8, 0.2])


def test_cash_set_aside_is_not_lent_and_a_request_is_capped_by_collateral():
    bench = Bench(bank("A", 0, 500), bank("B", 0, 100, 900), bank("C", 100, loans=900), notice_days=9)
    bench.repo("A", "C", 100)
    bench.notice(1, 60)
    bench.pay("B", "C", 300)
    bench.trust("B", A=0.9, C=0.1)
    bench.entries()
    borrow_reserves(bench.market, order(bench, "B"))
    assert [legs for _, _, legs in bench.entries()] == [repo_legs("B", "A", 40, 40), repo_legs("B", "C", 60, 60)]


def test_ties_in_trust_favour_no_bank():
    asked = []
    for lot in range(300):
        bench = Bench(bank("A", 0, 500), *map(bank, "BCD"))
        bench.market.trust[:] = 0
        bench.market.rules["lot"] = lot
        bench.pay("A", "B", 10)
        borrow_reserves(bench.market, order(bench, "A"))
        asked += [name for name in "BCD" if bench.balance(name, "reverse_repos")]
    assert all(75 <= asked.count(name) <= 125 for name in "BCD")
