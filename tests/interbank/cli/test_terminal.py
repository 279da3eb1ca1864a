"""What commands do with closed pipes, and with names that hold control codes."""

import errno
import io
import subprocess
import sys

import polars as pl
import pytest

import interbank
from interbank.cli import main

SMALL = interbank.Config(banks=3, days=5)
NAMED = SMALL.replace(banks_file=pl.DataFrame({"name": ["青山銀行", "Crédit", "Łódź"], "assets": [9124, 4551, 2307]}))
COMMAND = [sys.executable, "-m", "interbank"]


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
