"""The preset that a newcomer tries first."""

import warnings

import polars as pl
import pytest

import interbank
from interbank import Config, Default, Policy

PANIC = Config.preset("panic")


def test_it_needs_no_file_and_gives_no_warning():
    with warnings.catch_warnings(action="error", category=interbank.InputWarning):
        run = interbank.simulate(Config.preset("panic"))
    table = run.config.bank_table
    assert len(table.banks) == 40 and set(table.secured) == {True, False}
    assert all(
        None not in table.column(field) for field in ("uninsured_deposits", "unrealised_losses", "cash", "group")
    )


@pytest.mark.parametrize(
    ("changes", "failures"),
    [
        ({}, 11),
        ({"price_impact": 0}, 7),
        ({"flight_speed": 0, "price_impact": 0}, 3),
        (
            {
                "exposures_file": pl.DataFrame({"lender": ["Oak"], "borrower": ["Yew"], "amount": [1]}),
                "flight_speed": 0,
            },
            1,
        ),
        ({"events": [*PANIC.events, Policy(2, {"central_bank_haircut": 0.15, "lend_at_par": True})]}, 3),
        ({"events": []}, 0),
    ],
)
def test_each_channel_adds_failures_and_a_policy_stops_them(changes, failures):
    assert [len(interbank.simulate(PANIC.replace(seed=seed, **changes)).failures()) for seed in range(3)] == [
        failures
    ] * 3


def test_it_says_that_the_banks_are_made_up(cli):
    assert "These banks are made up" in cli("run", "panic", "--out", "run").out
    assert "These banks are made up" in cli("stress", "panic", "--runs", 2, "--out", "out").out


def test_the_bank_that_an_event_defaults_is_not_its_own_breaking_point():
    config = PANIC.replace(events=[Default(1, "Oak")], flight_speed=0, days=5)
    found = interbank.stress(config, runs=1, find={"price_impact": (0, 2)}).thresholds.row(0, named=True)
    runs = (interbank.simulate(config.replace(price_impact=found["threshold"] - less)) for less in (0.002, 0))
    assert found["status"] == "found" and [len(run.failures()) > 1 for run in runs] == [False, True]
