"""SQL from a page: it may read the run's tables and nothing else, in a process that can be stopped.

polars SQL can also read and write any file, as in `FROM 'x.csv'`, `read_csv(...)` and `COPY ... TO`. So a query is
parsed first, and runs only if it is a SELECT from tables that we name.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from pathlib import Path
from threading import Semaphore

import polars as pl
import psutil

from analytics.sql import answering
from analytics.tables import Tables
from ledger.store.journal import Journal
from ledger.support.errors import InputError, InterbankError

SECONDS, MEMORY_BYTES, ANSWER_BYTES = 20, 10**9, 10**8
_ONE_AT_A_TIME = Semaphore()
_QUOTED = r"""'(?:[^'\\]|'')*'|"[^"\\]*\""""


def ask(tables: Tables, sql: str, most_rows: int) -> pl.DataFrame:
    question = {"run": str(tables.journal.storage.path), "sql": vetted(sql, set(tables.by_name())), "rows": most_rows}
    with _ONE_AT_A_TIME, tempfile.TemporaryDirectory(prefix="interbank-") as scratch:
        folder = Path(scratch)
        (folder / "question").write_text(json.dumps(question), encoding="utf-8")
        quiet = subprocess.DEVNULL
        with subprocess.Popen(
            [sys.executable, "-m", __name__], cwd=folder, stdin=quiet, stdout=quiet, stderr=quiet
        ) as process:
            try:
                _watch(process)
            finally:
                process.kill()
        if (folder / "refusal").exists():
            raise InputError((folder / "refusal").read_text(encoding="utf-8"))
        if process.returncode:
            raise InputError("The query stopped without an answer, perhaps for lack of memory.")
        return pl.read_ipc((folder / "answer").read_bytes())


def _watch(process: subprocess.Popen[bytes]) -> None:
    deadline, way_out = time.monotonic() + SECONDS, "Narrow it, or use `interbank query`, which has no limits."
    while process.poll() is None:
        if time.monotonic() > deadline:
            raise InputError(f"The query was stopped after {SECONDS} seconds. {way_out}")
        with suppress(psutil.Error):
            watched = psutil.Process(process.pid)
            if sum(each.memory_info().rss for each in (watched, *watched.children())) > MEMORY_BYTES:
                raise InputError(f"The query was stopped as it passed {MEMORY_BYTES / 1e6:,.0f} MB. {way_out}")
        time.sleep(0.02)


def vetted(sql: str, tables: set[str]) -> str:
    """The query without its comments. What two parsers might read in two ways is refused."""
    import sqlglot
    from sqlglot import exp

    sql = re.sub(rf"({_QUOTED})|--[^\n\r]*|/\*.*?\*/", lambda found: found[1] or " ", sql, flags=re.DOTALL)
    bare = re.sub(_QUOTED, "?", sql)
    if re.search(r"[^\w\s?.,()*+/%<>=!|:;~^\[\]-]|[\w?]\?|--|/\*", bare, re.ASCII):
        raise InputError(
            "This box takes plain SQL: text in single quotes after a space, and no backslash, $ or backtick."
        )
    try:
        statements = [each for each in sqlglot.parse(sql, read="duckdb") if each is not None]
    except (sqlglot.errors.SqlglotError, RecursionError) as error:
        reason = re.sub(r"\x1b\[\d+m", "", str(error))
        raise InputError(f"The query cannot be read: {reason}") from None
    if (
        len(statements) != 1
        or not isinstance(statements[0], exp.Query)
        or statements[0].find(exp.Into, exp.DML, exp.DDL)
    ):
        raise InputError("A run cannot be changed, only asked: give one SELECT.")
    known = tables | {each.alias for each in statements[0].find_all(exp.CTE) if each.alias.isidentifier()}
    sources = statements[0].find_all(exp.Table)
    strange = any(not isinstance(each.this, exp.Identifier) or each.name not in known or each.db for each in sources)
    if strange or re.search(r"(?<![a-z_])read_", re.sub(r"'(?:[^']|'')*'", "", sql), re.IGNORECASE):
        raise InputError(f"This box reads no file, and no table but the run's: {', '.join(sorted(tables))}.")
    return sql


def _answer_the_question() -> None:
    question = json.loads(Path("question").read_bytes())
    warnings.simplefilter("ignore")
    try:
        tables = Tables(Journal.open(Path(question["run"])), keep=True)
        with answering(question["sql"], tables.by_name(), {}) as answer:
            rows = answer.head(question["rows"]).collect()
        if rows.estimated_size() > ANSWER_BYTES:
            raise InputError(f"The answer is over {ANSWER_BYTES / 1e6:,.0f} MB. Ask for fewer rows or columns.")
        rows.write_ipc("answer")
    except InterbankError as error:
        Path("refusal").write_text(str(error), encoding="utf-8")


if __name__ == "__main__":
    _answer_the_question()
