"""A program that uses every name and flag which release 0.3.0 added to the reference. It must keep working."""

from pathlib import Path

import pytest

import interbank
from interbank import figures
from tests.release.test_names_0_2 import has

SETTINGS = {
    **{"resolution": "receivership", "failure_cost": 0.1, "opening_loans": "term", "flight_speed": 0.25},
    **{"flight_noise": 0.1, "alarm_days": 5, "uninsured_share": 0.5, "lend_at_par": False, "price_impact": 0.5},
    **{"price_recovery_days": 10, "currency": "EUR"},
}
EVENTS = (
    interbank.LoanLoss(1, 0.3, "Hemlock"),
    interbank.Alarm(day=2),
    interbank.UnrealisedLoss(day=2, rate=0.01, bank="Oak"),
    interbank.BankRun(day=3, bank="all", outflows=[0.01], to_central_bank=0.5),
)
PANIC = interbank.Config.preset("panic", days=7, events=list(EVENTS), **SETTINGS)
TINY = interbank.Config(banks=3, days=3)


def test_a_run():
    assert {key: getattr(PANIC, key) for key in SETTINGS} == SETTINGS
    by_position = interbank.Alarm(2), interbank.UnrealisedLoss(2, 0.01, "Oak"), interbank.BankRun(3, "all", [0.01], 0.5)
    assert by_position == EVENTS[1:]
    run = interbank.simulate(PANIC)
    assert has(run.daily(), "price bonds_sold banks_run public_money unrealised_losses secured_borrowing")
    assert has(run.bank_days(), "uninsured_deposits borrowing_capacity cover")
    assert has(run.daily(), "memo_offset") and has(run.bank_days(), "memo_offset unrealised_losses secured_borrowing")
    assert has(run.failures(), "round caused_by")
    assert "made up" in " ".join(run.warnings) and figures.spread(run).axes


def test_stress(tmp_path):
    def idle(market):
        yield market.wait_until(1)

    found = interbank.stress(PANIC, runs=2, out=tmp_path, between={"price_impact": (0.4, 0.5)}, processes=[idle])
    lost = "lost_to_events lost_to_fire_sales lost_to_other_banks lost_otherwise creditors_lost"
    assert has(found.banks, f"price_impact was_run {lost} lowest_headroom ends_under_minimum")
    assert has(found.channels, "channels failures own_funds_lost peak_funding failures_low failures_high")
    assert has(found.channels, "own_funds_lost_low own_funds_lost_high peak_funding_low peak_funding_high")
    assert has(found.drivers, "measure key share low high") and has(found.thresholds, "status")
    assert all(isinstance(each, str) for each in (found.findings[0], found.warnings[0]))
    assert {"channels.csv", "warnings.txt"} <= {path.name for path in tmp_path.iterdir()}
    assert figures.losses(found).axes and figures.spread(found).axes


@pytest.mark.parametrize(
    ("figure", "question"),
    [
        (figures.breaking_points, {"find": {"event.1.rate": (0, 1)}}),
        (figures.ranking, {"each_bank": 2}),
        (figures.by_value, {"vary": {"event.1.rate": [0.01, 0.3]}}),
    ],
)
def test_a_figure_of_an_answer(figure, question):
    config = PANIC.replace(days=1, events=[EVENTS[0]], flight_speed=0, price_impact=0)
    assert figure(interbank.stress(config, runs=1, **question)).axes


def test_uncertain_settings():
    between = {"new_equity": (0.05, 0.2)}
    assert has(interbank.drivers(interbank.sweep(TINY, runs=32, between=between)), "measure key share low high")
    fitted = interbank.calibrate(
        config=TINY,
        between=between,
        targets={"mean_leverage_ratio": (0.08, 0.1)},
        runs=32,
        out=None,
        client=None,
        workers=1,
        progress=False,
    )
    assert has(fitted.settings, "key best low high identified") and has(fitted.fit, "measure fitted reached")
    assert 0.05 < fitted.config.new_equity < 0.2 and fitted.findings


def test_commands(cli):
    config = ("--set", "banks=3", "--set", "days=3", "--between", "new_equity=0.05:0.2")
    assert cli("sweep", *config, "--runs", 2, "--out", "sweep").status == 0
    assert (
        cli("stress", "panic", "--set", "days=1", "--between", "event.1.rate=0:1", "--runs", 1, "--out", "s").status
        == 0
    )
    assert cli("calibrate", *config, "--target", "mean_leverage_ratio=0.1", "--runs", 32, "--out", "fit").status == 0
    assert interbank.Config.load("fit/calibrated.toml").banks == 3
    Path("banks.csv").write_text("name,abroad,home\nA,5,\nB,,7\n")
    assert "total assets of 12.00" in cli("banks", "banks.csv", "--column", "assets=abroad|home").out
