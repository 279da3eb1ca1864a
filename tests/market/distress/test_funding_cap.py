"""The cap on central bank funding, with its exact entries."""

import pytest

from market.distress.funding_cap import manage_lcr
from tests.bench import Bench, bank


def funding(drawn, lodged):
    legs = {("A", "cash"): drawn, ("A", "central_bank_funding"): -drawn}
    legs |= {("A", "collateral_lodged"): lodged, ("A", "lodged_for_funding"): -lodged}
    legs |= {("central_bank", "funding_to_banks"): drawn, ("central_bank", "reserves"): -drawn}
    return [("central_bank_funding", None, {key: cents for key, cents in legs.items() if cents})]


def drained(paid, haircut=0, **settings):
    """A's loans secure 100, and it holds 400 of bonds."""
    bench = Bench(bank("A", 0, 400, 1000), bank("B"), central_bank_haircut=0.9, **settings)
    bench.reprice(haircut=haircut)
    bench.pay("A", "B", paid)
    bench.entries()
    return bench


@pytest.mark.parametrize(("haircut", "lodged"), [(0, 200), (0.2, 250)])
def test_bonds_secure_what_loans_cannot_until_the_next_morning(haircut, lodged):
    bench = drained(300, haircut)
    bench.lend_as_last_resort()
    assert bench.entries() == funding(300, lodged)
    bench.close()
    manage_lcr(bench.market)
    assert bench.entries() == funding(-300, -lodged)


@pytest.mark.parametrize(("paid", "failed"), [(500, 0), (501, 1)])
def test_a_bank_fails_only_when_loans_and_bonds_are_both_spent(paid, failed):
    bench = drained(paid)
    bench.lend_as_last_resort()
    bench.close()
    assert bench.market.banks["failed"][2:].tolist() == [failed, 0]


def test_funding_for_the_lcr_rests_on_loans_alone():
    bench = Bench(bank("A", 0, 400, 1000), bank("B", 5000), central_bank_haircut=0.9, outflow_rate=0.9)
    assert [bench.balance("A", each) for each in ("central_bank_funding", "collateral_lodged")] == [-100, 0]


def test_inherited_funding_does_not_count_against_the_cap():
    bench = Bench(bank("A", 0, loans=1000), bank("B", 0, loans=1000), bank("C", 1000), central_bank_haircut=0.9)
    bench.pay("B", "C", 700)
    bench.pay("A", "C", 100)
    bench.lend_as_last_resort()
    bench.close()
    assert bench.market.banks["failed"][2:].tolist() == [0, 1, 0]
    owed, loans = -bench.balance("A", "central_bank_funding"), bench.balance("A", "loans")
    assert (owed, loans // 10) == (100 + 250, 135)
