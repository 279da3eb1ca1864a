"""A weak bank uses its spare cash before it sells bonds."""

import random

import polars as pl
import pytest

import interbank
from interbank import Config, LoanLoss, Policy
from tests.expected_warnings import ignoring

COLUMNS = ["name", "assets", "equity", "cash", "securities", "deposits"]
STILL = {"days": 2, "payment_volatility": 0, "reserve_ratio": 0, "outflow_rate": 0, "price_impact": 1e-9}


def weak_bank(cash, securities=300, lost=30, **settings):
    """A has assets of 1,000 and equity of 50, loses 30, and aims at 4%. So it must shrink from 970 to 500."""
    rows = [("A", 1000, 50, cash, securities, 600), ("B", 3000, 400, 0, 0, 2600), ("C", 1000, 200, 0, 0, 800)]
    table = pl.DataFrame(rows, COLUMNS, orient="row").with_columns(target_leverage=0.04)
    events = [*settings.pop("events", ()), LoanLoss(2, lost / (1000 - cash - securities), "A")]
    return Config.preset("real", banks_file=table, keep=["A", "B", "C"], events=events, **STILL | settings)


def moved(run, kind):
    """What the entries of that kind debit to the banks' accounts, in currency units."""
    legs = run.postings().filter(pl.col("ledger").is_in(["A", "B", "C"]), kind=kind).collect()
    sums = legs.group_by("ledger", "account").agg(pl.sum("amount") / 100)
    return {(bank, account): amount for bank, account, amount in sums.rows()}


def test_a_bank_with_enough_cash_sells_nothing_and_its_deposits_go_to_the_others_by_size():
    run = interbank.simulate(weak_bank(cash=500))
    assert moved(run, "deleveraging") == {
        **{("A", "cash"): -470, ("B", "cash"): 352.5, ("C", "cash"): 117.5},
        **{("A", "deposits"): 470, ("B", "deposits"): -352.5, ("C", "deposits"): -117.5},
    }
    assert not moved(run, "fire_sale") and run.ratios()["leverage_ratio"][0] == 0.04


def test_it_sells_bonds_for_the_rest_and_repays_deposits_before_other_liabilities():
    run = interbank.simulate(weak_bank(cash=200))
    assert moved(run, "deleveraging")["A", "cash"] == -200
    assert moved(run, "fire_sale") == {("A", "securities_usable"): -270, ("A", "deposits"): 270}


@pytest.mark.parametrize(
    ("settings", "spare"),
    [({"reserve_ratio": 0.1}, 140), ({"reserve_ratio": 0.1, "cash_buffer": 0.05}, 110), ({"outflow_rate": 0.7}, 80)],
)
def test_cash_is_spare_only_beyond_reserves_the_buffer_and_the_lcr(settings, spare):
    run = interbank.simulate(weak_bank(cash=200, events=[Policy(1, settings, "A")]))
    assert moved(run, "deleveraging")["A", "cash"] == -spare


def test_central_bank_funding_is_repaid_before_deposits():
    """A stricter LCR makes A borrow 40 on day 1. On day 2 it is lifted, and that cash is spare."""
    events = [Policy(1, {"outflow_rate": 0.9}, "A"), Policy(2, {"outflow_rate": 0}, "A")]
    used = moved(interbank.simulate(weak_bank(cash=200, events=events)), "deleveraging")
    assert (used["A", "central_bank_funding"], used["A", "deposits"]) == (40, 200)


def test_without_a_price_impact_no_bank_shrinks():
    run = interbank.simulate(weak_bank(cash=500, price_impact=0))
    assert not moved(run, "deleveraging") and run.bank_days().filter(bank="A", day=2).collect()["cash"].item() == 500


def random_market(draw):
    rows = []
    for name in "ABCDEF":
        assets = draw.randint(1000, 5000)
        parts = [assets * draw.uniform(*limits) for limits in ((0.04, 0.06), (0, 0.3), (0, 0.4), (0.4, 0.9))]
        rows.append((name, assets, *map(round, parts), round(parts[-1] * draw.uniform(0.3, 0.9))))
    table = pl.DataFrame(rows, [*COLUMNS, "uninsured_deposits"], orient="row")
    shares = {name: draw.uniform(0, most) for name, most in (("reserve_ratio", 0.1), ("outflow_rate", 0.3))}
    settings = STILL | shares | {"days": 1, "central_bank_haircut": draw.uniform(0.4, 0.9), "keep": list("ABCDEF")}
    return Config.preset("real", banks_file=table, events=[LoanLoss(1, 0.045, draw.sample("ABCDEF", 3))], **settings)


def covers(config):
    return interbank.simulate(config).bank_days().filter(day=1).collect().select("cover", "total_assets")


@ignoring("the opening differs", "outside the paper's range")
def test_a_bank_that_could_pay_its_uninsured_depositors_before_it_shrank_still_can():
    draw, shrank = random.Random(0), 0
    for _ in range(40):
        config = random_market(draw)
        before, after = covers(config.replace(price_impact=0)), covers(config)
        could_pay = (before["cover"] >= 1).fill_null(False)
        assert (after["cover"].filter(could_pay) >= 1).all()
        shrank += (could_pay & (after["total_assets"] < 0.9 * before["total_assets"])).sum()
    assert shrank >= 15
