"""Each of the checks on arithmetic, 1 to 9, catches the very fault that it is for."""

import pytest

from interbank import AuditFailed
from ledger.accounts import Account
from ledger.audit.faults import Fault
from ledger.entries import NONE, Kind
from market.unwinding import close_repo
from tests.bench import Bench, bank, chain


def caught(bench):
    """The first finding, and every check that tripped."""
    # The checks on meaning would see most of these first.
    bench.simulation.recorder.auditor._replica.checked[[fault for fault in Fault if fault.check > 9]] = False
    with pytest.raises(AuditFailed) as failure:
        bench.close()
    first = failure.value.violations[0]
    place = (first.check, first.day, first.entry, first.ledger, first.account, first.expected, first.found)
    return place, {each.check for fault in failure.value.violations for each in (fault, *fault.aftermath)}


def test_sound_books_pass():
    bench = chain()
    bench.close()
    assert (bench.simulation.recorder.auditor.balances == bench.market.books.balances).all()


def test_1_a_leg_altered_after_posting():
    bench = Bench(bank("A"), bank("B"))
    bench.pay("A", "B", 50)
    bench.market.books.lines["amount"][bench.market.books.pen[0].posted - 1] -= 1
    assert caught(bench)[0] == (1, 1, 2, "B", "deposits", 0, -1)


def test_2_a_balance_changed_without_an_entry():
    bench = Bench(bank("A"), bank("B"))
    bench.market.books.balances[Account.CASH, bench["A"]] += 3
    assert caught(bench) == ((2, 1, 1, "A", "cash", 1000, 1003), {2})


def test_2_a_ledger_left_out_of_balance():
    bench = Bench(bank("A"), bank("B"))
    bench.post("custom", ("A", "gains_and_losses", 5), ("A", "own_funds", 0), ("A", "gains_and_losses", -5))
    bench.market.books.lines["amount"][bench.market.books.pen[0].posted - 1] = -4
    bench.market.books.balances[Account.GAINS_AND_LOSSES, bench["A"]] += 1
    assert caught(bench)[1] == {1, 2}


@pytest.mark.parametrize(
    ("account", "ledger", "mirror"),
    [
        ("cash", "central_bank", "reserves"),
        ("loans", "economy", "loans_owed"),
        ("securities_usable", "economy", "bonds_issued"),
        ("deposits", "economy", "deposits_held"),
        ("own_funds", "economy", "shares_held"),
    ],
)
def test_3_a_claim_made_from_nothing(account, ledger, mirror):
    bench = Bench(bank("A"), bank("B"))
    found = bench.balance(ledger, mirror)
    bench.post("custom", ("A", account, 7), ("A", "gains_and_losses", -7))
    assert caught(bench) == ((3, 1, 2, ledger, mirror, found - 7, found), {3})


def test_3_blames_the_entry_that_was_never_put_right():
    bench = Bench(bank("A"), bank("B"))
    entries = [
        bench.post("custom", ("A", "loans", cents), ("A", "gains_and_losses", -cents)) for cents in (7, -7, 3, 2)
    ]
    bench.pay("A", "B", 50)
    assert caught(bench) == ((3, 1, entries[2], "economy", "loans_owed", -5, 0), {3})


def test_3_a_repo_on_one_side_only():
    bench = chain()
    bench.post("custom", ("C", "reverse_repos", 9, "B", 2), ("C", "gains_and_losses", -9))
    assert caught(bench)[0] == (3, 1, 4, "C", "reverse_repos", 100, 109)


def test_4_collateral_received_from_nobody():
    bench = chain()
    bench.post("custom", ("C", "collateral_received", 9), ("C", "collateral_owed", -9, "B", 2))
    place, checks = caught(bench)
    assert place == (4, 1, 4, "C", "collateral_owed", -100, -109)
    assert 4 in checks


def test_4_collateral_delivered_to_the_wrong_lender():
    bench = Bench(bank("A", securities=100), bank("B"), bank("C"))
    bench.repo("A", "B", 50)
    bench.repo("A", "C", 50)
    taken = [("B", "collateral_received", -9), ("B", "collateral_owed", 9, "A", 1)]
    bench.post("custom", *taken, ("C", "collateral_received", 9), ("C", "collateral_owed", -9, "A", 2))
    assert caught(bench)[0] == (4, 1, 4, "B", "collateral_owed", -50, -41)


def test_3_a_repo_that_the_lender_books_as_unsecured():
    bench = chain()
    bench.post("custom", ("C", "reverse_repos", -9, "B", 2), ("C", "unsecured_loans", 9, "B", 2))
    assert caught(bench)[0] == (3, 1, 4, None, "repos", 0, -9)


def test_5_a_repo_leg_outside_any_contract():
    bench = chain()
    bench.post("custom", ("A", "repos", -9), ("A", "reverse_repos", 9))
    assert caught(bench) == ((5, 1, 4, "A", "repos", -100, -109), {5})


def test_5_a_contract_changed_without_an_entry():
    bench = chain(days=1)
    bench.market.contracts["cash"][1] += 9
    assert caught(bench) == ((5, 1, 2, "A", "repos", -109, -100), {5})


def test_6_an_overdraft_at_the_close():
    bench = Bench(bank("A", cash=10, loans=990), bank("B"), central_bank_haircut=1)
    bench.pay("A", "B", 30)
    assert caught(bench) == ((6, 1, 2, "A", "cash", 0, -20), {6})


def test_7_a_payment_that_reaches_no_bank():
    bench = Bench(bank("A"), bank("B"))
    mirrors = [("central_bank", "reserves", -5), ("central_bank", "gains_and_losses", 5)]
    mirrors += [("economy", "deposits_held", 5), ("economy", "gains_and_losses", -5)]
    bench.post("payment", ("A", "cash", 5), ("A", "deposits", -5), *mirrors)
    assert caught(bench) == ((7, 1, 2, None, "deposits", 0, -5), {7})


def test_8_a_close_without_notice():
    bench = chain(notice_days=3)
    close_repo(bench.market, 2, 40, Kind.REPO_CLOSE, NONE)
    assert caught(bench) == ((8, 1, 4, "B", "repos", 0, 40), {8})


def test_8_a_close_one_day_early():
    bench = chain(notice_days=3)
    notice = bench.notice(2, 40)
    bench.close(days=2)
    bench.settle(notice)
    assert caught(bench) == ((8, 3, 5, "B", "repos", 0, 40), {8})


def test_9_reserves_one_cent_short():
    bench = Bench(bank("A", cash=80, loans=920), bank("B"), reserve_ratio=0.1)
    bench.pay("A", "B", 1)
    assert caught(bench) == ((9, 1, 2, "A", "cash", 80, 79), {9})


def test_9_lcr_short():
    bench = Bench(bank("A", cash=100, securities=300, loans=600), bank("B"), outflow_rate=0.5)
    bench.pay("A", "B", 10)
    assert caught(bench) == ((9, 1, 2, "A", "cash", 395, 390), {9})
