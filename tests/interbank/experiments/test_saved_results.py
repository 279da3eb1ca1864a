"""No answer may come from other files, or from other code, than it claims."""

import json
import os
import pickle
import shutil
from pathlib import Path

import polars as pl
import pytest

import interbank
from analytics import table_cache
from interbank import Config, InterbankError, LoanLoss
from interbank.experiments import saved_results, workers
from interbank.experiments.stress import paths
from ledger.store import derived
from ledger.store.journal import Journal
from ledger.store.storage import Stamp
from ledger.support import fingerprint

CONFIG = Config.preset("stationary", banks=6, days=60)
STRESSED = CONFIG.replace(events=[LoanLoss(30, 0.02, "largest")])
QUESTIONS = {
    "postings": lambda run: run.postings().collect(),
    "repos": lambda run: run.repos().collect(),
    "daily": lambda run: run.daily(),
    "bank_days": lambda run: run.bank_days().collect(),
    "balances": lambda run: run.balances(30),
    "statement": lambda run: run.statement("bank_1"),
    "sql": lambda run: run.sql("SELECT SUM(ABS(amount)) FROM postings").collect(),
}


@pytest.fixture(autouse=True)
def files_are_old(monkeypatch):
    monkeypatch.setattr(Stamp, "is_settled", True)


@pytest.mark.parametrize("question", QUESTIONS)
def test_an_open_run_never_reads_another_that_took_its_folder(tmp_path, question):
    ask, folder = QUESTIONS[question], tmp_path / "run"
    run = interbank.simulate(CONFIG, folder)
    assert run.audit().ok
    made_before = run.postings()
    folder.rename(tmp_path / "kept")
    interbank.simulate(CONFIG.replace(seed=1), folder)
    for asking in (lambda: ask(run), made_before.collect):
        with pytest.raises(InterbankError, match="no longer holds the run that was opened"):
            asking()
    assert not run.audit().ok
    shutil.copytree(tmp_path / "kept", folder, dirs_exist_ok=True)
    assert ask(interbank.open_run(folder)).equals(ask(interbank.simulate(CONFIG)))


def test_a_file_that_is_changed_in_place_is_checked_again(copy):
    journal, file = Journal.open(copy), copy / "journal/0000001.parquet"
    lines, before = journal.lines(), file.stat()
    assert lines.select(pl.len()).collect().item() == sum(part.lines for part in journal.parts())
    with file.open("r+b") as handle:
        handle.seek(1000)
        handle.write(b"x" * 8)
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns + 1))
    with pytest.raises(InterbankError, match="does not match its checksum"):
        lines.collect()


@pytest.mark.parametrize("package", fingerprint.PACKAGES)
def test_the_fingerprint_follows_every_package_but_not_line_endings(tmp_path, package):
    (file := tmp_path / package / "room" / "a.py").parent.mkdir(parents=True)
    found = []
    for content in (b"a = 1\n", b"a = 1\r\n", b"a = 2\n"):
        file.write_bytes(content)
        found.append(fingerprint.fingerprint_of(tmp_path))
    assert found[0] == found[1] != found[2]


@pytest.mark.parametrize("experiment", [interbank.sweep, interbank.stress])
def test_results_of_other_code_are_not_pooled(tmp_path, experiment):
    experiment(STRESSED, runs=1, out=tmp_path)
    plan, saved = json.loads((tmp_path / "sweep.json").read_text()), (tmp_path / "results.jsonl").read_bytes()
    assert plan["code"] == fingerprint.FINGERPRINT
    (tmp_path / "sweep.json").write_text(json.dumps(plan | {"code": "0123456789ab"}))
    with pytest.raises(interbank.InputError, match=r"code 0123456789ab.*The code has changed"):
        experiment(STRESSED, runs=1, out=tmp_path)
    assert (tmp_path / "results.jsonl").read_bytes() == saved


@pytest.mark.real_workers
def test_workers_with_other_code_than_their_parent_do_nothing(monkeypatch):
    monkeypatch.setattr(workers, "release", lambda: "0.2.0 (code 0123456789ab)")
    with pytest.raises(interbank.InputError, match="has changed since this process loaded it"):
        interbank.sweep(CONFIG, workers=1)


def test_tables_kept_by_other_code_are_not_used(copy, monkeypatch):
    interbank.open_run(copy).cascades()
    assert table_cache.already_kept(Journal.open(copy), "cascades") is not None
    monkeypatch.setattr(derived, "FINGERPRINT", "0123456789ab")
    assert table_cache.already_kept(Journal.open(copy), "cascades") is None


def test_a_resumed_stress_test_writes_the_same_bytes(tmp_path):
    def written():
        interbank.stress(STRESSED, runs=6, each_bank=2, out=tmp_path)
        return {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.suffix in (".csv", ".parquet")}

    unbroken, saved = written(), tmp_path / saved_results.RESULTS
    saved.write_bytes(b"\n".join(saved.read_bytes().split(b"\n")[::-2]))
    assert written() == unbroken


def test_paths_are_made_when_asked_for_and_outlive_their_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(paths, "_IN_MEMORY_BYTES", 1)
    with monkeypatch.context() as patch:
        patch.delattr(paths.Paths, "whole")
        found = interbank.stress(STRESSED, {"event.1.rate": [0.01, 0.02]}, runs=2, out=tmp_path / "out")
        assert "paths" in repr(found) and found[2] is found.summary
    stored = pl.read_parquet(tmp_path / "out/paths.parquet")
    shutil.rmtree(tmp_path / "out", ignore_errors=True)
    assert stored.columns == ["event.1.rate", "seed", "day", "measure", "baseline", "stressed"]
    first, *_ = pickle.loads(pickle.dumps(found))
    assert all(each.equals(stored) and each.schema == stored.schema for each in (found.paths, found[0], first))


def test_a_stress_test_warns_before_it_starts_if_the_disk_is_too_small(monkeypatch, tmp_path):
    monkeypatch.setattr(paths, "free_bytes", lambda _: 10**4)
    with pytest.warns(interbank.InputWarning, match="may need") as caught:
        interbank.stress(STRESSED, runs=2, out=tmp_path / "out")
    assert Path(caught[0].filename).name == Path(__file__).name


@pytest.mark.parametrize("days", [(0, 0), (499, 502), (620, 620), (700, 800)])
def test_bank_days_reads_only_the_days_asked_for(busy, monkeypatch, days):
    wanted = pl.col("day").is_between(*days) & (pl.col("bank") != "bank_2")
    whole, read, reading = busy.bank_days().collect().filter(wanted), set(), Journal.read
    assert busy.bank_days().filter(wanted).collect().equals(whole)
    query = busy.sql(f"SELECT cash FROM bank_days WHERE bank <> 'bank_2' AND day BETWEEN {days[0]} AND {days[1]}")
    monkeypatch.setattr(
        Journal, "read", lambda self, part, *rest: read.add(part.first_day) or reading(self, part, *rest)
    )
    assert query.collect()["cash"].equals(whole["cash"])
    assert (501 in read) == (days[0] <= 620 and days[1] > 500)
