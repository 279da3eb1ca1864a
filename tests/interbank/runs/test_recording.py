"""A run that is killed, interrupted, out of disk or out of range keeps its journal whole."""

import errno
import random
import shutil
import signal
import subprocess
import sys
import threading
import time
import weakref
from itertools import count
from pathlib import Path

import pytest

import interbank
from ledger.store.storage import FolderStorage
from ledger.support.errors import LimitReached
from tests.expected_warnings import ignoring

SCENARIO = """
preset = "stationary"
banks = 12
days = 510
collateral_volatility = 0.0005
event = [
    { type = "asset_purchases", start = 5, end = 250 },
    { type = "policy", day = 150, set = { notice_days = 45 } },
    { type = "default", day = 350, bank = "largest" },
]
"""
# Short segments, so that a kill is as likely to land in a commit as between two.
COMMAND = "import ledger.recorder as r, interbank.cli as c; r.SEGMENT_DAYS = 10; c.main()"


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    path = tmp_path_factory.mktemp("crashes") / "scenario.toml"
    path.write_text(SCENARIO)
    return path, interbank.simulate(interbank.Config.load(path)).audit().hash


def stop_mid_run(args, folder, after_segments, pause, politely):
    with subprocess.Popen(
        [sys.executable, "-c", COMMAND, *map(str, args)], stderr=subprocess.PIPE, text=True
    ) as process:
        while len(list(folder.glob("journal/*.parquet"))) < after_segments:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.001)
        time.sleep(pause)
        process.send_signal(signal.SIGINT) if politely else process.kill()
        return process.communicate()[1], process.returncode


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.thorough
def test_resume_after_real_kills_gives_the_unbroken_journal(cli, scenario, seed):
    (path, unbroken), draw, folder = scenario, random.Random(seed), Path("run")
    politely = seed == 0 and sys.platform != "win32"  # Which cannot send Ctrl-C to one process.
    for args, segments in ((["run", path, "--out", folder], draw.randint(1, 12)), (["resume", folder], 20)):
        err, status = stop_mid_run(args, folder, segments, draw.uniform(0, 0.02), politely)
        assert status == 130 if politely else status != 0, err
        assert "Traceback" not in err
        status, out, _ = cli("audit", folder)
        assert status == 0
        assert "incomplete" in out
    assert "incomplete" in cli("replay", folder).err
    assert cli("replay", folder, "--verify").status == 0
    assert cli("resume", folder).status == 0
    assert interbank.open_run(folder).audit().hash == unbroken


def press_ctrl_c():
    signal.raise_signal(signal.SIGINT)


def press_ctrl_c_in_a_finalizer():
    """Python would print the KeyboardInterrupt, and go on."""
    weakref.finalize(set(), press_ctrl_c)


@ignoring("is incomplete")
@pytest.mark.parametrize("press", [press_ctrl_c, press_ctrl_c_in_a_finalizer])
@pytest.mark.parametrize("resuming", [False, True])
def test_ctrl_c_as_a_segment_is_handed_over_stores_all_days_so_far(
    tmp_path, monkeypatch, hears_ctrl_c, press, resuming
):
    config, folder = interbank.Config(banks=5, days=60), tmp_path / "run"
    monkeypatch.setattr("ledger.recorder.SEGMENT_DAYS", 10)

    def interrupted(work, at_segment):
        start, segments = threading.Thread.start, count(1)

        def start_and_press(thread):
            start(thread)
            if thread.name == "journal" and next(segments) == at_segment:
                press()

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt) as caught:
            patch.setattr(threading.Thread, "start", start_and_press)
            work()
        return caught  # Kept, as a notebook keeps it.

    kept = [interrupted(lambda: interbank.simulate(config, folder), 3)]  # The first segment is day 0 alone.
    assert interbank.open_run(folder).last_day == 20
    if resuming:
        kept.append(interrupted(lambda: interbank.resume(folder), 4))
        assert interbank.open_run(folder).last_day == 39
    assert interbank.resume(folder).audit().hash == interbank.simulate(config).audit().hash


@ignoring("is incomplete")
@pytest.mark.parametrize("writes", range(1, 13))
def test_a_full_disk_at_any_write(cli, scenario, monkeypatch, writes):
    path, unbroken = scenario
    write, calls = FolderStorage.write, count(1)

    def fills_up(storage, name, content):
        if next(calls) >= writes:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(storage, name, content)

    with monkeypatch.context() as patch:
        patch.setattr(FolderStorage, "write", fills_up)
        status, _, err = cli("run", path, "--out", "run")
    assert status == 2
    assert "No space left" in err
    if writes <= 5:  # Day 0 was never committed.
        assert not any(Path().iterdir())
    else:
        assert "interbank resume run" in err
        assert interbank.open_run("run").audit().ok
        assert interbank.resume("run").audit().hash == unbroken


def test_a_short_disk_is_warned_of(cli, monkeypatch):
    monkeypatch.setattr(shutil, "disk_usage", lambda path: type("Usage", (), {"free": 100}))
    assert "the disk has" in cli("run", "--set", "days=2").err


@ignoring("is incomplete")
def test_a_balance_at_the_limit_stops_the_run_with_its_journal_whole(tmp_path):
    def inflate(market):
        for day in count(1):
            yield market.wait_until(day)
            cents = 3 * 10**17
            mirror = [("economy", "deposits_held", cents), ("economy", "loans_owed", -cents)]
            market.post([("bank_1", "loans", cents), ("bank_1", "deposits", -cents), *mirror])

    with pytest.raises(LimitReached):
        interbank.simulate(interbank.Config(banks=3, days=10), tmp_path / "run", processes=[inflate])
    run = interbank.open_run(tmp_path / "run")
    assert (run.last_day, run.audit().ok) == (3, True)


def test_an_empty_folder_is_usable_after_a_failed_start(cli, monkeypatch):
    def fails(storage, name, content, write=FolderStorage.write):
        if name == "manifest.json":
            raise OSError(errno.ENOSPC, "No space left on device")
        write(storage, name, content)

    Path("run").mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(FolderStorage, "write", fails)
        assert cli("run", "--set", "days=2", "--out", "run").status == 2
    assert cli("run", "--set", "days=2", "--out", "run").status == cli("audit", "run").status == 0
