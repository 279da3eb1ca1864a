"""All that works for a run works with funds, and the user's own code can change their rules."""

from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given

import interbank
from interbank import Config, InputError, YieldChange
from tests import crises
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.markets import markets_with_funds

CRISIS, GILTS = Config(**crises.FUNDS), Config.preset("gilts")
CALM = GILTS.replace(events=[], days=6)


def postings(run):
    return run.postings().collect()


def on_day_2(act, config=CALM):
    def process(market):
        yield market.wait_until(2)
        act(market)

    run = interbank.simulate(config, processes=[process])
    assert run.audit().ok
    return run


def test_a_run_is_stored_verified_exported_and_queried(cli):
    run = interbank.simulate(CRISIS, "run")
    assert postings(interbank.open_run("run")).equals(postings(interbank.simulate(CRISIS)))
    assert cli("replay", "run", "--verify").out.startswith("Verified")
    assert cli("export", "run", "--format", "csv", "--out", "legs.csv").status == cli("audit", "legs.csv").status == 0
    assert "Thin" in cli("query", "run", "SELECT fund FROM fund_days WHERE failed AND day - 3 < 0").out
    assert cli("report", "run", "--out", "page.html").status == 0
    assert "1 of 3 funds failed (Thin)" in Path("page.html").read_text(encoding="utf-8")
    for table in (run.balance_sheet_matrix(), run.flow_matrix()):
        assert "funds" in table.columns
    run.config.save("saved.toml")
    assert postings(interbank.simulate(Config.load("saved.toml"))).equals(postings(run))


@pytest.mark.parametrize("day", [1, 2, 3])
def test_capital_that_is_on_its_way_reaches_a_fork_a_branch_and_a_resumed_run(day, tmp_path):
    whole = interbank.simulate(CRISIS)
    assert whole.fund_days().filter(pl.col("day") > day - 1).collect()["capital_received"].sum() > 0
    live = interbank.start(CRISIS)
    live.advance(day)
    for finished in (live.fork().finish(), live.finish(), whole.branch(day).finish()):
        assert postings(finished).equals(postings(whole))

    def interrupt(today):
        if today > day:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interbank.simulate(CRISIS, tmp_path / "run", invariants={"stop": lambda market: interrupt(market.day) or True})
    assert postings(interbank.resume(tmp_path / "run")).equals(postings(whole))


def test_a_sweep_has_the_funds_measures():
    runs = interbank.sweep(GILTS, {"market_depth": [100e9, 1e12]}, runs=1)
    assert runs["failed_funds"].to_list() == [5, 0]


@ignoring()
@trying(15)
@given(markets_with_funds)
def test_the_live_funds_are_as_the_journal_has_them(config):
    live, seen = interbank.start(config), {}
    for day in (20, 21, 25):
        live.advance(day - live.day)
        seen[day] = {name: live.market.funds[name] for name in ("equity", "cushion", "sold", "failed", "debt")}
    table = live.finish().fund_days().collect()
    for day, columns in seen.items():
        for name, values in columns.items():
            assert values == pytest.approx(table.filter(day=day)[name].to_numpy(), nan_ok=True), (day, name)


def test_a_funds_sale_moves_the_price_as_any_other():
    days = on_day_2(lambda market: market.sell("Fund 20", 10e9)).daily()
    assert (days["fund_sales"][2], days["yield_change"][2]) == (10e9, pytest.approx(0.001))


def test_a_banks_sale_moves_the_price_of_its_bond():
    run = on_day_2(lambda market: market.sell("Oak", 40e9), CALM.replace(price_impact=0.5))
    days, issued = run.daily(), -run.balances(2).filter(account="bonds_issued")["amount"].item() / 100
    assert days["bonds_sold"][2] == 40e9 and days["price"][2] == pytest.approx(np.exp(-0.5 * 40e9 / issued), abs=1e-3)


def test_capital_repays_debt_and_a_redemption_is_borrowed():
    run = on_day_2(lambda market: market.add_capital(["Fund 1", "Fund 20"], [1e9, -1e8]))
    moved = run.fund_days().collect().group_by("fund", maintain_order=True).agg(pl.col("debt").diff().sum())
    assert (moved["debt"][0], moved["debt"][-1], *run.daily()["fund_capital", "fund_redemptions"].row(2)) == (
        -1e9,
        1e8,
        1e9,
        1e8,
    )


def test_a_fund_can_be_given_its_own_haircut():
    run = on_day_2(lambda market: market.set("Fund 1", fund_haircut=0.5), CALM.replace(market_depth=None))
    sold = run.fund_days().filter(pl.col("sold") > 0).collect()
    assert sold.select("day", "fund").rows() == [(2, "Fund 1")]
    assert sold["debt"].item() == pytest.approx(sold["long_bonds"].item() / 2)


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda market: market.sell("Fund 99", 1), "Fund 99"),
        (lambda market: market.sell("Fund 1", -1), "the face for Fund 1"),
        (lambda market: market.add_capital("Oak", 1), "Oak is a bank"),
        (lambda market: market.set("Oak", fund_haircut=0.1), "is not a fund"),
        (lambda market: market.funds["assets"], "the funds have no column 'assets'"),
    ],
)
def test_what_cannot_be_done_is_refused(act, message):
    with pytest.raises(InputError, match=message):
        on_day_2(act)


def test_an_event_for_funds_in_a_run_without_them_is_warned_of():
    with pytest.warns(interbank.InputWarning, match="funds"):
        Config(banks=3, days=5, events=[YieldChange(1, [0.01])])


def test_an_invariant_for_each_fund_is_never_taken_for_one_for_each_bank():
    config = Config(banks=3, days=2, funds_file=crises.FUND_TABLE.drop("dealer"), unit=1000)
    with pytest.raises(InputError, match="as many funds as banks"):
        interbank.simulate(config, invariants={"solvent": lambda market: market.funds["equity"] > 0})
    assert interbank.simulate(
        config, invariants={"solvent": lambda market: (market.funds["equity"] > 0).all()}
    ).complete
