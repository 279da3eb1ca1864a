"""What the user wrote is what runs, every time, and the market hears it."""

import json
import subprocess
import sys
from pathlib import Path

import attrs
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import interbank
from interbank import Behaviour, CollateralPrice, Config, Haircut, InputError, LoanLoss
from interbank.experiments import measure
from ledger.audit.faults import Fault
from tests.behaviours import Hoarding
from tests.effort import trying
from tests.expected_warnings import ignoring
from tests.forger import Forgery
from tests.ledger.audit.test_meaning import faults

pytestmark = pytest.mark.usefixtures("cli")  # For its scratch folder.
SMALL = Config.preset("stationary", banks=6, days=20)
PANIC = Config.preset("panic", days=12)


class FromAFile(Behaviour):
    def offers(self, market, cash):
        return cash * float(Path("share.txt").read_text())


def swept(share, **options):
    Path("share.txt").write_text(str(share))
    return interbank.sweep(SMALL.replace(events=[FromAFile()]), {"outflow_rate": [0.3, 0.5]}, 2, **options)


def test_a_finished_study_is_worked_out_afresh():
    before, after = swept(1, out="out"), swept(0.1, out="out")
    assert_frame_equal(after, swept(0.1))
    assert not before.equals(after)


@pytest.mark.parametrize(("share", "runs_done"), [(1, 3 + 2), (0.1, 2 + 5)])
def test_an_interrupted_study_keeps_its_results_only_if_they_repeat(share, runs_done, monkeypatch):
    swept(1, out="out")
    lines = Path("out/results.jsonl").read_bytes().split(b"\n")
    Path("out/results.jsonl").write_bytes(b"\n".join(lines[:-1]))
    expected, done, measure_run = swept(share), [], measure.measure_run
    monkeypatch.setattr(measure, "measure_run", lambda config: done.append(config) or measure_run(config))
    assert_frame_equal(swept(share, out="out"), expected)
    assert len(done) == runs_done  # Those that are checked, and then the missing. The first of each is done twice.


RANDOM, SEEN = np.random.default_rng(42), []


class DrawsItsOwn(Behaviour):
    def offers(self, market, cash):
        return cash * RANDOM.random()


class KeepsAList(Behaviour):
    def offers(self, market, cash):
        SEEN.append(market.day)
        return cash / len(SEEN)


class KeepsToTheMarket(Behaviour):
    def offers(self, market, cash):
        market.memory["days"] = market.memory.get("days", 0) + 1
        return cash * market.random.random() / market.memory["days"]


@pytest.mark.parametrize("study", [interbank.sweep, interbank.stress])
def test_a_rule_must_repeat_itself(study):
    for rule in (DrawsItsOwn(), KeepsAList()):
        for _ in range(2):
            with pytest.raises(InputError, match=r"market\.random.*market\.memory"):
                study(SMALL.replace(events=[rule]), runs=2, out=type(rule).__name__)
    study(PANIC.replace(events=[*PANIC.events, KeepsToTheMarket()]), runs=1)


@attrs.frozen
class Counts(Behaviour):
    seen: dict = attrs.Factory(lambda: {"days": [0]})

    def morning(self, market):
        self.seen["days"] = market.day


@pytest.mark.parametrize("given", [Counts(), Counts({"days": [1]}), {"type": Counts}])
def test_a_field_cannot_be_changed(given):
    config = SMALL.replace(events=[given])
    assert isinstance(config.events[0].seen["days"], tuple)
    with pytest.raises(InputError, match="does not support item assignment"):
        interbank.simulate(config)


def test_a_value_that_would_not_be_used_is_refused():
    @attrs.frozen
    class NoType(Hoarding):
        share = 0.9

    class Undecorated(Hoarding):
        share = 0.9

    @attrs.frozen
    class Typed(Hoarding):
        share: float = 0.9

    @attrs.frozen
    class Converted(Hoarding):
        share: float = attrs.field(default=90, converter=lambda percent: percent / 100)

    for kind in (NoType, Undecorated):
        with pytest.raises(InputError, match="would run with its parent's share"):
            SMALL.replace(events=[{"type": kind}])
    with pytest.raises(InputError, match="converter of share"):
        SMALL.replace(events=[Converted()])
    assert SMALL.replace(events=[Typed()]).events[0].share == 0.9


RULE = """import interbank
import beside_the_rules


class Mine(interbank.Behaviour):
    def offers(self, market, cash):
        import beside_them_too

        return cash * beside_the_rules.SHARE * beside_them_too.SHARE
"""


@pytest.fixture
def rules():
    Path("own").mkdir()
    for name in ("beside_the_rules", "beside_them_too"):
        Path(f"own/{name}.py").write_text("SHARE = 0.5")
    Path("own/rules.py").write_text(RULE)
    Path("run.toml").write_text('banks = 5\ndays = 20\nevent = [{ type = "Mine" }]')
    path = sys.path.copy()
    yield ("--rules", "own/rules.py")
    sys.path[:] = path


@pytest.mark.real_workers
def test_a_file_of_rules_can_import_its_neighbours(cli, rules):
    assert cli("stress", "run.toml", *rules, "--runs", 2, "--out", "out").status == 0
    assert "class Mine(interbank.Behaviour):" in Path("out/report.html").read_text(encoding="utf-8")


def test_a_run_keeps_the_text_that_began_it_and_that_which_finished_it(cli, rules):
    from interbank.inputs.behaviours import load_rules

    live = interbank.start(Config.load("run.toml", rules=load_rules(Path("own/rules.py"))), "run")
    live.advance(10)
    live.add(Haircut(15, 0.1))
    live._recording._flush()
    live._recording.end("it was interrupted")
    Path("own/rules.py").write_text(RULE.replace("cash * beside_the", "0 * cash * beside_the"))
    assert "no longer give the stored entries" in cli("resume", "run", *rules).err
    later = "\n    def payments(self, market, inflows):  # New.\n        return inflows * (market.day < 12)\n"
    Path("own/rules.py").write_text(RULE + later)
    assert cli("resume", "run", *rules).status == cli("replay", "run", "--verify", *rules).status == 0
    code = json.loads(Path("run/manifest.json").read_text())["code"]
    assert [(each["from_day"], "# New." in each["text"]) for each in code] == [(1, False), (11, True)]
    assert code[0]["text"] == RULE.partition("\n\n\n")[2]
    assert cli("report", "run").status == 0 and "Mine, from day 11" in Path("report.html").read_text(encoding="utf-8")


def test_a_file_that_hides_one_of_our_packages_is_named(monkeypatch):
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)  # A command that ran in this process may have set it.
    Path("market.py").write_text("")
    Path("script.py").write_text("import interbank")
    said = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, check=False).stderr
    assert "market.py is in the way" in said


def test_the_rate_is_set_on_the_offers_that_a_rule_makes():
    priced = SMALL.replace(deposit_rate=0.02, lending_rate=0.03, days=1)
    tightness = [
        interbank.simulate(priced.replace(events=[Hoarding(each)])).daily()["tightness"][1] for each in (0, 0.5, 1)
    ]
    plain = interbank.simulate(priced).daily()["tightness"][1]
    assert tightness == pytest.approx([plain, plain / (plain + (1 - plain) / 2), 1], abs=1e-6) and plain < 1


class RestatesThePrice(Behaviour):
    def morning(self, market):
        market.add(CollateralPrice(market.day, market.price))


def test_setting_the_price_to_itself_changes_nothing():
    runs = [interbank.simulate(PANIC.replace(events=[*PANIC.events, *more])) for more in ([], [RestatesThePrice()])]
    assert_frame_equal(*(run.postings().collect() for run in runs))
    assert runs[1].audit().ok


@ignoring()
@trying(25)
@given(
    st.lists(st.tuples(st.integers(2, 11), st.integers(1, 120).map(lambda each: each / 100)), min_size=1, max_size=3)
)
def test_a_stated_price_holds_whatever_was_sold_before(prices):
    seen = {}

    class Looks(Behaviour):
        def morning(self, market):
            seen[market.day] = market.price

    events = [CollateralPrice(day, price) for day, price in prices]
    run = interbank.simulate(PANIC.replace(events=[*PANIC.events, *events, Looks()]))
    assert {day: seen[day] for day, _ in prices} == pytest.approx(dict(prices), abs=2e-9)
    assert run.audit().ok and run.daily()["price"].max() <= max(1, *(price for _, price in prices))


def posting(legs, *events):
    def process(market):
        yield market.wait_until(3)
        market.post(legs)

    return interbank.simulate(SMALL.replace(events=[CollateralPrice(2, 0.9), *events]), processes=[process])


def sale(revalued):
    bank = [("securities_usable", -1000), ("revaluation", revalued), ("deposits", 1000 - revalued)]
    economy = [("bonds_bought", 1000), ("revaluation", -revalued), ("deposits_held", revalued - 1000)]
    return [("bank_1", *leg) for leg in bank] + [("economy", *leg) for leg in economy]


def test_an_entry_must_leave_revaluation_as_the_price_implies():
    loss = [("bank_1", "revaluation", -500), ("bank_1", "gains_and_losses", 500)]
    loss += [("economy", "revaluation", 500), ("economy", "gains_and_losses", -500)]
    for legs in (loss, sale(0)):
        with pytest.raises(InputError, match="cents on the revaluation of bank_1"):
            posting(legs)
    assert posting(sale(200), CollateralPrice(3, 0.8)).audit().ok


def test_the_audit_holds_own_entries_to_the_price_too(monkeypatch):
    assert faults(Forgery(posting(sale(100))).run()) == set()
    monkeypatch.setattr("events.own_entries._refuse_unless_at_the_price", lambda *_: None)
    with pytest.raises(interbank.AuditFailed, match=Fault.MISVALUED.message):
        posting(sale(0))


def test_an_entry_that_moves_nothing_is_no_entry():
    nothing = [("bank_1", "deposits", 0), ("bank_1", "gains_and_losses", 0)]
    for legs in ([], nothing):
        assert posting(legs, interbank.Default(1, "bank_1")).postings().filter(kind="custom").collect().is_empty()


class Tightens(Behaviour):
    def morning(self, market):
        market.set("bank_2", cash_buffer=market.day / 100)
        market.add(Haircut(market.day, market.haircut + 0.01))


def test_a_run_says_what_its_rule_set_and_added(cli):
    run = interbank.simulate(SMALL.replace(events=[Tightens(start=10, end=12), LoanLoss(3, 0.01)]), "run")
    assert run.daily().filter(pl.col("day").is_in([9, 10, 12, 20]))["haircut"].to_list() == [0, 0.01, 0.03, 0.03]
    cli("report", "run")
    for page in (cli("resume", "run").out, Path("report.html").read_text(encoding="utf-8"), run._repr_html_()):
        assert "set cash_buffer for 1 bank from day 10 to day 12. On day 20, the last, it is 0.12." in page
        assert "Added by your own code: On day 11, the haircut on collateral becomes 2%." in page
