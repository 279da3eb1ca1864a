"""Term loans, clearing and receivership."""

import random

import polars as pl
import pytest

import interbank
from interbank import BankRun, CollateralPrice, Config, Default, LoanLoss
from tests.expected_warnings import ignoring

STILL = {"days": 4, "payment_volatility": 0, "reserve_ratio": 0, "outflow_rate": 0, "opening_loans": "term"}


def market(banks, loans, **settings):
    """`banks` maps each name to its loans to the economy and its equity. `loans` are (lender, borrower, amount)."""
    rows = [
        (name, lent_out + sum(loan[2] for loan in loans if loan[0] == name), equity, 0, 0)
        for name, (lent_out, equity) in banks.items()
    ]
    table = pl.DataFrame(rows, ["name", "assets", "equity", "securities", "cash"], orient="row")
    exposures = pl.DataFrame(loans, ["lender", "borrower", "amount", "secured"][: len(loans[0])], orient="row")
    files = {"banks_file": table, "exposures_file": exposures, "keep": list(banks), "unit": 10**6}
    return Config.preset("real", **files | STILL | settings)


def example(**settings):
    banks = {"A": (600, 40), "B": (500, 20), "C": (400, 25), "D": (900, 90)}
    loans = [("B", "A", 300), ("C", "B", 250), ("A", "C", 200), ("D", "A", 50), ("D", "C", 100)]
    return market(banks, loans, **{"events": [LoanLoss(2, 0.25, "A")]} | settings)


def own_funds(run):
    """In millions."""
    return {bank: funds / 10**6 for bank, funds in run.ratios().select("bank", "own_funds").rows()}


def recoveries(run):
    """By failed bank, the share of their deposits that depositors kept."""
    before = dict(run.balances(0).filter(account="deposits").select("ledger", "amount").rows())
    return {
        bank: 1 + 100 * lost / before[bank] for bank, lost in run.failures().select("bank", "lost_by_depositors").rows()
    }


@pytest.mark.parametrize(
    ("cost", "rates", "left"),
    [
        (0, {"A": 0.855263, "B": 0.969973}, {"C": 17.4933, "D": 82.7632}),
        (0.1, {"A": 0.776646, "B": 0.875633, "C": 0.926253}, {"D": 71.4576}),
    ],
)
def test_the_worked_example(cost, rates, left):
    """The figures are those of the library neva."""
    run = interbank.simulate(example(failure_cost=cost))
    assert recoveries(run) == pytest.approx(rates, abs=5e-7)
    assert own_funds(run) == pytest.approx(dict.fromkeys(rates, 0) | left, abs=5e-5)
    chain = [("A", "insolvent", 0, None), ("B", "insolvent", 1, "A"), ("C", "insolvent", 2, "B")]
    assert run.failures().select("bank", "reason", "round", "caused_by").rows() == chain[: len(rates)]
    assert run.failures()["lost_by_shareholders"].to_list() == [40e6, 20e6, 25e6][: len(rates)]


def test_the_worked_example_to_the_cent():
    """A lacks 110m of the 760m that it owes, and B then lacks what it loses on A, less its own 20m."""
    lost_on_a = 300 * 10**8 * 110 // 760
    lost_on_b = 250 * (lost_on_a - 20 * 10**8) // 780
    funds = interbank.simulate(example()).ratios()["own_funds"].to_list()
    assert [round(100 * each) for each in funds] == [0, 0, 25 * 10**8 - lost_on_b, 90 * 10**8 - 50 * 10**8 * 110 // 760]


def plain_fixed_point(banks, loans, hit, cost):
    """Rogers and Veraart's map, iterated in floats from full payment. Gives own funds and recovery rates."""
    owed = {name: banks[name][0] + sum(x for a, _, x in loans if a == name) - banks[name][1] for name in banks}
    outside, rates = {name: banks[name][0] * (1 - hit.get(name, 0)) for name in banks}, dict.fromkeys(banks, 1.0)
    for _ in range(300):
        inside = {name: sum(x * rates[b] for a, b, x in loans if a == name) for name in banks}
        funds = {name: outside[name] + inside[name] - owed[name] for name in banks}
        rates = {n: 1.0 if funds[n] >= 0 else (outside[n] * (1 - cost) + inside[n]) / owed[n] for n in banks}
    return {name: max(each, 0) for name, each in funds.items()}, {n: rates[n] for n in banks if funds[n] < 0}


def test_clearing_equals_a_plain_fixed_point_on_random_networks_with_cycles():
    draw, knock_ons = random.Random(0), 0
    for _ in range(40):
        names = list("ABCDEFGH"[: draw.randint(3, 8)])
        banks = {name: (draw.randint(1500, 3000), draw.randint(20, 150)) for name in names}
        pairs = {*zip(names, [*names[1:], "A"], strict=True), *(tuple(draw.sample(names, 2)) for _ in names)}
        loans = [(*pair, draw.randint(50, 400)) for pair in sorted(pairs)]
        hit, cost = {name: draw.randint(5, 90) / 100 for name in draw.sample(names, 2)}, draw.choice([0, 0.1, 0.4])
        events = [LoanLoss(2, rate, name) for name, rate in hit.items()]
        run = interbank.simulate(market(banks, loans, events=events, failure_cost=cost, days=2))
        funds, rates = plain_fixed_point(banks, loans, hit, cost)
        assert own_funds(run) == pytest.approx(funds, abs=1e-7)
        assert recoveries(run) == pytest.approx(rates, abs=1e-9)
        knock_ons += (run.failures()["round"] > 0).sum()
    assert knock_ons > 40


def test_one_mornings_defaults_are_cleared_together_in_any_order():
    orders = ([Default(2, "A"), Default(2, "C")], [Default(2, "C"), Default(2, "A")], [Default(2, ["A", "C"])])
    first, *others = (own_funds(interbank.simulate(example(events=events))) for events in orders)
    assert others == [first, first] and first["D"] < 90


def test_no_bystander_is_burdened_and_an_estate_never_moves_again():
    banks = {"A": (600, 40), "B": (500, 200), "E": (700, 50)}
    table = pl.DataFrame({"name": list(banks), "assets": [900, 800, 700], "equity": [40, 200, 50], "securities": 100})
    busy = {"deposit_rate": 0.02, "lending_rate": 0.03, "growth": 0.001, "payment_volatility": 0.01, "days": 9}
    config = market(
        banks, [("B", "A", 30)], banks_file=table, events=[Default(2, "A"), CollateralPrice(5, 0.9)], **busy
    )
    legs = interbank.simulate(config).postings().collect()
    assert legs.filter(ledger="A")["day"].max() == 2
    wind_up = legs.filter(
        pl.col("account").is_in(["loans", "deposits", "gains_and_losses"]),
        cause=legs.filter(kind="default")["entry"][0],
    )
    assert set(wind_up["ledger"]) == {"A", "B", "economy"}
    assert "estate_transfer" not in legs["kind"]


def test_what_a_solvent_estate_has_left_is_not_reported_as_lost():
    config = example(events=[BankRun(2, "D", [0.9])], central_bank_haircut=0.9, failure_cost=0.02)
    run = interbank.simulate(config)
    assert run.failures().select("bank", "reason", "lost_by_shareholders").row(0) == ("D", "illiquid", 18e6)
    assert own_funds(run)["D"] == 72
    assert interbank.stress(config, runs=1).banks.filter(bank="D")["own_funds_lost"].item() == 18e6
    estate = run.bank_days().filter(bank="D", day=4).collect()
    assert estate["leverage_ratio"].item() is None and "D" not in run.breaches()["bank"]
    assert run.daily()["central_bank_funding"][-1] >= estate["central_bank_funding"].item() > 0


def test_a_borrower_that_cannot_repay_a_failed_lender_fails_because_of_it():
    config = market({"A": (100, 9), "B": (500, 40)}, [("A", "B", 300)], central_bank_haircut=0.5)
    run = interbank.simulate(config.replace(events=[Default(2, "A")]))
    failures = run.failures().select("bank", "reason", "round", "caused_by", "shortfall")
    assert failures.row(1) == ("B", "illiquid", 1, "A", 50e6)
    cause = run.postings().filter(entry=run.failures()["entry"][1]).collect()["cause"][0]
    assert run.postings().filter(entry=cause).collect()["kind"][0] == "close_out"


def test_term_loans_stand_beside_repos_and_pay_the_market_rate():
    table = pl.DataFrame({"name": ["A", "B"], "assets": [900, 800], "equity": [90, 80], "securities": 200, "cash": 0})
    loans = [("A", "B", 100, "no"), ("A", "B", 50, "Yes"), ("B", "A", 25, None)]
    config = market({"A": (0, 0), "B": (0, 0)}, loans, banks_file=table, deposit_rate=0.02, lending_rate=0.02)
    for default, term, repos in (("term", 125e6, 50e6), ("repo", 100e6, 75e6)):
        daily = interbank.simulate(config.replace(opening_loans=default)).daily()
        assert daily.select("unsecured_borrowing", "repos").row(0) == (term, repos)
        assert daily["unsecured_borrowing"][-1] == term
    interest = interbank.simulate(config).postings().filter(kind="interest", day=1, account="cash").collect()
    assert interest["amount"].to_list() == [125 * 10**8 // 50 // 250, -125 * 10**8 // 50 // 250]
    overnight = interbank.simulate(config.replace(market="unsecured", deposit_rate=None, lending_rate=None))
    assert overnight.postings().filter(kind="unsecured_repayment", day=1).collect()["amount"].max() == 50 * 10**8
    with pytest.raises(interbank.InputError, match="line 2: 'secured' is 'partly'"):
        market({"A": (9, 1), "B": (9, 1)}, [("A", "B", 1, "partly")])


@ignoring("opening_loans has no effect")
def test_a_stored_run_keeps_which_loans_are_secured(cli):
    config = example(exposures_file=pl.DataFrame({"from": ["A"], "to": ["B"], "amount": [9], "secured": [False]}))
    run = interbank.simulate(config.replace(opening_loans="repo"), "run")
    assert run.config.bank_table == config.bank_table and run.daily()["unsecured_loans"][0] == 9e6
    assert cli("replay", "run", "--verify").status == 0
