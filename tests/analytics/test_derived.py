"""Tables kept beside a run make asking quick, and are never what an answer rests on."""

import shutil
import warnings
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import interbank
from analytics import table_cache, tables
from analytics.network.repos import lifetimes
from interbank.pages.html import Picture, Section
from interbank.pages.report import body, kept
from interbank.runs.run import Run, tables_of
from ledger import recorder
from ledger.entries import LINE
from ledger.store.journal import Journal
from ledger.store.line_columns import lines_frame


def test_a_second_question_reads_what_the_first_derived(copy, busy, monkeypatch):
    first = interbank.open_run(copy)
    daily, repos = first.daily(), first.repos().collect()
    monkeypatch.setattr(tables, "daily", None)
    again = interbank.open_run(copy)
    assert again.daily().equals(daily) and again.repos().collect().equals(repos)
    assert again.repos().collect().schema == interbank.simulate(busy.config).repos().collect_schema()


@pytest.mark.parametrize("mishap", ["deleted", "cut", "another run's", "read-only"])
def test_a_kept_table_that_cannot_be_trusted_is_derived_again(copy, busy, tmp_path, monkeypatch, mishap):
    expected = interbank.open_run(copy).daily()
    if mishap == "cut":
        [file] = copy.glob("derived/daily-*")
        file.write_bytes(file.read_bytes()[:-9])
    else:
        shutil.rmtree(copy / "derived")
    if mishap == "another run's":
        interbank.simulate(busy.config.replace(seed=9), tmp_path / "other").daily()
        shutil.copytree(tmp_path / "other/derived", copy / "derived")
    if mishap == "read-only":
        monkeypatch.setattr(Path, "mkdir", lambda *_, **__: Path("/dev/null/x").touch())
    assert interbank.open_run(copy).daily().equals(expected)


def test_kept_repos_are_derived_again_if_changed_and_refused_if_the_journal_is_damaged(cli, copy):
    question = ("query", copy, "SELECT SUM(amount) FROM repos")
    answer = cli(*question)
    [kept] = copy.glob("derived/repos-*")
    pl.read_ipc(kept.read_bytes()).with_columns(amount=1).write_ipc(kept)
    assert cli(*question) == answer
    next(copy.glob("journal/*")).write_bytes(b"PAR1")
    assert "is damaged" in cli(*question).err


def test_the_audit_never_reads_them(copy):
    shutil.rmtree(copy / "derived", ignore_errors=True)
    run = interbank.open_run(copy)
    table_cache.kept(run._journal, "daily", lambda: pl.DataFrame({"day": [1], "cash": [-1.0]}))
    assert run.daily()["cash"].item() == -1
    assert run.audit(checks={"cash": "SELECT day FROM daily WHERE cash < 0"}).ok


def test_replay_adds_up_from_the_first_entry_once_and_again_when_asked(cli, copy, monkeypatch):
    shutil.rmtree(copy / "derived", ignore_errors=True)
    replay, proofs = Journal.replay, []
    monkeypatch.setattr(Journal, "replay", lambda self, day: proofs.append(day) or replay(self, day))
    shown = [cli("replay", copy, "--day", *rest).out for rest in ([600], [610], [610, "--prove"], [20])]
    assert (proofs, shown[1]) == ([600, 610, 20], shown[2])


@pytest.mark.parametrize("crisis", [False, True])
def test_one_reading_gives_the_tables_that_several_do(busy, monkeypatch, crisis):
    monkeypatch.setattr(recorder, "SEGMENT_DAYS", 3)
    run = interbank.simulate(interbank.Config.preset("panic")) if crisis else busy
    journal = tables_of(run).journal
    largest = journal.ledgers.index(run.ratios().sort("total_assets")["bank"][-1])
    singly, together = tables.Tables(journal, keep=False), tables.Tables(journal, keep=False)

    def of_a_report(each):
        last = journal.last_day
        by_day = each.chains(last), each.flow_matrix(1, last), each.statement(largest, 1, last)
        return each.daily, each.breaches, each.borrowed, each.cascades, *by_day

    expected, read, readings = of_a_report(singly), journal.read, []
    assert together.minimums and len(journal.parts()) > 2
    assert len(singly.breaches if crisis else singly.cascades)
    monkeypatch.setattr(journal, "lines", lambda *days, **_: pl.LazyFrame(schema=lines_frame(np.zeros(0, LINE)).schema))
    monkeypatch.setattr(journal, "read", lambda part, table, *rest: readings.append(table) or read(part, table, *rest))
    together.prepare_a_report()
    for found, wanted in zip(of_a_report(together), expected, strict=True):
        assert_frame_equal(found, wanted, check_exact=True)
    assert readings.count("journal") == len(journal.parts()) + 3  # And one for each close that is looked up.
    together.prepare_a_report()
    assert readings.count("journal") == len(journal.parts()) + 3


def test_a_second_report_draws_nothing_but_audits_afresh(cli, copy, monkeypatch):
    assert cli("report", copy, "--out", "first.html").status == 0
    audit, audited = Run.audit, []
    monkeypatch.setattr(body, "draw", None)
    monkeypatch.setattr(Run, "audit", lambda run: audited.append(run.path) or audit(run))
    assert cli("report", copy, "--out", "second.html").status == 0
    assert Path("second.html").read_bytes() == Path("first.html").read_bytes() and audited == [copy]


def test_a_kept_report_serves_only_the_same_runs_under_the_same_names(cli):
    for name, seed in (("one", 1), ("other", 2)):
        interbank.simulate(interbank.Config(banks=3, days=3, seed=seed), name)
    assert cli("report", "one", "other").status == 0

    def is_kept(*names):
        return kept.already_drawn({name: interbank.open_run(name) for name in names}) is not None

    assert is_kept("one", "other") and not is_kept("one")
    shutil.copytree("other", "renamed")
    assert not is_kept("one", "renamed")
    shutil.rmtree("other")
    interbank.simulate(interbank.Config(banks=3, days=3, seed=3), "other")
    assert not is_kept("one", "other")


def test_a_report_that_warned_warns_again(cli, monkeypatch):
    def draw(runs):
        warnings.warn("no font here has that letter", interbank.InputWarning, stacklevel=1)
        return []

    monkeypatch.setattr(body, "draw", draw)
    interbank.simulate(interbank.Config(banks=3, days=3), "run")
    assert [cli("report", "run").err.count("Warning: no font") for _ in range(2)] == [1, 1]


@pytest.mark.parametrize("picture", [Picture("https://example.invalid/x.svg", ""), "not a picture"])
def test_a_kept_report_that_is_not_ours_is_drawn_again(copy, picture):
    runs = {"copy": interbank.open_run(copy)}
    kept.keep(runs, [Section("Over time", pictures=[picture])])
    assert kept.already_drawn(runs) is None


@pytest.mark.parametrize("spacing", [1, 5_000])
def test_lifetimes_are_the_same_however_far_apart_contracts_are_numbered(busy, spacing):
    borrowed = tables_of(busy).borrowed.with_columns(pl.col("contract") * spacing)
    day, owed = pl.col("day"), pl.col("cash").sum()
    expected = borrowed.group_by("contract").agg(
        pl.col("borrower", "lender").first(), opened=day.min(), closed=pl.when(owed == 0).then(day.max()), owed=owed
    )
    assert 0 < expected["closed"].null_count() < len(expected)
    assert_frame_equal(lifetimes(borrowed), expected.sort("contract"))
