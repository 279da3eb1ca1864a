"""SQL from a page runs in a process of its own, which ends with its request and keeps to its limits."""

import io
import os
import pickle
import signal
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from contextlib import suppress
from threading import Lock, Thread
from typing import NamedTuple, NoReturn

import polars as pl
import polars.selectors as cs
import psutil

from analytics.sql.answers import answering, named_in
from analytics.tables import Tables
from interbank.runs.parents import end_with
from ledger.store.journal import Journal
from ledger.support.errors import InputError, InterbankError

SECONDS, MEMORY_BYTES, ANSWER_BYTES = 20, 10**9, 10**8
_ONE_AT_A_TIME, _ENDING = Lock(), Lock()
_PAUSE = 0.02
_ABANDONED = b"The query was abandoned."
_REFUSED = 3  # The exit status with which the process gives a reason in place of an answer.


class _Question(NamedTuple):
    journal: Journal  # As it was opened, since its folder may hold another run by now.
    sql: str
    rows: int
    seconds: int
    memory_bytes: float
    asker: int  # The server's process.


def ask(tables: Tables, sql: str, most_rows: int, is_abandoned: Callable[[], bool] = lambda: False) -> pl.DataFrame:
    from interbank.pages.explorer.vetting import vetted  # The query's own process can do without sqlglot.

    sql = vetted(sql, set(tables.by_name()))
    question = _Question(tables.journal, sql, most_rows, SECONDS, MEMORY_BYTES, os.getpid())
    with _ONE_AT_A_TIME:
        status, output = (_REFUSED, _ABANDONED) if is_abandoned() else _put(question, is_abandoned)
    if status == _REFUSED:
        raise InputError(output.decode())
    if status:
        raise InputError("The query stopped without an answer, perhaps for lack of memory.")
    return pl.read_ipc(output)


def _put(question: _Question, is_abandoned: Callable[[], bool]) -> tuple[int, bytes]:
    command, pipe = [sys.executable, "-P", "-c", f"from {__name__} import answer; answer()"], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL) as process:
        try:
            assert process.stdin
            with suppress(OSError):  # If it has died already, its status says so.
                process.stdin.write(pickle.dumps(question))
            while not is_abandoned():
                with suppress(subprocess.TimeoutExpired):
                    output, _ = process.communicate(timeout=_PAUSE)
                    return process.returncode, output
            return _REFUSED, _ABANDONED
        finally:
            process.kill()


def answer() -> None:
    """Answer a query. This runs in the query's own process."""
    question: _Question = pickle.load(sys.stdin.buffer)
    end_with(question.asker)
    warnings.simplefilter("ignore")
    try:
        # The run's tables take what they take, once, and are kept. The limits are on what the query does with them.
        tables = Tables(question.journal, keep=True)
        tables.derive(named_in(question.sql, tables.by_name()))
        Thread(target=_keep_to_the_limits, args=[question, psutil.Process().memory_info().rss], daemon=True).start()
        if hasattr(signal, "alarm"):  # The system ends the process even if that thread gets no turn.
            signal.alarm(question.seconds + 2)
        with answering(question.sql, tables.by_name()) as found:
            rows = found.head(question.rows).collect()
        if rows.estimated_size() > ANSWER_BYTES:
            raise InputError(f"The answer is over {ANSWER_BYTES / 1e6:,.0f} MB. Ask for fewer rows or columns.")
        _refuse_what_cannot_be_shown(rows)
    except InterbankError as error:
        _end(_REFUSED, str(error).encode())
    rows.write_ipc(file := io.BytesIO())
    _end(0, file.getvalue())


def _refuse_what_cannot_be_shown(rows: pl.DataFrame) -> None:
    for column in rows.select(cs.temporal() | cs.nested()):
        try:
            column.to_list()
        except (ValueError, OverflowError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
            raise InputError(f"The column {column.name!r} holds a date or time that is out of range.") from None


def _keep_to_the_limits(question: _Question, bytes_before: int) -> None:
    deadline, itself = time.monotonic() + question.seconds, psutil.Process()
    while (
        is_in_time := time.monotonic() < deadline
    ) and itself.memory_info().rss - bytes_before < question.memory_bytes:
        time.sleep(_PAUSE)
    when = f"as it passed {question.memory_bytes / 1e6:,.0f} MB" if is_in_time else f"after {question.seconds} seconds"
    _end(_REFUSED, f"The query was stopped {when}. Narrow it, or use `interbank query`, which has no limits.".encode())


def _end(status: int, output: bytes) -> NoReturn:
    _ENDING.acquire()  # The answer and a limit may come together, and only one may speak.
    with suppress(OSError):
        sys.stdout.buffer.write(output)
        sys.stdout.buffer.flush()
    os._exit(status)
