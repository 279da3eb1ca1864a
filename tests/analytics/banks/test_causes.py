"""The channel, the round and the causes of each failure, and the findings that rest on them."""

import polars as pl
import pytest
from hypothesis import given

import interbank
from interbank import BankRun, Config, Default, LoanLoss
from tests import crises
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.markets import markets_with_events

PANIC = Config.preset("panic", days=10)
FOUR_BANKS = pl.DataFrame(
    [
        ("Northern", 52000, 3400, 2100, 11500, 36500, 2300, 3600),
        ("Harbour", 31000, 2100, 1300, 7400, 22000, 1900, 1700),
        ("Alpine", 18500, 1100, 500, 4300, 14200, 1200, 900),
        ("Meadow", 9400, 850, 400, 2100, 7600, 1100, 300),
    ],
    ["name", "assets", "equity", "cash", "securities", "deposits", "interbank_assets", "interbank_liabilities"],
    orient="row",
)
REAL = Config.preset("real", banks_file=FOUR_BANKS, unit=1e6, days=10)


@pytest.fixture(scope="module")
def panic():
    return interbank.simulate(PANIC)


def test_each_wave_of_the_panic_has_its_channel_and_comes_a_round_later(panic):
    waves = panic.failures().group_by("day", "channel", maintain_order=True).agg(pl.len(), pl.min("round"))
    assert waves.rows() == [(1, "event", 1, 0), (1, "unpaid_loans", 2, 1), (4, "flight", 4, 1), (6, "fire_sales", 4, 2)]
    assert set(panic.failures().filter(channel="flight")["caused_by"]) == {"Hemlock"}


def test_the_causes_of_an_insolvency_cost_the_bank_at_least_what_it_lacked(panic):
    lines = panic.postings().collect()
    for row in panic.failures().filter(channel="unpaid_loans").to_dicts():
        before = lines.filter(pl.col("entry") < row["entry"], ledger=row["bank"])
        lacked = before.filter(pl.col("account").is_in(["own_funds", "gains_and_losses"]))["amount"].sum()
        unpaid = before.filter(kind="loss_sharing", account="unsecured_loans")
        costs = [-unpaid.filter(counterparty=other)["amount"].sum() for other in row["caused_by"].split("; ")]
        assert sum(costs[:-1]) < lacked <= sum(costs) and costs == sorted(costs, reverse=True)


def test_a_bank_that_is_run_after_an_alarm_of_an_event_is_in_round_0():
    failures = interbank.simulate(Config(**crises.FLIGHT)).failures()
    assert failures.select("bank", "channel", "round", "caused_by").row(0) == ("A", "flight", 0, None)


@ignoring()
@trying(40)
@given(markets_with_events)
def test_a_cause_failed_earlier_and_the_round_follows_from_the_causes(config):
    rounds = {}
    for bank, number, causes, channel in (
        interbank.simulate(config).failures()["bank", "round", "caused_by", "channel"].rows()
    ):
        assert number == (1 + max(rounds[other] for other in causes.split("; ")) if causes else 0)
        assert channel in ("unpaid_loans", "recalled_loans", "flight", "fire_sales") or not causes
        rounds[bank] = number


def test_spread_and_the_ranking_do_not_depend_on_whom_another_event_names():
    everyone = list(PANIC.bank_table.column("name"))
    named, unnamed = (PANIC.replace(events=[*PANIC.events, LoanLoss(1, 1e-6, who)]) for who in (everyone, None))
    for config in (named, unnamed):
        assert "10 more of the 40 banks follow" in interbank.stress(config, runs=1).findings[1]
    one, other = (interbank.stress(each, {"event.1.bank": ["Oak", "Hemlock"]}, runs=1) for each in (named, unnamed))
    assert one.ranking.equals(other.ranking) and one.ranking["failures"].max() >= 10


def test_the_mean_leverage_ratio_leaves_a_failed_bank_out_of_both_runs():
    config = REAL.replace(events=[LoanLoss(1, 0.2, "Alpine")])
    paths = interbank.stress(config, runs=1).paths.filter(measure="mean_leverage_ratio", day=10)
    for column, each in (("stressed", config), ("baseline", REAL)):
        others = interbank.simulate(each).bank_days().filter(pl.col("bank") != "Alpine", day=10).collect()
        assert paths[column].item() == pytest.approx(others["leverage_ratio"].mean())


@pytest.mark.parametrize("bank", ["largest", "Northern"])
def test_the_largest_bank_fails_anyway_of_another_event(bank):
    config = REAL.replace(central_bank_haircut=0.7, events=[LoanLoss(1, 0.2, "Northern"), BankRun(1, bank, [0.5])])
    found = interbank.stress(config, runs=1, find={"event.2.outflows": (0, 1)})
    assert found.thresholds["status"].to_list() == ["fails_anyway"]


def test_with_fire_sales_off_estates_still_sell():
    off = interbank.stress(PANIC, runs=1).channels.filter(channels="flight").row(0, named=True)
    peaks = [
        interbank.simulate(PANIC.replace(price_impact=each)).daily()["central_bank_funding"].max()
        for each in (1e-12, 0)
    ]
    assert off["peak_funding"] == pytest.approx(peaks[0]) and peaks[1] > 2 * peaks[0]


def test_varying_the_price_impact_from_zero_warns_of_the_jump():
    config = Config(**crises.BANKS | {"days": 3, "price_impact": 1}, events=[Default(2, "A")])
    with pytest.warns(interbank.InputWarning, match="results jump between zero"):
        interbank.sweep(config, {"price_impact": [0, 0.1]}, runs=1)
    with pytest.warns(interbank.InputWarning, match="results jump between zero"):
        assert "results jump" in " ".join(interbank.stress(config, {"price_impact": [0, 0.1]}, runs=1).warnings)
