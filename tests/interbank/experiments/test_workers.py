"""The processes that do a study's jobs."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.real_workers
def test_workers_do_not_run_a_users_file_that_is_named_like_a_library(cli, monkeypatch):
    monkeypatch.delenv("PYTHONSAFEPATH", raising=False)
    Path("random.py").write_text("raise SystemExit(3)")
    assert cli("sweep", "--set", "banks=3", "--set", "days=5", "--runs", "1.0", "--out", "out").status == 0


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
