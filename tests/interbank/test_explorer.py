"""The explorer, as a real server on 127.0.0.1 and in real Chromium."""

import http.client
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from html import unescape
from pathlib import Path
from urllib.parse import quote, urlsplit

import polars as pl
import psutil
import pytest

import interbank
from interbank.pages.explorer import sandbox
from interbank.pages.explorer.audit_and_sql import _EXAMPLES
from interbank.pages.explorer.vetting import vetted
from interbank.runs.run import tables_of
from ledger.audit.faults import CHECKS
from ledger.entries import format_cents

HOSTILE = '<img src=x onerror="document.title=1">&<b>'
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


class Served:
    def __init__(self, address, process):
        self.address, self.process, self.parts = address, process, urlsplit(address)

    def get(self, path, token=True, **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.parts.port, timeout=120)
        connection.request("GET", path + ("&?"["?" not in path] + self.parts.query) * token, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()

    def settled(self, path):
        while 'http-equiv="refresh"' in (page := self.get(path)[1]):
            time.sleep(0.1)
        return page


@contextmanager
def serving(folder, stderr=subprocess.DEVNULL):
    command = [sys.executable, "-m", "interbank", "explore", folder, "--no-browser", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=stderr, text=True) as process:
        try:
            yield Served(process.stdout.readline().strip(), process)
        finally:
            process.kill()


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    names = [HOSTILE, *(f"Bank {number}" for number in range(2, 61))]
    table = pl.DataFrame({"name": names, "assets": [9e6 / rank**0.7 for rank in range(1, 61)]})
    events = [interbank.Haircut(100, 0.1), interbank.Default(150, "Bank 7")]
    config = interbank.Config(banks_file=table, days=200, outflow_rate=0.05, notice_days=5, events=events)
    return interbank.simulate(config, tmp_path_factory.mktemp("explorer") / "run")


@pytest.fixture(scope="module")
def served(run):
    with serving(run.path) as server:
        yield server


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-background-networking"])


@pytest.fixture
def page(browser, served):
    page, faults = browser.new_page(viewport={"width": 1200, "height": 900}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith("http://127.0.0.1") or faults.append(request.url))
    page.goto(served.address)
    yield page
    page.close()
    assert faults == []


def heading(page, text):
    page.locator("h1", has_text=text).wait_for()
    return page.inner_text("h1")


def click_chart(page, across, down=0.5):
    box = page.locator("#chart[data-drawn] .nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])
    page.locator(".hovertext").first.wait_for()
    page.mouse.down()
    page.mouse.up()


def test_from_a_chart_down_to_an_entry_and_its_contract(page, run):
    click_chart(page, 0.6)
    day = int(heading(page, re.compile(r"day 1[12]\d")).split()[-1])
    page.get_by_role("link", name="Show cents").click()
    page.get_by_role("link", name=HOSTILE).click()
    assert heading(page, "on day") == f"{HOSTILE} on day {day}"
    owed = -run.balances(day).filter(ledger=HOSTILE, account="repos")["amount"].item()
    page.get_by_role("row", name=re.compile(r"^repos ")).get_by_role("link", name=format_cents(owed)).click()
    leg = run.postings().filter(pl.col("day") <= day, ledger=HOSTILE, account="repos").collect().row(-1, named=True)
    assert page.locator("tbody tr").first.locator("td").last.inner_text() == format_cents(owed)
    page.locator("tbody tr a").first.click()
    assert heading(page, "Entry") == f"Entry {leg['entry']}: {leg['kind']}"
    kept = page.url
    page.get_by_role("link", name=str(leg["contract"]), exact=True).first.click()
    assert heading(page, "Contract") == f"Contract {leg['contract']}"
    page.goto(kept)
    assert heading(page, "Entry").startswith(f"Entry {leg['entry']}")


def test_days_step_and_play_by_keyboard_and_the_address_follows(page, served):
    page.keyboard.press("Shift+ArrowLeft")
    page.keyboard.press("ArrowRight")
    heading(page, "day 191")
    assert "day=191" in page.url
    page.keyboard.press("p")
    heading(page, re.compile(r"day (19[3-9]|200)"))
    page.keyboard.press("p")
    page.get_by_label("Find a bank").fill("bank 42")
    page.keyboard.press("Enter")
    page.get_by_role("heading", name="with 'bank 42'").wait_for()
    page.get_by_role("link", name="Bank 42").focus()
    page.keyboard.press("Enter")
    assert int(heading(page, "Bank 42 on day").split()[-1]) >= 193


def test_the_matrix_leads_to_contracts_and_keeps_names_as_text(page):
    page.get_by_role("link", name="Network").click()
    page.locator("#chart[data-drawn]").wait_for()
    assert HOSTILE[:15] in page.locator("#chart").inner_text()
    assert page.locator("main img, main b").count() == 0
    row, column, size = page.evaluate(
        "() => { const z = chart.data[0].z; return [0, z[0].findIndex((cell) => cell !== null), z.length] }"
    )
    click_chart(page, (column + 0.5) / size, (row + 0.5) / size)
    heading(page, "Loans on day 200")
    assert page.locator("tbody tr").count() > 0


def test_a_query_and_its_download(page, run):
    page.get_by_role("link", name="SQL").click()
    page.get_by_role("link", name="Who failed").click()
    page.get_by_role("cell", name="Bank 7").wait_for()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    assert pl.read_csv(download.value.path())["entry"].to_list() == run.failures()["entry"].to_list()


def test_every_link_on_each_kind_of_view_leads_to_a_page(served, run):
    waiting, seen = ["/?day=150", f"/entry/{run.cascades().sort('depth')['entry'][-1] + 1}"], {}
    while waiting:
        path = waiting.pop()
        status, page = served.get(path)
        assert status == 200 and "cannot be made" not in page and HOSTILE not in page, path
        assert page.count("<tr>") < 260
        for link in map(
            unescape, re.findall(r'<a href="([^"]*)[?&]amp;token', page) + re.findall(r'href="([^"?]*)\?token', page)
        ):
            shape = re.sub(r"\d+|q=.*", "", link)
            if shape not in seen and link.count("=") < 3:
                seen[shape] = link
                waiting.append(link)
    assert {"/cascade/", "/contract/", "/loans//?day=", "/audit", "/banks/cash?day="} <= set(seen)


def test_a_cascade_shows_who_was_short_and_of_how_much(served, run):
    deepest = run.cascades().sort("depth").row(-1, named=True)
    held = run.postings().filter(pl.col("entry") <= deepest["entry"], account="collateral_received").collect()
    lender = held.filter(pl.col("amount") < 0, entry=deepest["entry"])["ledger"].item()
    page = served.get(f"/cascade/{deepest['entry'] + deepest['size']}")[1]
    assert f"The cascade from entry {deepest['entry']}," in page and page.count("└") == deepest["size"]
    assert format_cents(-held.filter(ledger=lender)["amount"].sum()) in page.split("<tr>")[2]


def test_it_answers_only_this_machine_with_the_token(served):
    listening = [
        each.laddr.ip for each in psutil.Process(served.process.pid).net_connections() if each.status == "LISTEN"
    ]
    assert listening == ["127.0.0.1"]
    for path in ("/", "/chart", "/plotly.js", "/sql.csv?q=1", "/?token=é".replace("é", "%C3%A9"), "/nowhere"):
        assert served.get(path, token=False)[0] == 403
    assert served.get("/", Host="bank.example")[0] == 400
    assert served.get("/", Host=f"localhost:{served.parts.port}")[0] == 200


@pytest.mark.parametrize(
    "path",
    [
        "/?day=201",
        "/?day=x",
        "/entry/99999999999",
        "/ledger/99",
        "/ledger/2/reserves",
        "/contract/0",
        "/entry/" + "9" * 5000,
        "/cascade/x",
        "/ledger/" + "9" * 5000,
    ],
    ids=lambda path: path[:20],
)
def test_what_is_not_there_is_explained(served, path):
    status, page = served.get(path)
    assert (status, 'role="alert"' in page) == (404, True)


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


@pytest.mark.parametrize("path", ["/?self=x", "/?path=x", "/entries?self=x&path=y&changes=z", "/sql?query=x&self=1"])
def test_any_other_parameter_is_ignored(served, path):
    assert served.get(path)[0] == 200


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


def test_another_run_in_the_same_folder_is_not_shown_as_this_one(copy, run):
    with serving(copy) as server:
        assert "passed" in server.settled("/audit").lower()
        shutil.rmtree(copy)
        shutil.copytree(run.path, copy)
        for path in ("/audit", "/entries?day=5", "/chart", "/sql.csv?q=SELECT+1"):
            status, page = server.get(path)
            assert (status, "no longer holds the run" in page) == (410, True)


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


def test_a_run_that_failed_its_audit_opens_and_links_each_violation(tmp_path):
    def counterfeit(market):
        yield market.wait_until(7)
        market.post([("bank_1", "cash", 500), ("bank_1", "gains_and_losses", -500)])

    with pytest.raises(interbank.AuditFailed) as failure:
        interbank.simulate(interbank.Config(banks=3, days=20), tmp_path / "run", processes=[counterfeit])
    with serving(tmp_path / "run") as server:
        assert "This run is incomplete" in server.get("/")[1]
        assert f'href="/entry/{failure.value.violations[0].entry}?' in server.settled("/audit")
        assert "custom" in server.get(f"/entry/{failure.value.violations[0].entry}")[1]


def test_a_run_with_a_damaged_file_shows_the_damage(copy):
    (copy / "journal/0000001.parquet").unlink()
    with serving(copy) as server:
        assert "journal/0000001.parquet (days 1 to 500) is missing" in server.settled("/")


def test_a_failures_entry_shows_what_drained_the_bank():
    folder = Path(__file__).parents[1] / "release/format_2"
    failure = interbank.open_run(folder).failures().row(0, named=True)
    with serving(folder) as server:
        why = (
            server.get(f"/entry/{failure['entry']}")[1].partition("Why Beta failed (illiquid)")[2].partition("Legs")[0]
        )
    assert "bank_run" in why and format_cents(-failure["shortfall"]) in why.rpartition("<tr>")[2]


def test_a_panic_can_be_read_sorted_and_traced(browser, tmp_path):
    run = interbank.simulate(interbank.Config.preset("panic", days=8, currency="USD"), tmp_path / "run")
    with serving(run.path) as server, browser.new_page() as page:
        page.goto(server.address)
        banks = page.locator("section", has=page.get_by_role("heading", name="Banks", exact=True))
        assert "made up" in page.inner_text(".caveats") and "USD" in page.inner_text("nav")
        assert f"Bonds are at {100 * run.daily()['price'][-1]:.2f}" in page.inner_text("#heading")
        assert re.fullmatch(r"\d{3}(\.\d)?bn", banks.locator("td").nth(1).inner_text())
        page.get_by_role("link", name="Show cents").click()
        assert banks.locator("td").nth(1).inner_text() == format_cents(run.ratios()["total_assets"].max())

        banks.get_by_role("link", name="leverage ratio").click()
        assert banks.locator("td").first.inner_text() == run.ratios().sort("leverage_ratio")["bank"][-1]
        page.get_by_label("Filter Failures").fill("illiquid")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        failures = page.locator("section", has_text="Failures").locator("tbody tr")
        assert failures.count() == 4

        failures.get_by_role("link", name="Walnut").click()
        cover = run.bank_days().filter(bank="Walnut", day=3).collect()["cover"].item()
        assert page.get_by_role("row", name=re.compile("^cover")).inner_text().split()[-1] == f"{cover:.2f}"
        assert "securities_usable" not in page.inner_text("#tables")
        page.get_by_role("link", name="Show empty accounts").click()
        assert "securities_usable" in page.inner_text("#tables")

        entry = run.failures().filter(bank="Walnut")["entry"].item()
        assert re.search(r"\w+, \d+ entries", server.get(f"/entry/{entry}")[1])
        assert re.search(r"depositors take [\d,.]+ from Walnut", server.get("/entries?day=2&kind=depositor_flight")[1])
        assert server.settled("/audit").count("<td>holds</td>") == len(CHECKS)
