import io
import re
from pathlib import Path

import networkx as nx
import polars as pl
import pytest

import interbank
from analytics.figures.structure import core_and_periphery
from interbank import figures
from interbank.pages.report.annex import accounts
from interbank.pages.report.audits import auditor_of
from interbank.pages.report.page import report
from ledger.support.wording import amount
from tests.forger import Forgery


def test_a_comparison_is_self_contained_and_keeps_text_as_text(cli):
    table = pl.DataFrame({"name": ["<b>&$x$", "B", "C"], "assets": [900, 200, 100]})
    config = interbank.Config(banks_file=table, days=30, events=[interbank.BankRun(9, "<b>&$x$", [0.1])])
    interbank.simulate(config, r"_$\bad$")
    interbank.simulate(config.replace(notice_days=2), "<i>")
    assert cli("report", r"_$\bad$", "<i>", "--out", "r.html").status == 0
    page = Path("r.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;&amp;$x$" in page
    assert "<b>" not in page and "<i>" not in page
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert re.search(r"Settings that differ.*?<td>notice_days</td><td>30</td><td>2</td></tr>\s*</tbody>", page, re.S)
    assert page.count("Audit passed") == 2


def test_the_warnings_of_several_runs_stand_under_no_one_runs_heading():
    config = interbank.Config.preset("panic")
    page, _ = report([interbank.simulate(config), interbank.simulate(config.replace(seed=5))])
    above_the_box = page[: page.index("Warnings and assumptions")]
    assert re.findall(r"<h2>(.*?)</h2>", above_the_box) == ["Before you compare"]


@pytest.mark.parametrize("lines_worth_a_process", [0, 10**9])
def test_a_fault_in_one_run_heads_the_report_wherever_the_audit_ran(busy, monkeypatch, lines_worth_a_process):
    monkeypatch.setattr("interbank.pages.report.audits._LINES_WORTH_A_PROCESS", lines_worth_a_process)
    sound = interbank.simulate(busy.config.replace(days=9))
    forgery = Forgery(sound)
    forgery.first("payment")["amount"][0] += 1
    page, passed = report([sound, forgery.run()])
    assert not passed
    assert page.index("The audit failed") < page.index("Where it ended") < page.index(sound.audit().hash)


def test_a_verdict_from_the_other_process_names_a_contracts_earlier_entries_too(busy, monkeypatch):
    monkeypatch.setattr("interbank.pages.report.audits._LINES_WORTH_A_PROCESS", 0)
    forgery = Forgery(busy)
    forgery.first("repo_close")["amount"][0] += 1
    forged = forgery.run()
    with auditor_of({"forged": forged}) as start:
        [verdict] = start()
    assert repr(verdict) == repr(forged.audit()) and verdict.violations[0].earlier_entries


@pytest.mark.parametrize("setting", ["days=1", "payment_volatility=0"])
def test_a_run_of_one_day_or_without_repos_reports(cli, setting):
    cli("run", "--set", "banks=3", "--set", "growth=0", "--set", setting, "--out", "run")
    assert cli("report", "run").status == 0
    assert Path("report.html").read_text(encoding="utf-8").count("<img") in range(3, 12)
    assert 'Re-use rate" src' not in Path("report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("form", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_figures_save_for_a_paper(busy, form, start):
    file = io.BytesIO()
    figures.density(busy).savefig(file, format=form)
    assert file.getvalue().startswith(start)


NEED_MORE = {"sweep", "core_periphery", "rates", "reserve_demand"}
NEED_MORE |= {"breaking_points", "ranking", "by_value", "losses", "spread", "spiral"}  # These are for stress tests.


@pytest.mark.parametrize("name", sorted(set(figures.__all__) - NEED_MORE))
def test_every_axis_has_its_unit(busy, name):
    assert all(ax.get_xlabel() and ax.get_ylabel() and ax.has_data() for ax in getattr(figures, name)(busy).axes)


def test_a_curve_is_the_data_and_events_are_marked():
    run = interbank.simulate(interbank.Config(banks=5, days=50, events=[interbank.TrustLoss(10, 20)]))
    [ax] = figures.density(run).axes
    assert list(ax.lines[0].get_ydata()) == run.daily()["density_1"].to_list()
    assert [text.get_text() for text in ax.texts] == ["trust loss"]


def test_failures_come_first_then_each_event_and_the_hash_last(cli):
    events = [interbank.Haircut(60, 0.45), interbank.Haircut(150, 0), interbank.Default(200, ["bank_2", "bank_3"])]
    config = interbank.Config.preset("stationary", banks=12, days=220, outflow_rate=0.3)
    run, calm = interbank.simulate(config.replace(events=events), "run"), interbank.simulate(config, "calm")
    cli("report", "calm", "run")
    page, printed = Path("report.html").read_text(encoding="utf-8"), cli("resume", "run").out
    reuse = run.daily()[60:150].sort("reuse_rate").row(-1, named=True)
    said = ["2 of 12 banks failed on day 200: 2 by an event", "haircut on collateral becomes 45%"]
    said += [f"{reuse['reuse_rate']:.3g} on day {reuse['day']}", "becomes 0%"]
    for text, parts in ((" ".join(page.split()), [*said, "difference", run.audit().hash]), (printed, said)):
        assert sorted(map(text.rindex, parts)) == list(map(text.rindex, parts))
    change = 100 * (run.daily()["repo_share"][200:].mean() - calm.daily()["repo_share"][200:].mean())
    assert f"{abs(change):.3g} points" in page and "one seed" in page
    assert not re.search(r"\d,\d{3},\d{3}\.\d\d", page)


@pytest.mark.parametrize(
    ("units", "text"),
    [(19_291_799_695_695.94, "19.3tn"), (999_999_000, "1bn"), (-1_250_000, "-1.25m"), (12_345, "12,300"), (0.001, "0")],
)
def test_amounts_are_written_short(units, text):
    assert amount(units) == text


def test_the_network_names_its_largest_banks(busy):
    largest = busy.ratios().sort("total_assets")["bank"].tail(5)
    assert {text.get_text() for text in figures.core_periphery(busy).axes[0].texts} == set(largest)


def test_the_network_draws_each_pair_once_and_in_the_order_of_the_banks():
    graph = nx.DiGraph()
    graph.add_nodes_from("abcdef", size=1)
    graph.add_edges_from(["ab", "ac", "ad", "ae", "af", "ba", "cb", "fe"])
    [ax] = core_and_periphery(graph, interbank.core_periphery(graph)).axes
    # Only five banks get a label, so the point without one is f.
    bank_at = {tuple(label.xy): label.get_text() for label in ax.texts}
    drawn = ["".join(bank_at.get(tuple(end), "f") for end in link) for link in ax.collections[-1].get_segments()]
    assert drawn == ["ab", "ac", "ad", "ae", "af", "cb", "fe"]


@pytest.mark.parametrize("preset", ["panic", "gilts"])
def test_every_row_and_column_of_the_matrices_sums_to_zero_over_all_sectors(preset):
    sheet, flows, *_ = accounts("", interbank.simulate(interbank.Config.preset(preset, days=8)), False).tables
    for matrix in (sheet, flows):
        assert ("funds" in matrix.header) == (preset == "gilts")
        assert {row[-1] for row in matrix.rows} == {"0"}
        assert set(matrix.rows[-1][matrix.header.index("banks") :]) == {"0"}
        assert not re.search(r"\d{7}", str(matrix.rows))
