"""Tables kept beside a run make asking quick, and are never what an answer rests on."""

import hashlib
import os
import shutil
import warnings
from pathlib import Path

import numpy as np
import platformdirs
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import interbank
from analytics import table_cache, tables
from analytics.network.repos import lifetimes
from interbank.experiments import measure
from interbank.pages.html import Section
from interbank.pages.report import body, kept
from interbank.runs.run import Run, tables_of
from ledger import recorder
from ledger.accounts import Account
from ledger.entries import LINE
from ledger.store.journal import Journal
from ledger.store.line_columns import lines_frame
from ledger.store.manifest import Manifest


def test_a_second_question_reads_what_the_first_derived(copy, busy, monkeypatch):
    first = interbank.open_run(copy)
    daily, repos = first.daily(), first.repos().collect()
    monkeypatch.setattr(tables, "one_reading", None)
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


def test_balances_are_added_up_from_the_first_entry_once_and_again_when_asked(cli, copy, monkeypatch):
    shutil.rmtree(copy / "derived", ignore_errors=True)
    prove, proofs = Journal.prove_balances, []
    monkeypatch.setattr(Journal, "prove_balances", lambda self: proofs.append(1) or prove(self))
    shown = [(cli("replay", copy, "--day", 610, *flags).out, len(proofs)) for flags in ([], [], ["--prove"])]
    assert shown == [(shown[0][0], 1), (shown[0][0], 1), (shown[0][0], 2)]


def as_someone_else(monkeypatch, tmp_path):
    monkeypatch.setattr(platformdirs, "user_state_path", lambda _: tmp_path / "their state")


def test_a_table_or_a_page_that_someone_else_kept_is_not_used(cli, monkeypatch, tmp_path):
    interbank.simulate(interbank.Config.preset("panic", days=8), "run")
    with monkeypatch.context() as theirs:
        as_someone_else(theirs, tmp_path)
        true = interbank.open_run("run")._tables.failures_in_cents
        shutil.rmtree("run/derived")
        forged = interbank.open_run("run")
        table_cache.kept(forged._journal, "failures", lambda: true.head(1))
        kept.keep({"run": forged}, [Section("Nothing happened")])
        assert len(interbank.open_run("run").failures()) == 1 and kept.already_drawn({"run": forged})
    assert cli("query", "run", "SELECT COUNT(*) AS n FROM failures", "--csv").out == "n\n11\n"
    assert cli("report", "run").status == 0 and "11 of 40 banks failed" in Path("report.html").read_text("utf-8")


def test_one_kept_table_cannot_stand_in_for_another(copy):
    run = interbank.open_run(copy)
    loops, _ = run.loops(), run.cascades()
    [ours], [other] = copy.glob("derived/loops-*"), copy.glob("derived/cascades-*")
    ours.unlink()
    other.rename(other.with_name(other.name.replace("cascades", "loops")))
    assert interbank.open_run(copy).loops().equals(loops)


def test_the_key_is_private_and_a_home_that_cannot_be_written_costs_only_time(copy, busy, monkeypatch, tmp_path):
    as_someone_else(monkeypatch, tmp_path)
    interbank.open_run(copy).loops()
    assert os.name == "nt" or (tmp_path / "their state/key").stat().st_mode & 0o077 == 0
    as_someone_else(monkeypatch, tmp_path / "their state/key")
    assert interbank.open_run(copy).loops().equals(busy.loops())


def with_doubled_deposits(folder, place):
    """Change one file of balances, and remake the checksums."""
    manifest = Manifest.load(folder)
    part = manifest.segments[place]
    path, is_deposits = folder / part.file("balances"), pl.col("account") == Account.DEPOSITS.value
    pl.read_parquet(path.read_bytes()).with_columns(pl.col("amount") * (1 + is_deposits)).write_parquet(path)
    part.checksums["balances"] = hashlib.sha256(path.read_bytes()).hexdigest()
    (folder / "manifest.json").write_bytes(manifest.encode())


@pytest.mark.parametrize("place", [0, 1])
@pytest.mark.parametrize(
    "ask", [Run.daily, Run.ratios, Run.balances, Run.balance_sheet_matrix, lambda run: run.bank_days().collect()]
)
def test_no_answer_rests_on_a_stored_balance_that_the_lines_do_not_give(copy, place, ask):
    ask(interbank.open_run(copy))  # So that there is a proof, of the files as they were.
    with_doubled_deposits(copy, place)
    with pytest.raises(interbank.InterbankError, match="disagrees with the journal"):
        ask(interbank.open_run(copy))
    assert not interbank.open_run(copy).audit().ok


def test_nor_does_one_from_a_run_that_was_resumed(copy):
    manifest = Manifest.load(copy)
    manifest.segments.pop()
    (copy / "manifest.json").write_bytes(manifest.encode())
    with_doubled_deposits(copy, 0)
    with pytest.raises(interbank.InterbankError, match="disagrees with the journal"):
        interbank.resume(copy).daily()


def test_a_study_uses_no_result_that_someone_else_saved(monkeypatch, tmp_path):
    config = interbank.Config(banks=3, days=5)
    with monkeypatch.context() as theirs:
        as_someone_else(theirs, tmp_path)
        theirs.setattr(measure, "gini", lambda _: 9.0)
        assert interbank.sweep(config, out=tmp_path / "sweep")["gini"].item() == 9
    assert interbank.sweep(config, out=tmp_path / "sweep").equals(interbank.sweep(config))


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


def test_a_kept_report_serves_only_its_own_name_and_holds_nothing_of_another_run(cli):
    for name, seed in (("one", 1), ("other", 2)):
        interbank.simulate(interbank.Config(banks=3, days=3, seed=seed), name)
    assert cli("report", "one", "other").status == 0 and not list(Path().glob("*/derived/report*"))
    assert cli("report", "one").status == 0
    assert kept.already_drawn({"one": interbank.open_run("one")})
    assert not kept.already_drawn({"renamed": interbank.open_run("one")})


def test_a_report_that_warned_warns_again(cli, monkeypatch):
    def draw(runs):
        warnings.warn("no font here has that letter", interbank.InputWarning, stacklevel=1)
        return []

    monkeypatch.setattr(body, "draw", draw)
    interbank.simulate(interbank.Config(banks=3, days=3), "run")
    assert [cli("report", "run").err.count("Warning: no font") for _ in range(2)] == [1, 1]


@pytest.mark.parametrize("spacing", [1, 5_000])
def test_lifetimes_are_the_same_however_far_apart_contracts_are_numbered(busy, spacing):
    borrowed = tables_of(busy).borrowed.with_columns(pl.col("contract") * spacing)
    day, owed = pl.col("day"), pl.col("cash").sum()
    expected = borrowed.group_by("contract").agg(
        pl.col("borrower", "lender").first(), opened=day.min(), closed=pl.when(owed == 0).then(day.max()), owed=owed
    )
    assert 0 < expected["closed"].null_count() < len(expected)
    assert_frame_equal(lifetimes(borrowed), expected.sort("contract"))
