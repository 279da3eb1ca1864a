"""Central bank funding that a survivor takes over in a transfer counts against neither its cap nor its cover."""

import polars as pl
import pytest

import interbank
from interbank import BankRun, Config, Policy
from tests.expected_warnings import ignoring

TABLE = pl.DataFrame(
    [("A", 1000, 200, 0, 0, 0), ("B", 1000, 200, 0, 0, 300)],
    ["name", "assets", "equity", "cash", "securities", "uninsured_deposits"],
    orient="row",
)
SETTINGS = {"days": 6, "payment_volatility": 0, "reserve_ratio": 0, "outflow_rate": 0, "resolution": "transfer"}
SETTINGS |= {"central_bank_haircut": 0.5, "flight_speed": 0.25, "flight_noise": 0, "alarm_days": 1}
# A borrows 400 to meet a run, and fails on day 2 when its cap is lowered. B takes over its loans of 1,000, that
# funding, and deposits of 600. B's loans then secure 1,000, against uninsured deposits of 900.
EVENTS = [BankRun(1, "A", [0.5], to_central_bank=1), Policy(2, {"central_bank_haircut": 0.9}, "A")]


def market(*events):
    events = [*EVENTS, *events]
    return Config.preset("real", banks_file=TABLE, keep=["A", "B"], events=events, **SETTINGS)


def of_b(run, day):
    rows = run.bank_days().filter(bank="B", day=day).collect()
    return rows.select("central_bank_funding", "borrowing_capacity", "cover").row(0)


def test_the_survivor_keeps_its_whole_capacity_and_is_not_run():
    run = interbank.simulate(market())
    assert of_b(run, 2) == (400, 1000, pytest.approx(1000 / 900))
    assert run.failures()["bank"].to_list() == ["A"]
    assert run.postings().filter(kind="depositor_flight").collect().is_empty()


def test_what_it_draws_itself_counts_and_so_does_what_it_draws_again():
    def repay_and_let_it_borrow_again(live):
        yield live.wait_until(5)
        cash = [("B", "cash", -40000), ("B", "central_bank_funding", 40000)]
        live.post([*cash, ("central_bank", "reserves", 40000), ("central_bank", "funding_to_banks", -40000)])

    run = interbank.simulate(market(Policy(4, {"reserve_ratio": 0.1})), processes=[repay_and_let_it_borrow_again])
    assert of_b(run, 4)[:2] == (540, 860)  # It has drawn 140 for its reserves.
    assert of_b(run, 5)[:2] == (540, 600)  # Only 140 of what it took over was left once it had repaid 400.


@ignoring("Not every channel")
def test_a_stress_test_gives_the_survivor_that_headroom():
    config = market(Policy(4, {"central_bank_haircut": 0.95}, "B"))
    assert interbank.stress(config, runs=1).banks.filter(bank="B")["lowest_headroom"].item() == pytest.approx(0.05)
