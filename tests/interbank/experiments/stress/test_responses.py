"""Responses to a crisis, and the top of the stress report."""

import re
from html import unescape
from pathlib import Path

import polars as pl
import polars.testing
import pytest

import interbank
from events.engine import Engine
from interbank import AssetPurchases, BankRun, Config, InputError, InputWarning, LoanLoss, Policy
from interbank.pages.stress import tables
from interbank.pages.stress.interpretation import Interpretation
from interbank.pages.stress.top import as_text, top_of
from tests import crises
from tests.behaviours import Hoarding
from tests.expected_warnings import ignoring
from tests.journal_facts import of_kind

PANIC = Config.preset("panic", days=8)
RESPONSES = {
    "Guarantee": [Policy(2, {"deposit_guarantee": True})],
    "Buy bonds": [AssetPurchases(3, 5, 0.25)],
    "Too late": [Policy(8, {"central_bank_haircut": 0.15})],
}
SMALL = Config.preset("stationary", banks=6, days=30, events=[LoanLoss(10, 0.3, "largest")])


@pytest.fixture(scope="module")
def found():
    return interbank.stress(PANIC, runs=2, responses=RESPONSES, workers=1)


def by_hand(events, seed):
    run = interbank.simulate(PANIC.replace(events=[*PANIC.events, *events], seed=seed))
    failures, at_the_central_bank = run.failures(), run.postings().filter(ledger="central_bank").collect()
    return {
        "failures": len(failures),
        "paid_by_insurer": failures["paid_by_insurer"].sum(),
        "peak_funding": run.daily()["central_bank_funding"][1:].max(),
        "bonds_bought": at_the_central_bank.filter(kind="bond_purchase", account="bonds_held")["amount"].sum() / 100,
        "central_bank_loss": at_the_central_bank.filter(pl.col("day") > 0, account="gains_and_losses")["amount"].sum()
        / 100,
    }


def test_each_figure_is_that_of_whole_runs(found):
    assert found.responses["response"].to_list() == ["none", *RESPONSES]
    alone = found.responses.row(0, named=True)
    for row in found.responses.to_dicts():
        whole = pl.DataFrame([by_hand(RESPONSES.get(row["response"], []), seed) for seed in range(2)]).mean()
        assert {name: row[name] for name in whole.columns} == pytest.approx(whole.row(0, named=True), rel=1e-12)
        assert row["banks_saved"] == alone["failures"] - row["failures"]
        assert row["loss_avoided"] == pytest.approx(alone["total_loss"] - row["total_loss"])
        losses = found.losses.filter(response=row["response"], side="borne")
        assert row["total_loss"] == pytest.approx(losses["value"].sum())
    assert found.responses["saves_most"].to_list() == [0, 2, 0, 0]
    assert found.responses.filter(response="Too late").select("banks_saved_low", "banks_saved_high").row(0) == (0, 0)


def test_a_response_has_the_tables_of_a_stress_test_of_its_own(found):
    alone = interbank.stress(PANIC.replace(events=[*PANIC.events, *RESPONSES["Buy bonds"]]), runs=2)
    for name in ("banks", "paths", "channels", "losses"):
        ours = getattr(found, name).filter(response="Buy bonds").drop("response")
        pl.testing.assert_frame_equal(ours, getattr(alone, name), rel_tol=1e-9)


def test_the_days_before_the_responses_part_are_simulated_once(monkeypatch):
    days, close = [], Engine.close_day
    monkeypatch.setattr(Engine, "close_day", lambda self: (days.append(self.day), close(self)))
    later = {name: [Policy(day, {"cash_buffer": 0.1})] for name, day in (("Soon", 20), ("Late", 25))}
    interbank.stress(SMALL, runs=1, responses=later)
    assert [days.count(day) for day in (9, 10, 19, 20)] == [1, 2, 2, 4]  # The baseline is one of them.


@ignoring()
@pytest.mark.real_workers
def test_responses_go_with_behaviours_varied_keys_and_real_workers():
    named = {"Hoard": [Hoarding(start=5)], "Buffer": [Policy(12, {"cash_buffer": 0.1})]}
    found = interbank.stress(SMALL, {"event.1.rate": [0.01, 0.3]}, runs=2, responses=named, workers=1)
    assert found.responses.select("event.1.rate", "response", "failures").rows() == [
        (rate, name, failures) for rate, failures in ((0.01, 0), (0.3, 1)) for name in ("none", *named)
    ]
    repos = found.summary.filter(pl.col("event.1.rate") == 0.01, measure="repos")["mean"]
    assert repos[1] != repos[0]


def test_with_ranges_it_says_how_often_each_response_is_best():
    found = interbank.stress(PANIC, runs=4, responses=RESPONSES, between={"event.1.rate": (0, 0.2)})
    failed = found.banks.group_by("response", "seed").agg(pl.col("failed_on").count().cast(pl.Int64))
    by_seed = failed.pivot("response", index="seed", values="failed_on")
    is_best = (pl.col("Guarantee") < pl.col("none")) & (pl.col("Guarantee") == pl.min_horizontal(*RESPONSES))
    wins = by_seed.select(is_best.sum()).item()
    assert 0 < wins < 4
    assert of_kind("how_often_best", found)[0].cells["wins"]["Guarantee"] == wins


@pytest.mark.parametrize(
    ("responses", "said"),
    [
        ([Policy(2, {"cash_buffer": 0.1})], "maps names to lists"),
        ({"None": [Policy(2, {"cash_buffer": 0.1})]}, "is always run"),
        ({"A": []}, "one event or more"),
        ({"A": [Policy(99, {"cash_buffer": 0.1})]}, 'the response "A", event 1: '),
        ({"A": [interbank.Reseed(5, 1)]}, "same draws"),
    ],
)
def test_a_wrong_response_is_refused(responses, said):
    with pytest.raises(InputError, match=said):
        interbank.stress(SMALL, runs=1, responses=responses)


def test_a_response_that_can_do_nothing_is_warned_of():
    with pytest.warns(InputWarning, match='in the response "Guarantee"'):
        interbank.stress(SMALL, runs=1, responses={"Guarantee": [Policy(12, {"lend_at_par": True})]})


def test_the_command_reads_a_file_with_its_rules(cli):
    SMALL.save("crisis.toml")
    rules = "import interbank\nclass Stop(interbank.Behaviour):\n    def offers(self, market, cash): return 0 * cash\n"
    Path("rules.py").write_text(rules, encoding="utf-8")
    Path("r.toml").write_text('["Stop lending"]\nevent = [{ type = "Stop", start = 12 }]', encoding="utf-8")
    command = ("stress", "crisis.toml", "--responses", "r.toml", "--runs", 2, "--out", "out")
    assert "--rules" in cli(*command).err
    status, out, err = cli(*command, "--rules", "rules.py")
    assert (status, "no effect" in err, "None of the responses clearly saves a bank" in out) == (0, False, True)
    assert pl.read_csv("out/responses.csv")["response"].to_list() == ["none", "Stop lending"]
    Path("r.toml").write_text('["Lend"]\ncash_buffer = 0.1', encoding="utf-8")
    assert "changed by a policy event" in cli(*command).err


@ignoring()
@pytest.mark.parametrize(
    "question",
    [
        {},
        {"vary": {"event.1.rate": [0.01, 0.1, 0.2, 0.3]}},
        {"each_bank": 3},
        {"each_bank": 4, "find": {"event.1.rate": (0, 1)}},
        {"between": {"event.1.rate": (0, 0.4)}},
        {"responses": {"Buffer": [Policy(12, {"cash_buffer": 0.1})]}},
        {"responses": {"Buffer": [Policy(12, {"cash_buffer": 0.1})]}, "each_bank": 2},
        {"responses": {"Buffer": [Policy(12, {"cash_buffer": 0.1})]}, "find": {"event.1.rate": (0, 1)}},
    ],
)
def test_the_page_and_the_notebook_open_with_the_first_findings(question, tmp_path):
    found = interbank.stress(SMALL, runs=2, out=tmp_path, **question)
    top, _ = top_of(Interpretation(found))
    assert 1 <= len(top.findings) <= 8 and top.findings == found.findings[: len(top.findings)]
    for page in ((tmp_path / "report.html").read_text(encoding="utf-8"), found._repr_html_()):
        assert list(map(unescape, re.findall("<li>(.*?)</li>", page.partition("</ul>")[0]))) == top.findings
    assert all(each.endswith(".") and not re.search(r"\. [A-Z]", each) for each in found.findings)
    assert max(len(line) for line in as_text(Interpretation(found)) if line.startswith("  ")) <= 100


def test_the_table_of_failures_and_the_assumptions(found):
    rows, failures = tables.failures(Interpretation(found)).rows, interbank.simulate(PANIC).failures()
    assert {row[0]: int(row[2]) for row in rows} == dict(failures.select("bank", "day").rows())
    assert (rows[0], rows[-1][3]) == (["Hemlock", "2 of 2", "1", "the events"], "fire sales")
    assert any("costs 10% of its loans (failure_cost)" in each for each in found.warnings)


def test_each_response_has_all_its_payers_and_the_banks_that_it_saves(found):
    result = Interpretation(found)
    for name, total in found.responses.select("response", "total_loss").rows():
        assert sum(each.mean for each in result.amounts("borne", {"response": name}).values()) == pytest.approx(total)
    paid, saved = tables.what_each_response_does(result)
    assert paid.header == ["response", "shareholders", "deposit insurer", "depositors", "other creditors"]
    alone, guaranteed = (
        set(interbank.simulate(PANIC.replace(events=[*PANIC.events, *more])).failures()["bank"])
        for more in ([], RESPONSES["Guarantee"])
    )
    assert set(dict(saved.rows)["Guarantee"].split(", ")) == alone - guaranteed
    assert dict(saved.rows)["Too late"] == "none"


def test_responses_that_differ_by_a_trifle_tie(found):
    assert of_kind("best_response", found)[0].cells["names"] == ["Guarantee"]
    lend = [Policy(2, {"central_bank_haircut": 0.15, "lend_at_par": True})]
    both = interbank.stress(PANIC, runs=3, responses={"Lend": lend, "Guarantee": RESPONSES["Guarantee"]})
    assert both.responses["total_loss"].n_unique() == 3
    assert of_kind("best_response", both)[0].cells["names"] == ["Lend", "Guarantee"]


def test_only_the_crisis_is_aimed_at_each_bank():
    config = Config(**crises.BANKS, central_bank_haircut=0.7, events=[BankRun(1, "largest", [0.24, 0.57])])
    cuts = {bank: [Policy(1, {"central_bank_haircut": 0.1}, bank)] for bank in "AE"}
    for each_bank in (None, 1):
        found = interbank.stress(config, runs=2, responses=cuts, each_bank=each_bank)
        assert found.responses["banks_saved"].to_list() == [0, 1, 0]


@ignoring()
def test_the_assumptions_name_the_rows_that_were_picked():
    table = pl.DataFrame({"name": [*"ABAB"], "year": [2022, 2022, 2023, 2023], "assets": [90, 70, 95, 75]})
    config = Config(banks_file=table, where={"year": 2023}, days=3, events=[LoanLoss(2, 0.01)])
    assert "Of the table, only the rows in which year is 2023 were read." in interbank.stress(config, runs=1).warnings
