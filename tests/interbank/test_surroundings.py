"""Shells, pipes, forks and fonts; and Windows, as far as it can be imitated."""

import errno
import io
import os
import subprocess
import sys
import warnings
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import psutil
import pytest
import simpy

import interbank
from analytics.figures import fonts, style
from interbank.cli import main
from ledger.compiler.kernel_cache import folder_of
from ledger.support.call_stack import with_a_roomy_stack
from ledger.support.paths import quoted

SMALL = interbank.Config(banks=3, days=5)
NAMED = SMALL.replace(banks_file=pl.DataFrame({"name": ["青山銀行", "Crédit", "Łódź"], "assets": [9124, 4551, 2307]}))
COMMAND = [sys.executable, "-m", "interbank"]


def test_a_tilde_is_the_home_folder(cli, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder_of("ledger").parents[1]))
    interbank.simulate(SMALL, "~/a")
    Path("home/t.csv").write_text("name,assets\nA,5\nB,7")
    Path("home/s.toml").write_text("days = 3")
    Path("home/c.sql").write_text("SELECT * FROM daily WHERE day < 0")
    assert interbank.Config.load("~/s.toml", banks_file="~/t.csv").banks == 2
    assert interbank.open_run("~/a").complete and interbank.resume("~/a").complete
    assert cli("run", "~/s.toml", "--banks-file=~/t.csv", "--out=~/b").status == 0
    assert (
        cli("audit", "~/b", "--check=~/c.sql").status == cli("export", "~/b", "--format=csv", "--out=~/p").status == 0
    )
    interbank.sweep(SMALL, out="~/c", workers=1)
    assert Path("home/c/runs.parquet").exists() and not Path("~").exists()


def test_a_reader_that_leaves_is_no_failure(busy):
    with subprocess.Popen([*COMMAND, "journal", busy.path], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL])
def test_a_failed_audit_keeps_its_status_when_the_pipe_has_closed(copy, monkeypatch, code):
    class Closed(io.StringIO):
        def write(self, text):
            raise OSError(code, "closed")

    (copy / "terms/0000000.parquet").unlink()
    monkeypatch.setattr(sys, "stdout", Closed())
    with pytest.raises(SystemExit, match="1"):
        main(["audit", str(copy)])


def test_a_name_cannot_take_over_the_screen(cli):
    name = "\x1b[2J\x9b1A\r\nThe audit passed.\u202e"
    pl.DataFrame({"entry": 1, "day": 0, "ledger": [name], "account": "cash", "amount": 5}).write_parquet("p.parquet")
    for command in (["audit"], ["replay", "--bank", "passed"]):
        shown = "".join(cli(*command, "p.parquet")[1:])
        assert "\\x1b[2J" in shown and not set(shown) & set("\x1b\x9b\r\u202e") and "\nThe audit passed" not in shown


FORKING = """
import multiprocessing, sys, interbank, polars
run = interbank.open_run(sys.argv[1])
def job(question):
    return len(getattr(run, question)().lazy().collect()) > 0
for question in ("balances", "balances", "repos"):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        try:
            print(pool.apply_async(job, [question]).get(100))
        except interbank.InterbankError as error:
            print(error)
    job("repos")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="others do not fork by default")
def test_a_fork_works_before_polars_is_used_and_names_the_way_out_after(copy):
    interbank.open_run(copy).repos().collect()  # A kept table must not be a way round the refusal.
    before, *after = subprocess.check_output([sys.executable, "-c", FORKING, copy], text=True).splitlines()
    assert (before, ['"spawn"' in line for line in after]) == ("True", [True, True])


@pytest.mark.real_workers
def test_workers_do_not_run_a_users_file_that_is_named_like_a_library(cli, monkeypatch):
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)
    Path("random.py").write_text("raise SystemExit(3)")
    assert cli("sweep", "--set", "banks=3", "--set", "days=5", "--runs", "1.0", "--out", "out").status == 0


def test_a_process_cannot_wait_on_another_clock_or_act_after_the_end():
    kept = []

    def astray(market):
        yield simpy.Environment().timeout(1)

    def keeper(market):
        kept.append(market)
        yield market.wait_until(2)

    with pytest.raises(interbank.InputError, match="another simpy environment"):
        interbank.simulate(SMALL, processes=[astray])
    interbank.simulate(SMALL, processes=[keeper])
    with pytest.raises(interbank.InputError, match="has ended"):
        kept[0].post([("bank_1", "loans", 5), ("bank_1", "deposits", -5)])
    with pytest.raises(interbank.InputError, match="has ended"):
        kept[0].set("bank_1", cash_buffer=0.1)


def test_running_out_of_memory_comes_with_advice(cli, monkeypatch):
    def greedy(*_, **__):
        raise MemoryError("Unable to allocate 3 GiB")

    monkeypatch.setattr("interbank.runs.recording.opened", greedy)
    status, _, err = cli("run", "--out", "run")
    assert (status, "3 GiB" in err, "--top" in err) == (2, True, True)


def test_windows_is_held_to_the_memory_that_it_can_promise(monkeypatch):
    monkeypatch.setattr("interbank.runs.limits.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=64e9, available=1e8))
    monkeypatch.setattr(psutil, "swap_memory", lambda: SimpleNamespace(free=1e8))
    with pytest.raises(interbank.InputError, match="GB of memory"):
        interbank.simulate(SMALL.replace(banks=5000))


def test_a_figure_borrows_glyphs_or_says_that_it_cannot():
    def drawn(title):
        fonts._lenders.cache_clear()
        figure, [ax] = style.panels(1)
        ax.set_title(title)
        with warnings.catch_warnings(record=True, action="always") as caught:
            figure.savefig(io.BytesIO(), format="png", dpi=30)
        return len(ax.title.get_fontfamily()), [str(each.message) for each in caught]

    assert drawn("Łódź") == (1, [])
    assert drawn("\u24b6") == (2, [])  # Of the fonts that matplotlib ships, only a later one has it.
    [said] = drawn("\U0010fffd")[1]
    assert "Install one" in said


def test_redirected_csv_is_utf8_that_excel_knows_and_an_empty_answer_has_its_header(cli):
    interbank.simulate(NAMED, "run")
    query = [*COMMAND, "query", "run", "SELECT DISTINCT bank FROM bank_days", "--csv"]
    written = subprocess.check_output(query, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert written.startswith(b"\xef\xbb\xbfbank") and "青山銀行" in written.decode()
    assert cli("query", "run", "SELECT day, repos FROM daily WHERE day < 0", "--csv").out == "day,repos\n"
    cli("export", "run", "--format", "csv", "--out", "p.csv")
    assert Path("p.csv").read_bytes().startswith(b"\xef\xbb\xbfentry") and cli("audit", "p.csv").status == 0


def test_sql_on_days_does_not_wrap(busy):
    opened = busy.repos().collect()["opened"].to_list()
    found = busy.sql("SELECT SUM(opened * opened * opened * opened) FROM repos").collect().item()
    assert found == sum(day**4 for day in opened) > 2**32


def test_a_rename_is_tried_again_while_a_scanner_holds_the_file(tmp_path, monkeypatch):
    replace, tries = os.replace, []

    def held(source, target):
        if tries.append(source) or len(tries) % 3:
            raise PermissionError(errno.EACCES, "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", held)
    assert interbank.simulate(SMALL, tmp_path / "run").audit().complete and len(tries) > 9


def test_commands_are_quoted_for_the_shell_at_hand(monkeypatch):
    monkeypatch.setattr("ledger.support.paths.sys", SimpleNamespace(platform="win32"))
    assert [quoted(Path(text)) for text in (r"C:\runs\a", r"C:\my runs")] == [r"C:\runs\a", r'"C:\my runs"']


ORPHAN = """
import os, sys, time
from interbank.experiments.processes import _as_worker
os.getppid = lambda: 1
_as_worker(int(sys.argv[1]))
print(flush=True)
time.sleep(100)
"""


def test_a_worker_ends_with_its_parent_though_getppid_never_changes():
    with (
        subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as parent,
        subprocess.Popen([sys.executable, "-c", ORPHAN, str(parent.pid)], stdout=subprocess.PIPE) as worker,
    ):
        worker.stdout.readline()
        assert worker.poll() is None
        parent.kill()
        assert worker.wait() == 1


def test_calls_on_a_roomy_stack_ask_the_system_for_no_memory_at_any_depth():
    resource = pytest.importorskip("resource")

    def call_at_each_depth(depth):
        for _ in range(100):
            (lambda: None)()
        return depth and call_at_each_depth(depth - 1)

    def page_faults():
        before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
        call_at_each_depth(700)
        return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

    assert min(with_a_roomy_stack(page_faults) for _ in range(3)) < 100
