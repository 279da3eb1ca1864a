from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import interbank
from analytics.statistics.intervals import exact_share
from interbank import BankRun, CollateralPrice, Config, Haircut, InputError, LoanLoss, Policy
from interbank.experiments import saved_results
from interbank.experiments.stress.plan import planned
from interbank.experiments.stress.search import Search
from interbank.experiments.workers import Workers
from interbank.pages.stress.top import as_text
from interbank.workflows.stress import carry_out_and_report
from tests.expected_warnings import ignoring

TABLE = """name,group,assets,equity,cash,securities,deposits
<i>A,large,9000,700,600,2200,8000
B,large,5200,330,250,900,4500
C,small,2100,190,90,420,1900
D,small,900,40,10,160,800
"""
SCENARIO = """
preset = "real"
banks_file = "banks.csv"
unit = 1e6
days = 60
central_bank_haircut = 0.7
event = [
    { type = "bank_run", day = 40, bank = "B", outflows = [0.2, 0.6] },
    { type = "loan_loss", day = 30, rate = 0.01 },
]
"""


@pytest.fixture
def config(cli):
    Path("banks.csv").write_text(TABLE)
    Path("s.toml").write_text(SCENARIO)
    return Config.load("s.toml")


@pytest.mark.real_workers
def test_the_tables_are_those_of_the_two_whole_runs(config):
    paths, banks, summary, thresholds = interbank.stress(config.replace(seed=4), runs=2)
    means = []
    for seed in (4, 5):
        calm, run = (interbank.simulate(config.replace(seed=seed, events=each)) for each in ([], config.events))
        for column, each in (("baseline", calm), ("stressed", run)):
            wide = paths.filter(seed=seed).pivot("measure", index="day", values=column)
            # Once a bank has failed, a mean over banks leaves it out of both runs.
            for part in (lambda table: table.head(41), lambda table: table.drop("^mean_.*$", "leverage_breach_share")):
                assert_frame_equal(part(wide), part(each.daily()), check_dtypes=False, check_exact=True)
        means.append((run.daily()["repos"] - calm.daily()["repos"])[30:].mean())

        found = {row["bank"]: row for row in banks.filter(seed=seed).to_dicts()}
        assert [(row["failed_on"], name) for name, row in found.items() if row["failed_on"]] == [(41, "B")]
        assert run.failures().select("day", "bank").rows() == [(41, "B")]
        assert (found["B"]["own_funds_lost"], found["C"]["own_funds_lost"]) == (40.5e6, 15.9e6)  # B is solvent.
        days = [each.bank_days().filter(pl.col("day").is_between(30, 40), bank="B").collect() for each in (calm, run)]
        peaks = [each["central_bank_funding"].max() for each in days]
        assert found["B"]["extra_funding"] == pytest.approx(peaks[1] - peaks[0])
        assert found["B"]["lowest_liquidity_ratio"] == days[1]["liquidity_ratio"].min()
        assert [row["targeted"] for row in found.values()] == [False, True, False, False]
    row = summary.row(by_predicate=pl.col("measure") == "repos", named=True)
    assert (row["mean"], row["high"] - row["mean"]) == pytest.approx((np.mean(means), 12.7062 * np.ptp(means) / 2))
    assert summary.filter(measure="failed_banks").select("peak", "peak_day").row(0) == (1, 41)
    assert thresholds.is_empty()


def test_fields_of_events_are_set_and_varied(config):
    changed = config.replace(**{"event.1.outflows": "40%", "event.2.bank": "small", "event.2.day": "31"})
    assert changed.events == (BankRun(40, "B", pytest.approx((0.1, 0.3))), LoanLoss(31, 0.01, "small"))
    assert config.replace(**{"event.1.outflows": "0.1,0.2"}).events[0].outflows == (0.1, 0.2)
    policy = Config(events=[Policy(5, {"growth": 0})], **{"event.1.set.growth": 0.001, "event.1.notice_days": 3})
    assert policy.replace(seed=1).events == (Policy(5, {"growth": 0.001, "notice_days": 3}),)

    vary = {"event.2.rate": [0.01, "2%"], "central_bank_haircut": [None, 0.7]}
    found = interbank.stress(config, vary, runs=2)
    lost = found.banks.filter(bank="C", seed=0).select(*vary, "own_funds_lost", "failed_on").sort(*vary)
    assert lost.rows() == [(rate, cap, rate * 1590e6, None) for rate in (0.01, 0.02) for cap in (None, 0.7)]
    runs = interbank.sweep(config, {"event.1.outflows": [0.1, 0.9]})
    assert runs.select("event.1.outflows", "failed_banks").rows() == [(0.1, 0), (0.9, 1)]


def test_each_banks_breaking_point_is_what_its_books_imply(config):
    losses = config.replace(events=[LoanLoss(40, 0.2, "largest")], resolution="transfer")
    found = interbank.stress(losses, runs=2, each_bank=3, find={"event.1.rate": (0, 0.2)})
    for shocked, rate in {"<i>A": 700 / 6200, "B": 330 / 4050, "C": 190 / 1590}.items():
        rows = found.thresholds.filter(shocked=shocked)
        assert rows.select("bank", "monotone").rows() == [(shocked, True)] * 2
        assert all(0 < each - rate <= 0.2 / 1024 + 1e-9 for each in rows["threshold"])
    assert found.ranking["shocked"].to_list() == ["<i>A", "B", "C"]  # The larger the estate, the more it dilutes.
    assert found.ranking["capital_gap_low"].min() > 0


def test_a_price_is_searched_from_par_and_a_setting_against_its_own_baseline(config):
    fall = interbank.stress(config.replace(events=[CollateralPrice(40, 0.9)]), runs=1, find={"event.1.price": (0.5, 1)})
    assert fall.thresholds.select("threshold", "bank").row(0) == (pytest.approx(1 - 40 / 160, abs=0.001), "D")
    cap = interbank.stress(config, runs=1, find={"central_bank_haircut": (0, 1)}).thresholds["threshold"].item()
    runs = (interbank.simulate(config.replace(central_bank_haircut=each)) for each in (cap - 0.001, cap))
    assert [len(run.failures()) for run in runs] == [0, 1]


def test_a_search_says_when_a_larger_shock_does_less_harm():
    search = Search("x", 0, 1, whole=False)
    assert search.least(lambda shock: "A" if 0.3 < shock < 0.6 else None) == {
        "threshold": pytest.approx(0.3, abs=0.001),
        "bank": "A",
        "monotone": False,
        "status": "found",
    }
    assert search.least(lambda shock: None)["threshold"] is None
    assert Search("x", 0, 30, whole=True).least(lambda days: "A" if days > 17 else None)["threshold"] == 18


def test_the_command_leads_with_the_answer_and_carries_on(cli, config, monkeypatch):
    command = ("stress", "s.toml", "--runs", 3, "--each-bank", 2, "--find", "event.1.outflows=0:1", "--out", "out")
    status, out, _ = cli(*command)
    assert status == 0
    page = Path("out/report.html").read_text(encoding="utf-8")
    for text in (out, page):
        said = ["fails at a run on", "a run takes 80% of the deposits of", "in every seed"]
        assert sorted(map(text.index, said)) == list(map(text.index, said))
    assert "<i>" not in page and page.index("<img") < page.index("nearest to failing") < page.index("SHA-256")
    written = {path.name: path.read_bytes() for path in Path("out").glob("*.[pc]*")}
    assert set(written) == {
        "paths.parquet",
        "banks.parquet",
        "summary.csv",
        "thresholds.parquet",
        "ranking.csv",
        "channels.csv",
        "losses.csv",
    }

    saved, run_locally, asked = Path("out/results.jsonl"), saved_results.run_locally, []
    saved.write_bytes(saved.read_bytes()[:-50])
    monkeypatch.setattr(
        saved_results, "run_locally", lambda jobs, workers: asked.extend(jobs) or run_locally(jobs, workers)
    )
    assert cli(*command).out == out
    assert len(asked) == 1 and all(Path("out", name).read_bytes() == content for name, content in written.items())


def test_an_event_that_helps_lists_first_the_bank_that_it_helps_most(cli, config):
    Path("s.toml").write_text(
        SCENARIO.partition("event =")[0] + 'event = [{ type = "collateral_price", day = 30, price = 1.05 }]'
    )
    rows = cli("stress", "s.toml", "--runs", 3, "--out", "out").out.partition("The banks most helped:\n")[2]
    assert [row.split()[0] for row in rows.splitlines()[1:5]] == ["<i>A", "B", "C", "D"]  # By the bonds that they hold.
    assert "The banks most helped" in Path("out/report.html").read_text(encoding="utf-8")

    Path("s.toml").write_text(
        Path("s.toml").read_text()[:-1] + ', { type = "loan_loss", day = 30, rate = 0.03, bank = "D" }]'
    )
    rows = cli("stress", "s.toml", "--runs", 3, "--out", "mixed").out.partition("The banks most harmed:\n")[2]
    assert rows.splitlines()[1].split()[0] == "D"


def said_of(config, runs=3, each_bank=None, find=None):
    answer = carry_out_and_report(planned(config, None, runs, each_bank, find), None, Workers(cores=1))
    return "\n".join(as_text(answer))


@ignoring("That replaces what")
def test_breaches_that_fail_no_bank_are_told(cli, config):
    stricter = config.replace(events=[Policy(31, {"outflow_rate": 0.6})])
    run = interbank.simulate(stricter, "run")
    assert run.breaches().group_by("ratio").len().rows() == [("liquidity_ratio", 4 * 30)]
    assert "4 banks closed under the liquidity minimum, on 120 days in all" in cli("resume", "run").out
    assert "Banks spend 120 more days in all under their minimum" in said_of(stricter)


@ignoring("outside the paper's range")
def test_a_rescue_is_told_with_the_cap_that_it_changed(config):
    doomed = config.replace(central_bank_haircut=1, payment_volatility=0.3, follow_table=False)
    failed = [len(interbank.simulate(doomed.replace(events=[], seed=seed)).failures()) for seed in range(2)]
    said = said_of(doomed.replace(events=[Policy(1, {"central_bank_haircut": None})]), runs=2)
    assert f"the events save {sum(failed) / 2:g} of those" in said
    assert "At the opening, the central bank lends against bonds, and against 0% of loans" in said


def test_the_weakest_bank_comes_first_though_another_is_told_in_full(config):
    said = said_of(config.replace(events=[LoanLoss(40, 0.2, "largest")]), 2, 3, {"event.1.rate": (0, 0.2)})
    assert "is the one when <i>A is hit" in said
    assert said.splitlines()[0].startswith(f"- B fails at a loss of {100 * 330 / 4050:.1f}")


def test_a_spike_that_the_whole_period_hides_is_told():
    config = Config.preset("stationary", banks=10, days=400, notice_days=0, events=[Haircut(30, 0.3), Haircut(31, 0)])
    said = said_of(config, runs=6)
    [line] = [each for each in said.splitlines() if each.startswith("- The re-use rate is")]
    assert "over days 30 to 31" in line


def test_a_payout_to_shareholders_is_called_one(cli, config):
    config = config.replace(resolution="transfer")
    run = interbank.simulate(config, "run")
    assert run.failures().select("reason", "lost_by_depositors").rows() == [("illiquid", 0)]
    assert "go to the shareholders" in cli("journal", "run", "--kind", "payout").out
    interbank.simulate(config.replace(events=[LoanLoss(30, 0.5, "B")]), "insolvent")
    shown = cli("journal", "insolvent", "--kind", "loss_sharing").out
    assert "loss_sharing" in shown and "shareholders" not in shown


@pytest.mark.parametrize("runs", [1, 3])
def test_a_report_on_drawn_banks_that_all_fail(cli, runs):
    everything = ("--set", "event.1.day=5", "--set", "event.1.bank=none", "--set", "days=9", "--set", "banks=4")
    status, out, _ = cli("stress", "default", *everything, "--runs", runs, "--vary", "growth=0,0.001", "--out", "out")
    assert (status, "3 more of the 4 banks follow that day" in out) == (0, True)
    assert "no. 1 by size" in Path("out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"vary": {"event.3.rate": [0.1]}}, "there are 2 events"),
        ({"vary": {"event.1.rate": [0.1]}}, "bank_run has no key 'rate'"),
        ({"vary": {"event.rate": [0.1]}}, "like event.1.rate"),
        ({"vary": {"event.2.rate": [0.1, "10%"]}}, "one twice"),
        ({"each_bank": 5}, "from 1 to 4"),
        ({"each_bank": 2, "vary": {"event.1.bank": ["B"]}}, "cannot be varied too"),
        ({"find": {"event.2.rate": (0, 2)}}, "from 0 to 1"),
        ({"find": {"event.2.rate": 0.5}}, "one key and its range"),
        ({"find": {"market": ("secured", "unsecured")}}, "two different numbers"),
        ({"runs": 0}, "runs = 0"),
    ],
)
def test_bad_input_is_explained_before_anything_is_made(config, options, said):
    with pytest.raises(InputError, match=said):
        interbank.stress(config, out="out", **options)
    assert not Path("out").exists()


def test_a_test_needs_events_and_each_bank_needs_one_that_names_a_bank(config):
    with pytest.raises(InputError, match="has none"):
        interbank.stress(config.replace(events=[]))
    with pytest.raises(InputError, match="names a bank"):
        interbank.stress(config.replace(events=[Haircut(5, 0.1)]), each_bank=2)


def test_an_interval_for_a_share_is_not_empty_when_all_seeds_agree():
    assert (
        pytest.approx(np.array([[0, 0.3085], [0.6915, 1], [0.1871, 0.8129]]), abs=1e-4)
        == np.array(exact_share([0, 10, 5], 10)).T
    )
