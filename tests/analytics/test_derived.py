"""Tables kept beside a run make asking quick, and are never what an answer rests on."""

import shutil
from pathlib import Path

import polars as pl
import pytest

import interbank
from analytics import table_cache, tables
from ledger.store.journal import Journal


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
