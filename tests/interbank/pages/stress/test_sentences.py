"""What a stress test says in words and charts, checked against its tables and against stored runs."""

import re
from html import unescape
from pathlib import Path

import polars as pl
import pytest

import interbank
from interbank import BankRun, CollateralPrice, Config, Default, Haircut, InputError, LoanLoss, Policy, figures
from ledger.support.wording import amount, percent
from tests import crises
from tests.expected_warnings import ignoring
from tests.journal_facts import findings_of, of_kind

PANIC = Config.preset("panic", days=10)
SOURCES = ("lost_to_events", "lost_to_fire_sales", "lost_to_other_banks", "lost_otherwise")


def text_of(path):
    return unescape(re.sub(r"<[^>]*>", " ", Path(path).read_text(encoding="utf-8").partition("<body>")[2]))


@pytest.fixture(scope="module")
def panic():
    return interbank.stress(PANIC.replace(currency="usd"), runs=1)


def test_losses_by_source_in_a_case_worked_by_hand():
    """The price falls to 0.92, and then to 0.870283 when A sells. B also loses 1% of its loans."""
    table = pl.DataFrame({"name": list("ABC"), "assets": [1000, 2000, 2900], "equity": [50, 400, 300]})
    table = table.with_columns(securities=pl.Series([400, 800, 600]), cash=0)
    still = {"payment_volatility": 0, "reserve_ratio": 0, "outflow_rate": 0, "price_impact": 0.25, "days": 1}
    events = [CollateralPrice(1, 0.92), LoanLoss(1, 0.01, "B")]
    found = interbank.stress(Config.preset("real", banks_file=table, unit=1e6, events=events, **still), runs=1)
    fall = 0.92 - 0.870283
    of_a = 50 / (400 * (0.08 + fall))  # It loses more than its own funds of 50.
    expected = [(32 * of_a, 400 * fall * of_a, 0, 0), (64 + 12, 800 * fall, 0, 0), (48, 600 * fall, 0, 0)]
    assert found.banks.select(pl.col(SOURCES) / 1e6).rows() == [pytest.approx(row, abs=1e-3) for row in expected]
    assert found.banks["creditors_lost"][0] / 1e6 == pytest.approx(400 * (0.08 + fall) - 50, abs=1e-3)


def test_the_recovery_of_the_price_counts_against_the_losses_to_fire_sales():
    config = Config(**crises.FIRE_SALES | {"days": 6})
    found, run = interbank.stress(config, runs=1), interbank.simulate(config)
    moves = run.postings().filter(kind="revaluation", account="gains_and_losses", ledger="D").collect()["amount"] / 100
    row = found.banks.filter(bank="D").row(0, named=True)
    assert moves.min() < 0
    assert (row["lost_to_events"], row["lost_to_fire_sales"]) == pytest.approx((moves[0], moves[1:].sum()))


def test_the_sources_add_up_and_creditors_lose_what_the_stored_run_says(panic):
    banks, failures = panic.banks, interbank.simulate(PANIC).failures()
    assert banks.select(pl.sum_horizontal(SOURCES)).to_series().to_list() == pytest.approx(banks["own_funds_lost"])
    assert all(banks[name].sum() > 0 for name in SOURCES)
    lost = failures.select(pl.sum_horizontal(pl.col("^lost_by_.*$").exclude("lost_by_shareholders"))).to_series()
    assert banks["creditors_lost"].sum() == pytest.approx(lost.sum())
    assert f"USD {amount(failures['paid_by_insurer'].sum())} to the deposit insurer" in " ".join(panic.findings)


def test_each_row_of_channels_is_the_stress_test_with_only_those_on(panic):
    off = {"flight": {"price_impact": 1e-12}, "fire_sales": {"flight_speed": 0}, "all": {}}
    off["none"] = off["flight"] | off["fire_sales"]
    assert panic.channels["channels"].to_list() == ["none", "flight", "fire_sales", "all"]
    for row in panic.channels.to_dicts():
        alone = interbank.stress(PANIC.replace(**off[row["channels"]]), runs=1)
        peak = alone.paths.filter(measure="central_bank_funding")["stressed"].max()
        expected = alone.banks["failed_on"].count(), alone.banks["own_funds_lost"].sum(), peak
        assert (row["failures"], row["own_funds_lost"], row["peak_funding"]) == pytest.approx(expected)
    assert of_kind("contagion", panic)[0].cells["failures"] == (3, 11)


def test_a_policy_cannot_switch_a_channel_back_on():
    config = PANIC.replace(flight_speed=0, price_impact=0, events=[*PANIC.events, Policy(2, {"flight_speed": 0.25})])
    rows = interbank.stress(config, runs=1).channels.select("channels", "failures").rows()
    assert rows == [("none", 3), ("flight", 7), ("all", 7)]


def test_a_bank_that_barely_survives_is_listed_though_many_fail(cli):
    out = cli("stress", "panic", "--set", "days=10", "--runs", 2, "--out", "out").out
    banks = pl.read_parquet("out/banks.parquet").filter(pl.col("failed_on").is_null(), seed=0)
    listed = re.findall(r"^  ([A-Z]\w+) ", out.partition("The survivors nearest to failing")[2], re.MULTILINE)
    assert listed[:2] == banks.sort("lowest_headroom")["bank"][:2].to_list() and len(listed) == 5
    under = interbank.simulate(PANIC).ratios().filter(pl.col("leverage_ratio") < 0.03)["bank"].to_list()
    assert under and set(under) <= set(banks.filter("ends_under_minimum")["bank"])


def test_a_placebo_has_no_effect_and_no_affected_banks(tmp_path):
    config = Config.preset("stationary", banks=30, days=300, events=[Haircut(200, 1e-6)])
    found = interbank.stress(config, runs=10, out=tmp_path / "out")
    assert found.banks["extra_funding"].abs().max() > 0
    assert [each.kind for each in findings_of(found)] == ["shock", "no_failure", "nothing_moves"]
    assert "The banks most" not in text_of(tmp_path / "out/report.html")


def test_it_does_not_say_that_nothing_spreads_when_nothing_could():
    found = interbank.stress(Config(banks=5, days=10, events=[Default(5, "bank_1")]), runs=2)
    assert "spreads" not in " ".join(found.findings)
    assert found.warnings[-1].startswith("Every channel of contagion is off")


def test_warnings_are_stored_and_shown_on_every_page(cli):
    Path("banks.csv").write_text("name,assets\nA,900\nB,800\nC,700\nD,\n")
    event = 'event = [{type = "bank_run", day = 1, bank = "all", outflows = [0.2]}]'
    Path("run.toml").write_text(f'preset = "real"\nbanks_file = "banks.csv"\nunit = 1e6\ndays = 3\n{event}')
    cli("run", "run.toml", "--out", "run")
    cli("stress", "run.toml", "--runs", 2, "--out", "out")
    Path("banks.csv").unlink()
    cli("report", "run", "--out", "run.html")
    run = interbank.open_run("run")
    pages = [text_of("run.html"), text_of("out/report.html"), Path("out/warnings.txt").read_text(), run._repr_html_()]
    for said in ("bank_run, has no effect", "no column for equity or securities or cash", "banks.csv"):
        assert [said in page for page in (*pages, " ".join(run.warnings))] == [True] * 5, said


@ignoring("flight_noise has no effect")
def test_a_reverse_stress_test_opens_with_the_weakest_bank(tmp_path):
    config = Config(**crises.FLIGHT | {"flight_speed": 0, "days": 3, "events": [BankRun(1, "A", [0.1])]})
    found = interbank.stress(config, runs=1, out=tmp_path / "out", each_bank=3, find={"event.1.outflows": (0, 1)})
    order = found.thresholds.drop_nulls("threshold").sort("threshold").select("shocked", "threshold").rows()
    expected = [f"{bank} fails at a run on {percent(share)} of deposits." for bank, share in order]
    assert len(order) > 1 and found.findings[: len(order)] == expected
    page = text_of(tmp_path / "out/report.html")
    assert page.index(expected[0]) < page.index("In more detail") and "event.1" not in page
    assert [each.get_text() for each in figures.breaking_points(found).axes[0].get_yticklabels()] == list(dict(order))


def test_a_breaking_point_of_zero_is_put_down_to_the_alarm():
    config = Config(**crises.FLIGHT | {"events": [BankRun(1, "E", [0.1])]})
    found = interbank.stress(config, runs=1, find={"event.1.outflows": (0, 1)})
    assert found.findings[0] == "A fails at a run on 0% of deposits."
    assert found.findings[1].startswith("A run of any size alarms depositors")


def test_each_bank_opens_with_the_ranking():
    found = interbank.stress(Config(**crises.UNPAID_LOANS), runs=1, each_bank=3)
    worst = found.ranking.row(0, named=True)
    [(_, scenario, cells)] = of_kind("harm_to_others", found)
    assert (scenario["shocked"], cells["failures"]) == (worst["shocked"], worst["failures"])
    assert f"is the one when {worst['shocked']} is hit" in found.findings[0]
    assert figures.ranking(found).axes[0].patches[0].get_width() == worst["failures"]


def test_vary_gives_the_effect_of_every_value():
    found = interbank.stress(Config(**crises.UNPAID_LOANS), {"event.1.rate": [0, 0.01, 0.3]}, runs=1)
    by_value = found.banks.group_by("event.1.rate", maintain_order=True).agg(
        pl.count("failed_on"), pl.sum("own_funds_lost")
    )
    assert found.findings[0].startswith("The worst of the 3 scenarios is the one with a loss of 30% of loans: on day")
    assert list(figures.by_value(found).axes[0].lines[0].get_ydata()) == by_value["failed_on"].to_list()


def test_with_rates_it_gives_the_cost_by_bank(cli):
    event = 'event = [{type = "bank_run", day = 1, bank = "all", outflows = [0.12], to_central_bank = 1}]'
    Path("run.toml").write_text(f'preset = "panic"\nflight_speed = 0\ndeposit_rate = 0\nlending_rate = 0.01\n{event}')
    out = cli("stress", "run.toml", "--set", "days=10", "--runs", 2, "--out", "out").out
    costs = pl.read_parquet("out/banks.parquet").group_by("bank").agg(pl.mean("extra_interest"))
    bank, cost = costs.sort("extra_interest").row(-1)
    assert re.search(rf"the dearest first.*:\n.*\n  {bank} +{amount(cost)}", out)


def test_the_spread_chart_has_each_failure_on_its_day(panic):
    run = interbank.simulate(PANIC)
    for source in (run, panic):
        ax = figures.spread(source).axes[0]
        names = [each.get_text() for each in ax.get_yticklabels()]
        drawn = {(day, names[int(row)]) for day, row in ax.collections[-1].get_offsets().tolist()}
        assert drawn == set(run.failures().select("day", "bank").rows())


def test_the_spread_chart_leaves_out_sales_of_the_few_bonds_that_margin_returns():
    run = interbank.open_run(Path(__file__).parents[3] / "release/format_4_bonds_only")
    sales = run.postings().filter(kind="fire_sale", ledger="Teak", account="securities_usable").collect()
    assert len(sales) > 1 and sales["amount"][0] / sales["amount"].sum() > 0.95
    ax = figures.spread(run).axes[0]
    teak = [each.get_text() for each in ax.get_yticklabels()].index("Teak")
    assert [day for day, row in ax.collections[1].get_offsets().tolist() if row == teak] == [sales["day"][0]]


def test_a_figure_that_does_not_apply_says_why(panic):
    with pytest.raises(InputError, match="it needs `find`"):
        figures.breaking_points(panic)
    with pytest.raises(InputError, match="expected the result of"):
        figures.losses(panic.banks)


def test_where_a_run_ended_leaves_out_the_days_before_its_event(cli):
    run = interbank.simulate(Config(banks=5, days=100, events=[LoanLoss(96, 0.05)]), "run")
    cli("report", "run", "--out", "run.html")
    after = run.daily()["mean_leverage_ratio"][96:].mean()
    assert re.search(rf"last 5 days.*Mean leverage ratio +{percent(after)}", text_of("run.html"), re.DOTALL)


def test_the_currency_changes_no_posting_and_reaches_the_exports(cli):
    plain, named = (interbank.simulate(Config(banks=3, days=5, currency=each), f"{each}") for each in (None, "eur"))
    assert plain.postings().collect().equals(named.postings().collect())
    for tool in ("hledger", "beancount"):
        cli("export", "eur", "--format", tool, "--out", tool)
        assert " EUR" in Path(tool).read_text() and "XXX" not in Path(tool).read_text()
    with pytest.raises(InputError, match='like "USD"'):
        Config(currency="<$>")


def test_the_worst_scenario_is_told_though_only_the_bank_that_is_run_fails():
    config = Config(**crises.BANKS, central_bank_haircut=0.7, events=[BankRun(1, "largest", [0.24, 0.57])])
    found = interbank.stress(config, {"event.1.outflows": [0.3, 0.8], "central_bank_haircut": [0.1, 0.7]}, runs=2)
    [(_, scenario, cells)] = of_kind("failures", found)
    assert (scenario, cells["first"]) == ({"event.1.outflows": 0.8, "central_bank_haircut": 0.7}, "A")
    assert not of_kind("no_failure", found)


def test_the_story_comes_first_and_its_payers_add_up(panic):
    assert [each.kind for each in findings_of(panic)[:5]] == ["shock", "failures", "loss", "peak_loss", "payers"]
    cells = of_kind("payers", panic)[0].cells
    assert sum(each.mean for each in cells["items"].values()) == pytest.approx(cells["total"].mean)


def test_the_peak_of_the_loss_is_what_a_test_that_ended_that_day_gives(panic):
    peak = of_kind("peak_loss", panic)[0].cells
    shorter = interbank.stress(PANIC.replace(days=peak["day"]), runs=1)
    assert of_kind("loss", shorter)[0].cells["total"] == peak["peak"] and not of_kind("peak_loss", shorter)
    assert any("price_recovery_days" in each for each in panic.warnings)


class NoNewMoney(interbank.Behaviour):
    def new_money(self, market, amounts):
        return 0 * amounts


def test_loans_and_deposits_are_watched():
    config = Config(banks=10, days=150, events=[NoNewMoney(start=10)])
    moved = {
        each.cells["measure"]: each.cells["change"].mean for each in of_kind("market", interbank.stress(config, runs=6))
    }
    assert moved["loans"] < 0 and moved["deposits"] < 0


class SetsFlight(interbank.Behaviour):
    def morning(self, market):
        market.set(None, flight_speed=0.25)


class AddsFlight(interbank.Behaviour):
    def morning(self, market):
        market.add(Policy(market.day, {"flight_speed": 0.25}))


@ignoring("has no effect")
@pytest.mark.parametrize("where", ["events", "background"])
@pytest.mark.parametrize("switch", [SetsFlight(), AddsFlight(), Policy(2, {"flight_speed": 0.25})])
def test_a_channel_counts_as_on_however_it_was_switched_on(switch, where):
    quiet = PANIC.replace(flight_speed=0, price_impact=0)
    config = quiet.replace(**{where: [*getattr(quiet, where), switch]})
    found = interbank.stress(config, runs=1)
    assert found.channels.select("channels", "failures").rows() == [("none", 3), ("flight", 7), ("all", 7)]
    assert "do not flee" not in " ".join(found.warnings) + interbank.simulate(config)._repr_html_()


def test_a_short_run_is_not_said_to_be_longer(cli):
    cli("run", "panic", "--set", "days=8", "--out", "run")
    cli("report", "run", "--out", "run.html")
    short = ("--set", "banks=5", "--set", "days=20", "--between", "outflow_rate=0.1:0.5", "--runs", 32)
    cli("calibrate", *short, "--target", "repo_share=0.1", "--out", "fit")
    for page, days in (("run.html", 8), ("fit/report.html", 20)):
        spans = re.findall(r"(?:[Ll]ast|over|up to) (\d+) days", text_of(page))
        assert "mean" in text_of(page) and all(int(each) <= days for each in spans), spans
