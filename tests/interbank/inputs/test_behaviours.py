"""Behaviours in configs, stored runs, commands and experiments. Their code is never stored, or found by its name."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import attrs
import polars as pl
import pytest

import interbank
from interbank import Behaviour, Config, InputError
from interbank.inputs.behaviours import load_rules
from tests.behaviours import Forgetful, Hoarding

SMALL = Config.preset("stationary", banks=6, days=40)
EXAMPLES = Path(__file__).parents[3] / "examples"
RULES = """
import attrs
import interbank

FLOOR = 0.0

def kept(cash, share):
    return cash * max(1 - share, FLOOR)

@attrs.frozen
class Cautious(interbank.Behaviour):
    share: float = 0.5
    days: int = 1

    def offers(self, market, cash):
        return kept(cash, self.share)  # A secret remark.
"""
SETTINGS = 'preset = "stationary"\nbanks = 6\ndays = 40\nevent = [{ type = "Cautious", start = 5, share = 0.9 }]'


@pytest.fixture
def files(cli):
    Path("rules.py").write_text(RULES)
    Path("run.toml").write_text(SETTINGS)


def test_a_stored_run_has_the_name_the_fields_and_the_text_and_opens_without_the_code(cli, files):
    assert cli("run", "run.toml", "--rules", "rules.py", "--set", "event.1.days=3", "--out", "run").status == 0
    Path("rules.py").unlink()
    manifest = Path("run/manifest.json").read_text()
    [event] = json.loads(manifest)["settings"]["events"]
    assert (event["name"], event["fields"], event["methods"]) == ("Cautious", {"share": 0.9, "days": 3}, ["offers"])
    assert json.loads(manifest)["code"][0]["text"].startswith("@attrs.frozen\nclass Cautious")
    for command in (["audit"], ["replay"], ["query", "SELECT * FROM failures"], ["report", "--out", "run.html"]):
        assert cli(command[0], "run", *command[1:]).status == 0
    assert "your own rule Cautious applies, with share = 0.9 and days = 3" in Path("run.html").read_text()
    run = interbank.open_run("run")
    for use in (lambda: interbank.simulate(run.config), lambda: run.branch(9), lambda: interbank.sweep(run.config)):
        with pytest.raises(InputError, match="needs the code of Cautious"):
            use()


@pytest.mark.parametrize(
    ("old", "new"), [("kept(cash, self.share)", "cash"), ("1 - share", "0.9 - share"), ("= 0.0", "= 0.2")]
)
def test_to_resume_verify_or_branch_it_takes_the_same_rules(cli, files, old, new):
    [cautious] = load_rules(Path("rules.py"))
    config = Config.load("run.toml", rules=[cautious])
    interbank.start(config, "run").advance(20)
    Path("changed.py").write_text(RULES.replace(old, new))
    for command in (["resume", "run"], ["replay", "run", "--verify"]):
        assert "needs the code of Cautious" in cli(*command).err
        assert cli(*command, "--rules", "changed.py").status != 0
        assert cli(*command, "--rules", "rules.py").status == 0
    run = interbank.open_run("run")
    assert (
        run.audit().hash
        == interbank.simulate(config).audit().hash
        == run.branch(9, rules=[cautious]).finish().audit().hash
    )
    with pytest.raises(InputError, match="come out otherwise"):
        run.branch(9, rules=load_rules(Path("changed.py")))


def test_what_a_behaviour_added_is_repeated_when_its_run_is_resumed(tmp_path):
    config = SMALL.replace(events=[Forgetful()])
    interbank.start(config, tmp_path / "run").advance(20)
    run = interbank.resume(tmp_path / "run", rules=[Forgetful])
    assert run.audit().hash == interbank.simulate(run.config).branch(30).finish().audit().hash


def test_nothing_is_imported_because_a_file_names_it(cli, monkeypatch):
    Path("Trap.py").write_text("open('sprung', 'w')")
    monkeypatch.syspath_prepend(".")
    for name in ("Trap", "Trap.Trap", "Trap:Trap"):
        Path("run.toml").write_text(SETTINGS.replace("Cautious", name))
        assert "give its class with --rules" in cli("run", "run.toml").err
    assert not Path("sprung").exists()


def test_a_config_with_a_behaviour_is_saved_and_loaded(tmp_path):
    @attrs.frozen
    class Mixed(Hoarding):
        banks: tuple = ("a", 1)
        weights: dict = attrs.Factory(lambda: {"Big bank": 2.0})
        cap: float | None = float("inf")
        strict: bool = False

    for fields in ({}, {"cap": None, "end": 9}):
        config = SMALL.replace(events=[Mixed(**fields)], **{"event.1.strict": "true", "event.1.share": "5%"})
        config.save(tmp_path / "c.toml")
        assert Config.load(tmp_path / "c.toml", rules=[Mixed]).events == (Mixed(0.05, strict=True, **fields),)


def subclass(decorate=attrs.frozen, **members):
    return decorate(type("Mine", (Behaviour,), {"offers": lambda self, market, cash: cash, **members}))


MISTAKES = {
    "needs the line @attrs.frozen": lambda: subclass(lambda kind: kind, __annotations__={"share": float}, share=0.5)(),
    "Did you mean limits": lambda: subclass(limit=lambda self, market, limits: limits)(),
    "does nothing": lambda: Behaviour(),
    "cannot have a member called name": lambda: subclass(__annotations__={"name": str})("x"),
    "so that a run can store it": lambda: Hoarding(object()),
    "the run's last day": lambda: Hoarding(start=41),
    "before it starts": lambda: Hoarding(start=9, end=8),
    r"Did you mean Hoarding\(\)": lambda: Hoarding,
}


@pytest.mark.parametrize("said", MISTAKES)
def test_a_mistake_in_a_behaviour_is_told_before_the_run(said):
    with pytest.raises(InputError, match=said):
        SMALL.replace(events=[MISTAKES[said]()])


def test_a_command_shows_the_users_own_traceback(cli, files):
    Path("rules.py").write_text(RULES.replace("1 - share", "1 / FLOOR"))
    status, _, err = cli("run", "run.toml", "--rules", "rules.py", "--out", "run")
    assert status == 2 and "1 / FLOOR" in err and "Cautious.offers failed on day 5" in err and "own_rules" not in err
    Path("rules.py").write_text("import nowhere")
    assert "rules.py could not be run: ModuleNotFoundError" in cli("run", "run.toml", "--rules", "rules.py").err


@pytest.mark.real_workers
def test_a_rules_file_works_on_workers(cli, files):
    sweep = ("sweep", "run.toml", "--rules", "rules.py", "--vary", "event.1.share=0,1", "--runs", 1, "--out", "out")
    assert cli(*sweep).status == 0
    repos = pl.read_parquet("out/runs.parquet")["repos"]
    assert repos[0] == pytest.approx(interbank.simulate(SMALL).daily()["repos"].mean()) and repos[1] < repos[0] / 2


@pytest.mark.slow
def test_a_class_in_a_script_reaches_the_workers(tmp_path):
    script = """
config = interbank.Config(banks=4, days=20, events=[Cautious()])
runs = interbank.sweep(config, {"event.1.share": [1]}, measures={"most": lambda run: run.daily()["repos"].max()})
print(runs["most"].item(), interbank.stress(config, runs=1).summary.filter(measure="repos")["mean"].item() < 0)
"""
    assert subprocess.check_output([sys.executable, "-c", RULES + script], cwd=tmp_path, text=True) == "0.0 True\n"


def test_behaviours_and_measures_work_on_dask(client):
    config, own = SMALL.replace(events=[Hoarding()]), {"entries": lambda run: run.audit().entries}
    runs = interbank.sweep(config, between={"event.1.share": (0, 1)}, runs=2, measures=own, client=client)
    share, seed, entries = runs.select("event.1.share", "seed", "entries").row(1)
    assert entries == interbank.simulate(SMALL.replace(seed=seed, events=[Hoarding(share)])).audit().entries
    assert interbank.stress(config, runs=1, client=client).summary.filter(measure="repos")["mean"].item() < 0


def last_repos(run):
    return run.daily()["repos"][-1]


def a_table(run):
    return run.daily()


def test_a_measure_of_your_own_changes_no_other_column():
    config = SMALL.replace(days=260, events=[interbank.Default(9, "bank_1")])
    plain, more = (interbank.sweep(config, runs=1, measures=each) for each in (None, {"last": last_repos}))
    assert more.drop("last").row(0) == pytest.approx(plain.row(0)) and more["last"][0] == last_repos(
        interbank.simulate(config)
    )
    with pytest.raises(InputError, match="already have a column repos"):
        interbank.sweep(config, measures={"repos": last_repos})
    with pytest.warns(interbank.InputWarning, match="1 of 1 runs failed"):
        assert "must return a number" in interbank.sweep(SMALL, measures={"table": a_table})["error"][0]


def test_a_field_is_calibrated_to_a_measure_of_your_own():
    config = SMALL.replace(days=10, size_exponent=3, events=[Hoarding(0.9)])
    target = sum(last_repos(interbank.simulate(config.replace(seed=seed))) for seed in range(8)) / 8
    found = interbank.calibrate(config, {"event.1.share": (0, 1)}, {"last": target}, 32, measures={"last": last_repos})
    assert found.fit["reached"].item() and found.config.events[0].share == pytest.approx(0.9, abs=0.1)


@attrs.frozen
class Drain(Behaviour):
    share: float = 0.1
    bank: str = "bank_1"

    def morning(self, market):
        market.add(interbank.LoanLoss(market.day, self.share, self.bank))


def test_a_stress_test_has_it_in_the_stressed_runs_only_and_can_search_its_fields():
    config = SMALL.replace(days=12, events=[Drain(start=10, end=10)])
    found = interbank.stress(config, runs=1, each_bank=2, find={"event.1.share": (0, 0.5)})
    path = found.paths.filter(measure="loans", shocked="no. 1 by size")
    assert path["baseline"].to_list() == interbank.simulate(SMALL.replace(days=12)).daily()["loans"].to_list()
    bank, threshold = found.thresholds.select("bank", "threshold").row(0)
    for share, failures in ((threshold, 1), (threshold - 0.001, 0)):
        assert (
            len(interbank.simulate(config.replace(events=[Drain(share, bank, start=10, end=10)])).failures())
            == failures
        )


@pytest.fixture
def example(monkeypatch):
    """Runs an example at a small size. Its jobs stay in this process, and so need no pickling."""
    from interbank.experiments import saved_results, workers

    monkeypatch.setattr(
        saved_results, "run_locally", lambda jobs, _: ((at, workers.result_of(job)) for at, job in jobs.items())
    )
    return lambda name, **size: runpy.run_path(str(EXAMPLES / f"{name}.py"))["main"](**{"seeds": 2} | size)


def test_exemptions_and_clearing_raise_repos(example):
    nothing, reserves, bonds = example("leverage_exemptions", banks=10, days=900).filter(notice_days=0)["repos"]
    assert nothing < reserves < bonds
    assert example("central_clearing", banks=10, days=900).filter(notice_days=0)["repos"].diff()[1] > 0


def test_repos_fall_at_a_quarters_end_unless_notice_takes_longer(example):
    _, with_notice, control, without_notice = example("quarter_end", banks=10, days=900)["fall"]
    assert without_notice > 0.1 > max(control, with_notice)


def test_a_limit_on_exposures_raises_central_bank_funding(example):
    funding = example("large_exposures", banks=10, days=200)["funding"]
    assert funding[0] < funding[-1]


def test_only_lenders_who_run_give_notice(example):
    table = example("run_on_repo", banks=10, day=300)
    assert (table["run"] > 0).to_list() == [False, True] * 2


def test_purchases_hold_up_the_price(example):
    prices = example("price_trigger", days=10)["lowest_price"]
    assert prices[0] < prices[-1]


def test_a_leaking_floor_fails_the_audit_and_floods_only_a_dominated_market(capsys):
    table = runpy.run_path(str(EXAMPLES / "leaking_floor.py"))["main"](days=400, seeds=(0, 4))
    assert "account reserves: this account does not mirror" in capsys.readouterr().out
    *others, flooded = table["reserves_over_funding"]
    assert others == pytest.approx([1, 1, 1], abs=0.01)
    assert flooded > 2


def test_purchases_on_top_leave_lending_whole():
    events_for = runpy.run_path(str(EXAMPLES / "purchases_on_top.py"))["on_top_of_lending"]
    market = interbank.Config.preset("published", banks=5, days=3)
    created = []
    for more in ([], events_for(market, 1, 2)):
        run = interbank.simulate(market.replace(events=[interbank.AssetPurchases(1, 2), *more]))
        first = run.daily().head(2).select("loans", "own_funds").select(pl.all().diff()).row(1)
        bought = run.balances(1).filter(account="bonds_held")["amount"].sum() / 100
        created.append((*first, bought))
    (loans, shares, bonds), on_top = created
    assert on_top == pytest.approx((loans + bonds, shares, bonds), abs=0.2)


def test_rules_without_verify_are_refused(cli):
    Path("rules.py").write_text("", encoding="utf-8")
    interbank.simulate(interbank.Config(banks=3, days=2), out="run")
    status, _, err = cli("replay", "run", "--rules", "rules.py")
    assert (status, "only with --verify" in err) == (2, True)


def test_weak_dealers_and_redemptions_make_the_spiral_worse(example):
    alone, haircuts, thinner, both = example("weak_dealers", seeds=1)["peak_yield_change"]
    assert alone < min(haircuts, thinner) and both > thinner
    assert example("open_ended_funds", seeds=1)["peak_yield_change"].diff().min() > 0


def test_a_minimum_haircut_spares_the_dealers(example):
    lost = example("minimum_haircut", seeds=1)["lost_by_dealers"]
    assert lost[1] > 0 == lost[-1]
