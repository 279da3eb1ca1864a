"""SQL from the explorer's page: what is allowed, its limits, and that it ends with its request."""

import http.client
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from urllib.parse import quote

import psutil
import pytest

import interbank
from interbank.pages.explorer import sandbox
from interbank.pages.explorer.audit_and_sql import _EXAMPLES
from interbank.pages.explorer.vetting import vetted
from interbank.runs.run import tables_of
from tests.expected_warnings import ignoring
from tests.explorer_server import serving


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM read_csv('{}')",
        "SELECT * FROM \"READ_CSV\" /**/ ('{}')",
        "SELECT * FROM '{}'",
        "SELECT * FROM daily, '{}'",
        "SELECT * FROM daily CROSS JOIN ('{}')",
        "SELECT (SELECT max(word) FROM '{}') FROM daily",
        "WITH \"{0}\" AS (SELECT 1) SELECT * FROM '{0}'",
        "EXPLAIN SELECT * FROM '{}'",
        "SELECT 1 /* /* */ */ FROM '{}'",
        "SELECT $$'$$ FROM '{}' --'",
        "COPY daily TO '{}'",
    ],
)
def test_sql_reads_and_writes_no_other_file(served, tmp_path, query):
    (file := tmp_path / "private.csv").write_text("word\nopensesame\n")
    status, page = served.get(f"/sql?q={quote(query.format(file))}")
    assert (status, 'role="alert"' in page, "opensesame" in page, "Answer" in page) == (200, True, False, False)
    assert served.get(f"/sql.csv?q={quote(query.format(file))}")[0] == 400
    assert file.read_text() == "word\nopensesame\n"


@pytest.mark.parametrize("value", ["CAST(2000000000 AS DATE)", "ARRAY_AGG(CAST(day + 2000000000 AS DATE)) FROM daily"])
def test_an_answer_that_cannot_be_shown_is_explained(served, value):
    status, page = served.get(f"/sql?q={quote(f'SELECT {value}')}")
    assert (status, "out of range" in page) == (200, True)


@pytest.mark.parametrize(
    "query",
    [
        """SELECT 1 AS "'", * FROM failures CROSS JOIN LATERAL read_csv('f.csv')""",
        "SELECT * FROM failures CROSS JOIN LATERAL read_csv('f.csv')",
        "SELECT * FROM 'f.csv': daily",
        'SELECT * FROM "f.csv": daily',
        "SELECT * FROM daily 'f.csv'",
        "SELECT * FROM failures, 'daily'",
        "SELECT * FROM failures, UNNEST(['f.csv'])",
        "SELECT some_new_function('f.csv') FROM daily",
        "SELECT 1 AS read_csv('f.csv') FROM daily",
        "SELECT day INTO x FROM daily",
        "SELECT E'a' FROM daily",
        "SELECT 1; SELECT 2",
    ],
)
def test_only_sql_that_is_known_to_be_safe_reaches_polars(query):
    with pytest.raises(interbank.InputError):
        vetted(query, {"daily", "failures"})


@ignoring("is called")
@pytest.mark.parametrize(
    "query",
    [
        *_EXAMPLES.values(),
        'SELECT day, cash - LAG(cash) OVER (ORDER BY day) AS "change (EUR)" FROM daily /* a note */ LIMIT 3;',
        "SELECT bank, CASE WHEN reason IN ('event', 'it''s') THEN 1 ELSE -1 END FROM failures WHERE bank LIKE 'B%'",
        "SELECT f.bank, ROUND(d.cash::FLOAT / 1e6, 2) FROM failures f LEFT JOIN daily d USING (day) WHERE NOT (day<0)",
        "SELECT day FROM daily WHERE day IN (SELECT day FROM failures) UNION ALL SELECT * FROM (SELECT 1 AS day) t",
        "SELECT kind, COUNT(DISTINCT entry), SUM(amount) FILTER (WHERE amount>0) FROM postings GROUP BY ALL",
        "SELECT * EXCLUDE (bank) FROM failures WHERE bank<>'é' AND day BETWEEN 1 AND 200 AND entry IS NOT NULL",
    ],
)
def test_what_an_economist_would_ask_is_allowed(run, query):
    assert run.sql(vetted(query, set(tables_of(run).by_name()))).collect().shape == run.sql(query).collect().shape


@contextmanager
def slow_query(server):
    """Its connection and its process, once it has started."""
    connection = http.client.HTTPConnection("127.0.0.1", server.parts.port)
    endless = "SELECT COUNT(*) FROM postings a JOIN postings b ON a.kind = b.kind WHERE a.amount + b.amount = 1"
    connection.request("GET", f"/sql?q={quote(endless)}&{server.parts.query}")
    while not (children := psutil.Process(server.process.pid).children()):
        time.sleep(0.02)
    with closing(connection):
        yield children[0]


def has_ended(process):
    """Well before its own limit of 20 seconds."""
    with suppress(psutil.NoSuchProcess):
        for _ in range(500):
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            time.sleep(0.02)
        return False
    return True


def test_a_query_ends_with_its_request(served):
    with slow_query(served) as process:
        pass
    assert has_ended(process)


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_query_ends_with_the_server_and_nothing_is_printed(run, name):
    with serving(run.path, subprocess.PIPE) as server, slow_query(server) as process:
        server.process.send_signal(getattr(signal, name))
        assert has_ended(process)
        assert server.process.stderr.read().splitlines()[1:] == []


BUSY_IN_POLARS = """
import polars as pl, time
from interbank.cli import main
from interbank.pages.explorer.site import in_background
in_background(lambda: pl.Series(range(10**6)).map_elements(lambda _: time.sleep(0.001), pl.Int64))
main()
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signals")
def test_ctrl_c_ends_the_server_quietly_while_a_page_is_being_worked_out(run, hears_ctrl_c):
    with serving(run.path, subprocess.PIPE, program=("-c", BUSY_IN_POLARS)) as server:
        assert server.get("/explorer.js")[0] == 200
        server.process.send_signal(signal.SIGINT)
        assert server.process.stderr.read().splitlines()[1:] == []
        assert server.process.wait() == 130


def test_ordinary_sql_passes_the_guard(run):
    query = 'WITH spread_of AS (SELECT * FROM "daily") -- it\'s\n'
    query += "SELECT day FROM spread_of WHERE 'it''s' <> 'read_x' LIMIT 2"
    assert sandbox.ask(tables_of(run), query, 10)["day"].to_list() == [0, 1]


@pytest.mark.parametrize(
    ("limit", "value", "said"), [("SECONDS", 0, "after 0 seconds"), ("MEMORY_BYTES", 3e8, "300 MB")]
)
def test_a_query_that_is_too_slow_or_too_large_is_stopped(run, monkeypatch, limit, value, said):
    monkeypatch.setattr(sandbox, limit, value)
    with pytest.raises(interbank.InputError, match=said):
        sandbox.ask(tables_of(run), "SELECT MEDIAN(a.amount - b.day) FROM postings a CROSS JOIN postings b", 10)
