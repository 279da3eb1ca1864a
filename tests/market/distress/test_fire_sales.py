"""Forced sales of bonds, and the fall in price that they cause."""

import math
import random

import polars as pl
import pytest

import interbank
from interbank import AssetPurchases, CollateralPrice, Config, Default, Policy
from tests import crises

STILL = {"payment_volatility": 0, "reserve_ratio": 0, "outflow_rate": 0, "unit": 10**6, "days": 4}


def market(rows, **settings):
    table = pl.DataFrame(rows, ["name", "assets", "equity", "securities"], orient="row").with_columns(cash=0)
    return Config.preset("real", banks_file=table, keep=table["name"], **STILL | settings)


def example(**settings):
    rows = [("A", 1000, 50, 400), ("B", 2000, 130, 800), ("C", 3000, 300, 600)]
    return market(rows, **{"events": [CollateralPrice(1, 0.92)], "price_impact": 0.25} | settings)


def test_the_worked_example():
    assert interbank.simulate(example(price_impact=0)).failures().is_empty()
    run = interbank.simulate(example())
    assert run.daily()["price"].to_list() == pytest.approx([1, 0.870283, 0.781666, 0.790242, 0.798329], abs=5e-7)
    assert run.daily()["bonds_sold"].to_list() == [0, 400e6, 800e6, 0, 0]
    assert run.failures().select("day", "bank").rows() == [(1, "A"), (2, "B")]
    assert run.bank_days().filter(bank="C", day=4).collect()["securities_usable"].item() == 600e6


def in_floats(rows, base, impact, half_life, days):
    """The rule for banks that hold only loans and bonds. Gives each day's price, and the day that each bank fails."""
    banks = {name: [assets - bonds, bonds, assets - equity, equity / assets] for name, assets, equity, bonds in rows}
    issued, pressure, by_failed, prices, failed = sum(row[3] for row in rows), 0, 0, [], {}
    for day in range(1, days + 1):
        price, orders = base * math.exp(-pressure), {}
        for name, (loans, bonds, debts, opening) in banks.items():
            assets = loans + bonds * price
            if 0 < assets - debts < min(0.03, 2 / 3 * opening) * assets:
                orders[name] = min((assets - (assets - debts) / (0.95 * opening)) / price, bonds)
        pressure = pressure * 2 ** (-1 / half_life) + impact * (sum(orders.values()) + by_failed) / issued
        pressure *= pressure >= 1e-5
        prices.append(price := base * math.exp(-pressure))
        for name, face in orders.items():
            banks[name][1:3] = banks[name][1] - face, banks[name][2] - face * price
        today = [name for name, (loans, bonds, debts, _) in banks.items() if loans + bonds * price < debts]
        by_failed, failed = sum(banks.pop(name)[1] for name in today), failed | dict.fromkeys(today, day)
    return prices, failed


def test_it_equals_a_plain_float_version_on_random_tables():
    draw, late_failures = random.Random(0), 0
    for _ in range(30):
        sizes = [draw.randint(1000, 9000) for _ in range(draw.randint(3, 9))]
        rows = [
            (f"b{at}", size, size * draw.randint(20, 90) // 1000, size * draw.randint(5, 60) // 100)
            for at, size in enumerate(sizes)
        ]
        base, impact, half_life = draw.randint(88, 97) / 100, draw.choice([0.05, 0.25, 0.6]), draw.choice([0.5, 10])
        settings = {"price_impact": impact, "price_recovery_days": half_life, "days": 12}
        run = interbank.simulate(market(rows, events=[CollateralPrice(1, base)], **settings))
        prices, failed = in_floats(rows, base, impact, half_life, 12)
        assert run.daily()["price"][1:].to_list() == pytest.approx(prices, abs=1e-6)
        assert dict(run.failures().select("bank", "day").rows()) == failed
        late_failures += sum(day > 1 for day in failed.values())
    assert late_failures > 10


def test_proceeds_repay_the_central_bank_and_then_deposits():
    table = pl.DataFrame({"name": ["A", "B", "C"], "assets": [1000, 3000, 1000], "equity": [50, 600, 200]})
    table = table.with_columns(
        securities=400, deposits=pl.Series([900, 2400, 800]), secured_borrowing=pl.Series([30, 0, 0])
    )
    config = Config.preset("real", banks_file=table, **STILL | {"reserve_ratio": 0.01, "price_impact": 1e-9})
    legs = (
        interbank.simulate(config.replace(events=[CollateralPrice(1, 0.9)]))
        .postings()
        .filter(kind="fire_sale")
        .collect()
    )
    moved = {
        (ledger, account): cents / 10**8 for ledger, account, cents in legs.select("ledger", "account", "amount").rows()
    }
    debts = ("central_bank_funding", "other_liabilities", "deposits", "secured_borrowing")
    assert [moved.get(("A", account), 0) for account in debts] == [9, 0, 360 - 9, 0]
    assert (moved["B", "cash"], moved["C", "deposits"]) == (-9 * 3 / 4, 9 / 4)


def test_a_bank_keeps_the_bonds_that_its_lcr_needs():
    run = interbank.simulate(example(outflow_rate=0.25, price_impact=1e-9, days=1))
    assert run.daily()["bonds_sold"][1] == pytest.approx((400e6 * 0.92 - 0.25 * 950e6) / 0.92, abs=0.02)


def test_a_bank_that_opens_under_the_minimum_does_not_start_selling():
    config = market([("A", 1000, 20, 400), ("B", 2000, 130, 800)], price_impact=1, payment_volatility=0.005, days=100)
    assert interbank.simulate(config).daily().select(pl.min("price"), pl.sum("bonds_sold")).row(0) == (1, 0)


def test_with_no_event_nothing_fails_and_the_price_stays_near_par():
    run = interbank.simulate(Config.preset("stationary", days=700, price_impact=0.25, shock_centering="proportional"))
    assert run.failures().is_empty() and run.daily()["price"].min() > 0.99


@pytest.mark.parametrize("resolution", ["receivership", "transfer"])
def test_a_failed_banks_bonds_weigh_on_the_next_days_price(resolution):
    run = interbank.simulate(example(events=[Default(1, "C")], price_impact=0.6, resolution=resolution, days=2))
    assert run.daily()["price"].to_list() == pytest.approx([1, 1, math.exp(-0.6 * 600 / 1800)])
    assert run.failures().select("bank", "round", "caused_by").rows() == [("C", 0, None), ("A", 1, "C"), ("B", 1, "C")]


def test_the_central_banks_purchases_offset_sales():
    run = interbank.simulate(example(events=[CollateralPrice(1, 0.92), AssetPurchases(1, 1, 0.1)]))
    assert run.daily()["price"][1] == pytest.approx(0.92 * math.exp(-0.25 * (360 - 180) / 1800))


def test_the_pressure_dies_away_and_margin_with_it():
    events = [CollateralPrice(2, 0.93), Policy(5, {"price_impact": 0})]
    run = interbank.simulate(Config(**crises.FIRE_SALES | {"days": 40, "events": events}))
    last = run.postings().filter(pl.col("kind").is_in(["revaluation", "margin"])).collect()["day"].max()
    assert 10 < last < 30 and run.daily()["price"][last:].to_list() == [0.93] * (41 - last)
    stopped = interbank.simulate(example(events=[CollateralPrice(1, 0.92), Policy(2, {"price_impact": 0})]))
    assert stopped.daily()["price"][2] == pytest.approx(0.92 * math.exp(-0.25 * 400 / 1800 * 2**-0.1))


def test_a_failure_leads_back_through_the_sales_to_the_event(cli):
    run = interbank.simulate(example(), "run")
    shown = cli("journal", "run", "--entry", run.failures()["entry"][1]).out
    steps = [
        line.partition(", ")[2] for line in shown.partition("failures:")[2].partition("It set")[0].strip().splitlines()
    ]
    assert [step.partition(":")[0] for step in steps] == [
        *("day 1, revaluation", "day 1, fire_sale", "day 1, revaluation", "day 1, default"),
        *("day 2, fire_sale", "day 2, revaluation", "day 2, default"),
    ]
    assert steps[4].endswith("B sells bonds with a face value of 800,000,000.00")
    entries = interbank.simulate(Config(**crises.FIRE_SALES)).postings().unique("entry").collect()
    calls = entries.filter(day=2, kind="margin").join(entries, left_on="cause", right_on="entry")
    assert set(entries.filter(pl.col("entry").is_in(calls["cause_right"].implode()))["kind"]) == {"fire_sale"}
