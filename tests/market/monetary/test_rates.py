"""Three banks, a corridor, and the exact entries of a day's interest and of trades in bonds."""

import pytest

from ledger.compiler.kernels import kernel
from ledger.entries import WHOLE
from market.lending import make_offers
from market.monetary.bond_trades import buy_bonds, sell_bonds
from market.monetary.rates import set_rates
from tests.bench import Bench, bank

M = 1_000_000


@kernel
def offer_and_set_rates(market):
    make_offers(market)
    set_rates(market)


def three_banks():
    """A owes B 2m on repo, and lacks 1m of its buffer. B has 3m to lend. C owes the central bank 1m."""
    banks = bank("A", 0, 5 * M, 8 * M, 3 * M), bank("B", 5 * M, 0, 16 * M, M), bank("C", 0, 0, 11 * M, M)
    bench = Bench(*banks)
    bench.simulation.give_own_settings([bench["A"]], {"cash_buffer": 0.3})
    bench.simulation.give_own_settings([bench["C"]], {"reserve_ratio": 0.1})
    bench.lend_as_last_resort()
    bench.repo("A", "B", 2 * M)
    return bench


def entry(kind, debit, credit, banks, **others):
    legs = {(name, debit): cents for name, cents in zip("ABC", banks, strict=True)}
    legs |= {(name, credit): -cents for name, cents in zip("ABC", banks, strict=True)}
    for ledger, (account, cents) in others.items():
        legs |= {(ledger, account): cents, (ledger, "gains_and_losses"): -cents}
    return kind, None, {key: cents for key, cents in legs.items() if cents}


@pytest.mark.parametrize(
    ("floor", "ceiling", "repo_rate", "earned", "settled"),
    [
        # A: 2m·2% − 2m·3%. B: 3m·2% + 2m·3%. C: 1m·2% − 1m·6%. Each over 250.
        (0.02, 0.06, 0.03, [-80, 480, -160], [60, 120, 60]),
        # A: −2m·2% + 2m·1%. B: −3m·2% − 2m·1%. C: −1m·2% − 1m·2%.
        (-0.02, 0.02, -0.01, [-80, -320, -160], [-140, -280, -140]),
    ],
)
def test_a_days_interest(floor, ceiling, repo_rate, earned, settled):
    bench = three_banks()
    bench.simulation.change_settings({"deposit_rate": floor, "lending_rate": ceiling})
    offer_and_set_rates(bench.market)
    terms = bench.market.terms[0]
    assert (terms.tightness / WHOLE, terms.repo_rate / WHOLE) == (0.25, repo_rate)
    bench.close()
    bench.entries()
    bench.simulation.pay_interest()
    total = sum(earned)
    assert bench.entries() == [
        entry("interest", "cash", "gains_and_losses", earned, central_bank=("reserves", -total)),
        entry("interest_passed_on", "gains_and_losses", "deposits", earned, economy=("deposits_held", total)),
        entry(
            "interest_settlement",
            "deposits",
            "cash",
            settled,
            central_bank=("reserves", total),
            economy=("deposits_held", -total),
        ),
    ]
    bench.lend_as_last_resort()
    bench.close()


def test_repos_pay_less_as_the_central_bank_holds_more_of_the_bonds():
    bench = three_banks()
    bench.simulation.change_settings({"deposit_rate": 0.02, "lending_rate": 0.06, "collateral_premium": 0.03})
    offer_and_set_rates(bench.market)
    assert (bench.market.terms[0].market_rate, bench.market.terms[0].repo_rate) == (30 * M, 15 * M)  # It holds half.


def test_a_bank_without_deposits_bears_its_own_interest():
    bench = Bench(bank("A", M, equity=M - 10), bank("B", 0, loans=M), deposit_rate=-0.01, lending_rate=0)
    bench.simulation.pay_interest()
    assert (bench.balance("A", "gains_and_losses"), bench.balance("A", "deposits")) == (30, 0)
    bench.close()


def test_bonds_are_sold_by_deposits_and_bought_by_holdings_at_the_days_price():
    bench = Bench(bank("A", 1200), bank("B", 1200, 400, 1600), bank("C", 200, equity=200))
    bench.reprice(price=0.9)
    bench.entries()
    sell_bonds(bench.market, 400)
    buy_bonds(bench.market, 10_000)

    def trade(kind, a, b):
        legs = {("central_bank", "bonds_held"): -a - b, ("central_bank", "reserves"): (a + b) * 9 // 10}
        legs["central_bank", "revaluation"] = (a + b) // 10
        for name, face in (("A", a), ("B", b)):
            legs |= {
                (name, "securities_usable"): face,
                (name, "cash"): -face * 9 // 10,
                (name, "revaluation"): -face // 10,
            }
        return kind, None, legs

    assert bench.entries() == [trade("bond_sale", 100, 300), trade("bond_purchase", -100, -700)]
    bench.close()
