import re
from pathlib import Path

import polars as pl
import pytest

import interbank
from interbank import AssetPurchases, Config, InputError, LoanLoss, Policy, Tightening
from interbank.experiments.stress.plan import planned
from interbank.experiments.workers import Workers
from interbank.pages.what_happened import episodes
from interbank.workflows.stress import carry_out_and_report

BASE = Config.preset("stationary", banks=15, days=160, notice_days=0)
PRICED = BASE.replace(deposit_rate="-0.5%", lending_rate="0.25%")


def bonds_held(run):
    moves = run.postings().filter(account="bonds_held").group_by("day").agg(pl.sum("amount")).collect()
    return dict(moves.rows())


def test_a_tightening_sheds_its_share_in_equal_steps():
    run = interbank.simulate(
        BASE.replace(events=[AssetPurchases(1, 50), Tightening(61, 67, 0.5), Tightening(100, 109)])
    )
    moves = bonds_held(run)
    held = sum(moves[day] for day in range(1, 51))
    steps = [-moves[day] for day in range(61, 68)]
    assert (sum(steps), max(steps) - min(steps) <= 1, sum(moves.values())) == (held // 2, True, 0)


def test_purchases_with_a_share_need_no_growth():
    run = interbank.simulate(BASE.replace(growth=0, payment_volatility=0, events=[AssetPurchases(5, 8, 0.4)]))
    usable = run.daily()["securities_usable"]
    assert (usable[8] / usable[4], sorted(bonds_held(run))) == (pytest.approx(0.6), [5, 6, 7, 8])


def test_interest_leaves_own_funds_deposits_and_reserves_as_they_were():
    run = interbank.simulate(PRICED)
    interest = run.postings().filter(pl.col("kind").cast(pl.String).str.starts_with("interest")).collect()
    assert (
        not interest.filter(account="gains_and_losses")
        .group_by("ledger", "day")
        .agg(pl.sum("amount") != 0)["amount"]
        .any()
    )
    assert not interest.group_by("account", "day").agg(pl.sum("amount") != 0)["amount"].any()
    assert run.flow_matrix().filter(kind="interest", item="reserves")["banks"].item() > 0  # Banks pay, at these rates.
    row = run.statement("bank_1").filter(account="gains_and_losses", item="interest")
    assert (
        row["amount"].item()
        == interest.filter(kind="interest", ledger="bank_1", account="gains_and_losses")["amount"].sum()
    )


def test_rates_start_change_and_end_by_policy():
    events = [Policy(20, {"deposit_rate": 0, "lending_rate": 0.01}), Policy(40, {"deposit_rate": 0.01})]
    run = interbank.simulate(BASE.replace(events=[*events, Policy(60, {"deposit_rate": None, "lending_rate": None})]))
    daily = run.daily()
    assert daily.drop_nulls("repo_rate")["day"].to_list() == list(range(20, 60))
    assert daily["repo_rate"][20:40].to_list() == pytest.approx((daily["tightness"][20:40] / 100).to_list(), abs=1e-9)
    assert set(daily["repo_rate"][40:60]) == {0.01}
    assert set(run.postings().filter(kind="interest").collect()["day"]) == set(range(21, 61))


def test_the_rate_sits_on_the_floor_while_reserves_are_ample_and_leaves_it_as_they_go(cli):
    run = interbank.simulate(Config.preset("qt", banks=30), "qt")
    before, ample, after = (run.daily()[day - 200 : day].mean().row(0, named=True) for day in (1000, 3000, 6000))
    assert ample["tightness"] < 0.05 < 0.2 < min(before["tightness"], after["tightness"])
    assert after["excess_liquidity_share"] == pytest.approx(before["excess_liquidity_share"], rel=0.3)
    assert cli("report", "qt").status == 0
    assert all(
        f'alt="{title}"' in Path("report.html").read_text("utf-8")
        for title in ("The repo rate", "The demand for reserves")
    )


DRAIN = """
preset = "real"
banks_file = "banks.csv"
days = 140
deposit_rate = 0.02
lending_rate = 0.03
event = [{ type = "tightening", start = 20, end = 120 }]
"""


@pytest.fixture
def drain(cli):
    Path("banks.csv").write_text("name,assets,cash\nA,9e9,9e8\nB,5e9,6e8\nC,2e9,3e8\nD,1e9,1e8")
    Path("drain.toml").write_text(DRAIN)
    return Config.load("drain.toml")


def test_a_run_and_a_stress_test_say_when_the_rate_lifts_off(cli, drain):
    found = []
    for seed in (0, 1):
        days = interbank.simulate(drain.replace(seed=seed)).daily().to_dicts()
        day = next(day for day in range(20, 141) if sum(each["tightness"] for each in days[day - 9 : day + 1]) > 1)
        found.append((day, 100 * days[day]["cash"] / days[day]["total_assets"]))
    (day, reserves), (_, others) = found
    assert f"leaves the floor on day {day}, with reserves at {reserves:.3g}% of" in cli("run", "drain.toml").out
    said = cli("stress", "drain.toml", "--runs", 2, "--out", "out").out
    assert f"leaves the floor in every seed, with reserves at {(reserves + others) / 2:.3g}% of assets" in said


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"event.1.share": 0.1}, ["The rate stays on the floor"]),
        ({"cash_buffer": 0.3, "event.1.start": 5}, ["The rate was off the floor"]),
        ({"events": [Tightening(20, 120), LoanLoss(52, 0.0001)]}, ["The rate leaves the floor"]),
        ({"deposit_rate": None, "lending_rate": None}, []),
    ],
)
def test_what_is_said_of_the_floor_is_true_of_the_whole_sale(drain, changes, said):
    config = drain.replace(**changes)
    episode, *_ = episodes(config.events, interbank.simulate(config).daily())
    answer = carry_out_and_report(planned(config, None, 2, None, None), None, Workers(cores=1))
    for sentences in (episode.sentences, answer.tables.findings):
        assert re.findall("The rate .*? floor", " ".join(sentences)) == said


def test_what_a_regulation_costs_each_bank_in_interest(tmp_path):
    config = PRICED.replace(events=[Policy(100, {"outflow_rate": 0.9}, "bank_2")])
    cost = interbank.stress(config, runs=1, out=tmp_path).banks.filter(bank="bank_2")["extra_interest"].item()
    totals = []
    for run in map(interbank.simulate, (PRICED, config)):
        paid = "SELECT -SUM(amount) FROM postings WHERE kind = 'interest' AND account = 'cash' AND ledger = 'bank_2'"
        position = pl.col("cash") - pl.col("central_bank_funding") + pl.col("reverse_repos") - pl.col("repos")
        closes = run.bank_days().filter(pl.col("day") < run.last_day, bank="bank_2").select(position.sum()).collect()
        totals.append(run.sql(paid).collect().item() / 100 + closes.item() * config.deposit_rate / 250)
    assert 0 < cost == pytest.approx(totals[1] - totals[0], abs=1)  # The journal rounds each day's interest.
    assert 'alt="The repo rate"' in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"deposit_rate": 0}, "deposit_rate needs lending_rate"),
        ({"lending_rate": 0.01}, "lending_rate needs deposit_rate"),
        ({"deposit_rate": 0.02, "lending_rate": 0.01}, "would profit"),
        (
            {"deposit_rate": 0, "lending_rate": 0, "events": [Policy(5, {"deposit_rate": 0.01})]},
            "from day 5, lending_rate",
        ),
    ],
)
def test_a_corridor_that_makes_no_sense(settings, said):
    with pytest.raises(InputError, match=said):
        Config(**settings)


def test_the_figures_need_rates(busy):
    with pytest.raises(InputError, match="needs runs with rates"):
        interbank.figures.rates(busy)
    [ax] = interbank.figures.rates(run := interbank.simulate(PRICED)).axes
    assert list(ax.lines[0].get_ydata()) == run.daily()["repo_rate"].to_list()
