import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.entries import MAX_CENTS, WHOLE
from market.liquidity import manage_lcr
from market.numerics.cents import part_of, times_down, times_up
from market.opening.bank_table import Bank
from market.opening.sizes import draw_sizes
from market.settings.declared import Settings
from tests.bench import Bench, bank, create_money, make_payments


def test_money_creation_is_a_loan_a_bond_issue_and_a_share_issue():
    bench = Bench(bank("A", 10_000), bank("B"), growth=0.1, new_equity=0.1, new_securities=0.5)
    create_money(bench.market, np.array([1.0, 0.0]))
    assert bench.entries() == [
        (kind, None, {("A", debit): cents, ("A", credit): -cents, ("economy", held): cents, ("economy", owed): -cents})
        for kind, cents, debit, credit, held, owed in [
            ("loan", 550, "loans", "deposits", "deposits_held", "loans_owed"),
            ("bond_issue", 450, "securities_usable", "deposits", "deposits_held", "bonds_issued"),
            ("share_issue", 100, "deposits", "own_funds", "shares_held", "deposits_held"),
        ]
    ]


@pytest.mark.parametrize(
    ("centering", "normals", "paid"),
    [
        ("equal", [0, 0, 1], [-100, -100, 200]),
        ("proportional", [0, 0, 1], [-30, -120, 150]),
        ("equal", [-60, 15, 0], [-500, 500, 0]),  # The floor cuts A's outflow, and the inflow with it.
    ],
)
def test_payments(centering, normals, paid):
    banks = [bank(name, deposits + 200) for name, deposits in zip("ABC", (500, 2000, 2500), strict=True)]
    bench = Bench(*banks, payment_volatility=0.12, shock_centering=centering)
    make_payments(bench.market, np.array(normals, float))
    [(_, _, legs)] = bench.entries()
    assert [legs.get((name, "cash"), 0) for name in "ABC"] == paid
    assert [legs.get((name, "deposits"), 0) for name in "ABC"] == [-cents for cents in paid]


def test_lcr_funding_is_drawn_and_repaid_no_further_than_it_is_owed():
    bench = Bench(bank("A", 0, 300, 700), bank("B", 0, 400, 600), outflow_rate=0.5)
    assert bench.balance("A", "central_bank_funding") == -100
    bench.pay("B", "A", 301)
    manage_lcr(bench.market)
    assert bench.balance("A", "central_bank_funding") == 0
    assert bench.balance("B", "central_bank_funding") == -151  # Half of 499 rounds up.


def test_what_a_table_lacks_comes_from_money_creation_as_far_as_assets_allow():
    bench = Bench(Bank("A", 10_000), Bank("B", 10_000, equity=500, cash=9_000), new_securities=0.5)
    accounts = ("cash", "securities_usable", "loans", "own_funds", "deposits")
    assert [bench.balance("A", account) for account in accounts] == [0, 4550, 5450, -900, -9100]
    assert [bench.balance("B", account) for account in accounts] == [9000, 1000, 0, -500, -9500]
    assert bench.balance("central_bank", "bonds_held") == 9000


def test_both_ways_of_sizing_banks():
    lognormal = draw_sizes(Settings(banks=100_000, growth_volatility=0.5)) / 1e9
    assert (lognormal.mean(), lognormal.std()) == pytest.approx((1, 0.5), rel=0.02)
    pareto = draw_sizes(Settings(banks=100_000, size_exponent=1.4)) / 1e9
    assert (pareto.min(), (pareto > 10).mean()) == pytest.approx((1, 10**-1.4), rel=0.05)


@given(st.integers(0, MAX_CENTS), st.integers(0, WHOLE))
def test_rates_are_exact_within_64_bits(cents, rate):
    assert times_down(np.int64(cents), np.int64(rate)) == cents * rate // WHOLE
    assert times_up(np.int64(cents), np.int64(rate)) == -(-cents * rate // WHOLE)


@given(st.integers(0, MAX_CENTS), st.lists(st.integers(0, 10**17), min_size=1, max_size=9).filter(any))
def test_shares_add_up_to_the_cent(amount, weights):
    left, total = amount, sum(weights)
    for weight in weights:
        part = part_of(left, weight, total)
        assert 0 <= part <= (weight if amount <= sum(weights) else amount)
        left, total = left - part, total - weight
    assert left == 0
