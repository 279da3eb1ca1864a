"""Unrealised losses, what a bank can borrow, depositor flight, and deposits that leave the banks."""

import polars as pl
import pytest

import interbank
from interbank import Alarm, BankRun, Config, Default, InputError, InputWarning, LoanLoss, Policy, UnrealisedLoss
from tests import crises
from tests.expected_warnings import ignoring

STILL = Config(**crises.FLIGHT | {"payment_volatility": 0, "flight_noise": 0, "days": 12, "events": [Alarm(2)]})
MILLION = 10**8  # Cents.


def of(run, bank, day, *columns):
    return run.bank_days().filter(bank=bank, day=day).select(columns).collect().row(0)


def fled(run):
    """By day and bank, the millions that it lost."""
    legs = run.postings().filter(pl.col("amount") > 0, kind="depositor_flight", account="deposits").collect()
    return {(day, bank): cents / MILLION for day, bank, cents in legs.select("day", "ledger", "amount").rows()}


@ignoring("under full allotment")
def test_capacity_and_cover_by_hand():
    run = interbank.simulate(
        STILL.replace(events=[Policy(1, {"lend_at_par": True}), interbank.CollateralPrice(1, 0.9)])
    )
    capacity = 1500 + (7100 - 700) / 2 - 425
    columns = ("uninsured_deposits", "borrowing_capacity", "cover")
    assert of(run, "A", 0, *columns) == (5500e6, capacity * 1e6, (400 + capacity) / 5500)
    assert of(run, "A", 1, "borrowing_capacity") == ((1500 + 7100 / 2 - 425) * 1e6,)
    uncapped = interbank.simulate(STILL.replace(central_bank_haircut=None))
    assert of(uncapped, "A", 5, *columns) == (5500e6, float("inf"), float("inf")) and not fled(uncapped)


@ignoring("no event raises an alarm")
def test_a_weak_bank_is_run_only_once_alarmed_and_fails_when_it_cannot_pay():
    assert not fled(interbank.simulate(STILL.replace(events=[])))
    run = interbank.simulate(STILL)
    assert fled(run) == {(day, "A"): 5500 / 4 for day in (2, 3, 4, 5)}
    assert run.failures().select("day", "bank", "reason", "shortfall").rows() == [(5, "A", "illiquid", 825e6)]
    assert run.daily()["banks_run"].to_list()[:7] == [0, 0, 1, 1, 1, 1, 0]
    assert of(run, "B", 2, "deposits") == (pytest.approx(5200e6 + 1375e6 * 7000 / 17300, abs=0.01),)
    assert of(run, "A", 5, "cover", "unrealised_losses") == (None, 0)
    assert run.failures()["lost_by_shareholders"].item() == 500e6  # Its unrealised loss of 700 is booked.
    assert sum(run.failures().select(pl.col("^lost_by_.*$")).row(0)) == pytest.approx(700e6, abs=1e-3)


@pytest.mark.parametrize(
    "changes",
    [
        {"flight_speed": 0},
        {"central_bank_haircut": 0.1},
        {"central_bank_haircut": 0.35, "lend_at_par": True},
        {"alarm_days": 2},
    ],
)
def test_a_policy_in_the_middle_of_the_run_saves_the_bank(changes):
    run = interbank.simulate(STILL.replace(events=[Alarm(2), Policy(4, changes)]))
    assert (list(fled(run)), len(run.failures())) == ([(2, "A"), (3, "A")], 0)


def test_a_haircut_and_a_speed_can_differ_by_bank():
    table = crises.UNINSURED.with_columns(central_bank_haircut=pl.Series([None, 0.999, None, None, None]))
    events = [Alarm(2), Policy(1, {"flight_speed": 0.1}, "B")]
    run = interbank.simulate(STILL.replace(banks_file=table, unit=10**6, central_bank_haircut=None, events=events))
    assert fled(run) == {(day, "B"): 200 for day in range(2, 7)}
    with pytest.raises(InputError, match="only for all banks together"):
        STILL.replace(events=[Policy(1, {"central_bank_haircut": None}, "B")])


@pytest.mark.parametrize(
    ("events", "days"),
    [
        ([BankRun(3, "E", [0.01, 0.01])], [3, 4, 5]),
        ([Default(3, "E")], [4, 5]),
        ([Alarm(2), Default(3, "E"), Alarm(9)], [2, 3, 4, 5, 9, 10]),
        ([Alarm(2), Policy(7, {"alarm_days": 50})], [2, 3]),
    ],
)
def test_what_raises_the_alarm_and_for_how_long(events, days):
    run = interbank.simulate(STILL.replace(events=events, alarm_days=2, flight_speed=0.01))
    assert [day for day, _ in fled(run)] == days
    assert fled(run)[days[0], "A"] == 55  # Of what it had at the close before the alarm.


def test_a_misjudged_bank_with_cover_above_one_can_be_run_and_survive():
    config = STILL.replace(central_bank_haircut=0.3, flight_noise=0.3)
    banks = interbank.stress(config, runs=12).banks.filter(bank="A")
    assert 0 < banks["was_run"].sum() < 12 and banks["failed_on"].count() == 0


def test_if_every_bank_is_run_the_deposits_leave_the_banks():
    run = interbank.simulate(
        STILL.replace(banks_file=crises.TABLE, unit=10**6, central_bank_haircut=1, flight_speed=0.1, days=2)
    )
    assert run.daily().select("banks_run", "public_money").row(2) == (5, 19400e6 / 2 / 10)


@ignoring("flight_noise has no effect", "outside the paper's range")
def test_insured_deposits_grow_only_with_money_creation():
    run = interbank.simulate(
        STILL.replace(growth=0.01, growth_volatility=0, events=[BankRun(5, "B", [0.1])], flight_speed=0)
    )
    made = run.postings().filter(pl.col("kind") != "bank_run", pl.col("day") > 0, ledger="A", account="deposits")
    created = -made.collect()["amount"].sum() / 100
    deposits, uninsured = of(run, "A", 12, "deposits", "uninsured_deposits")
    assert created > 0 and deposits - uninsured == pytest.approx(1000e6 + created * 1000 / 6500)


def test_an_unrealised_loss_lowers_capacity_and_not_own_funds():
    events = [UnrealisedLoss(1, 0.1, "D"), UnrealisedLoss(2, 0.95, "D"), LoanLoss(3, 0.1, "D")]
    run = interbank.simulate(STILL.replace(events=events))
    columns = ("unrealised_losses", "borrowing_capacity", "gains_and_losses")
    expected = [(225e6, 700e6 + (2250e6 - 225e6) / 2, 0), (2250e6, 700e6, 0), (2250e6, 700e6, -225e6)]
    assert [of(run, "D", day, *columns) for day in (1, 2, 3)] == expected


@ignoring("flight_.* has no effect")
def test_a_run_on_every_bank_can_go_to_the_central_bank():
    events = [{"type": "bank_run", "day": 2, "bank": "all", "outflows": [0.05, 0.05], "to_central_bank": 1}]
    run = interbank.simulate(STILL.replace(events=events, central_bank_haircut=None))
    before, after = (run.daily().row(day, named=True) for day in (1, 12))
    assert before["deposits"] - after["deposits"] == after["public_money"] == 1940e6
    assert run.balance_sheet_matrix().filter(item="public_money").row(0)[1:] == (0, 0, -1940e6, 1940e6)
    split = interbank.simulate(STILL.replace(events=[BankRun(2, "B", [0.1], 0.25)], flight_speed=0)).daily()
    assert (split["public_money"][2], split["deposits"][1] - split["deposits"][2]) == (130e6, 130e6)


def test_the_new_columns_are_read_under_their_usual_headers_and_checked():
    table = crises.TABLE.with_columns(
        pl.Series("Uninsured deposits", [9000, None, 100, 100, 100]),
        pl.Series("Unrealized Losses", [1, -5, 9000, 0, 0]),
        pl.Series("FHLB advances", [5000, 0, 0, None, None]),
    )
    with pytest.warns(InputWarning) as caught:
        run = interbank.simulate(STILL.replace(banks_file=table, unit=10**6, days=2))
    said = "\n".join(str(each.message) for each in caught)
    assert "no uninsured_deposits on line 3" in said and "those banks have none. That is 2 of 5 banks" in said
    assert "no unrealised_losses on line 3" in said and said.count("at 1 bank, to fit their") == 3
    opening = (
        run.bank_days()
        .filter(day=0)
        .collect()[:3]
        .select("uninsured_deposits", "unrealised_losses", "secured_borrowing")
    )
    assert (opening / 1e6).rows() == [(6500, 1, 2000), (2600, 0, 0), (100, 4050, 0)]


@ignoring("has no effect")
@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"central_bank_haircut": None}, "flight_speed has no effect: under full allotment"),
        ({"events": [UnrealisedLoss(1, 0.1)]}, "flight_speed has no effect: no event raises an alarm"),
        ({"flight_speed": 0}, "alarm, has no effect"),
        ({"central_bank_haircut": None, "lend_at_par": True}, "lend_at_par has no effect"),
        ({"central_bank_haircut": None, "events": [UnrealisedLoss(1, 0.1)]}, "unrealised_loss, has no effect"),
        ({"banks_file": crises.TABLE, "unit": 10**6}, "50% of each bank's deposits are assumed to be uninsured"),
    ],
)
def test_what_can_have_no_effect_is_warned_of(changes, said):
    with pytest.warns(InputWarning, match=said):
        STILL.replace(**changes)
