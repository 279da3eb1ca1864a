"""The explorer's pages, from a real server and in real Chromium."""

import re
import shutil
from contextlib import suppress
from html import unescape
from pathlib import Path

import polars as pl
import psutil
import pytest
from playwright.sync_api import TimeoutError as Timeout
from playwright.sync_api import sync_playwright

import interbank
from ledger.audit.faults import CHECKS
from ledger.entries import format_cents
from tests import crises
from tests.explorer_server import HOSTILE, serving

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("Chromium is not installed")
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
    """Plotly ignores a click that comes while it is fitting the chart to the window, so this may take another."""
    before = page.url
    for nudge in range(5):
        box = page.locator("#chart[data-drawn] .nsewdrag").first.bounding_box()
        page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"] + nudge / 10)
        page.locator(".hovertext").first.wait_for()
        page.mouse.down()
        page.mouse.up()
        with suppress(Timeout):
            return page.wait_for_url(lambda address: address != before, timeout=5000)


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
    page.wait_for_url(re.compile("banks_with=bank"))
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


@pytest.mark.parametrize("path", ["/?self=x", "/?path=x", "/entries?self=x&path=y&changes=z", "/sql?query=x&self=1"])
def test_any_other_parameter_is_ignored(served, path):
    assert served.get(path)[0] == 200


def test_another_run_in_the_same_folder_is_not_shown_as_this_one(copy, run):
    with serving(copy) as server:
        assert "Audit passed" in server.settled("/audit")
        shutil.rmtree(copy)
        shutil.copytree(run.path, copy)
        for path in ("/audit", "/entries?day=5", "/chart", "/sql.csv?q=SELECT+1"):
            status, page = server.get(path)
            assert (status, "no longer holds the run" in page) == (410, True)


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
    folder = Path(__file__).parents[3] / "release/format_2"
    failure = interbank.open_run(folder).failures().row(0, named=True)
    with serving(folder) as server:
        why = server.get(f"/entry/{failure['entry']}")[1].partition("Its cash that day")[2].partition("Legs")[0]
    assert "bank_run" in why and f"{-failure['shortfall']:,.2f}" in why.rpartition("<tr>")[2]


@pytest.mark.thorough
def test_a_panic_can_be_read_sorted_and_traced(browser, tmp_path):
    run = interbank.simulate(interbank.Config.preset("panic", days=8, currency="USD"), tmp_path / "run")
    with serving(run.path) as server, browser.new_page() as page:
        page.goto(server.address)
        banks = page.locator("section", has=page.get_by_role("heading", name="Banks", exact=True))
        assert "made up" in page.inner_text(".caveats") and "USD" in page.inner_text("nav")
        assert f"Bonds are at {100 * run.daily()['price'][-1]:.2f}" in page.inner_text("#heading")
        assert re.fullmatch(r"\d{3}(\.\d)?bn", banks.locator("td").nth(1).inner_text())
        page.get_by_role("link", name="Show cents").click()
        assert banks.locator("td").nth(1).inner_text() == f"{run.ratios()['total_assets'].max():,.2f}"

        with page.expect_navigation():
            banks.get_by_role("link", name="leverage ratio").click()
        assert banks.locator("td").first.inner_text() == run.ratios().sort("leverage_ratio")["bank"][-1]
        page.get_by_label("Filter Failures").fill("flight ")
        with page.expect_navigation():
            page.keyboard.press("Enter")
        failures = page.locator("section", has_text="Failures").locator("tbody tr")
        assert failures.count() == 4

        failures.get_by_role("link", name="Walnut").click()
        cover = run.bank_days().filter(bank="Walnut", day=3).collect()["cover"].item()
        assert page.get_by_role("row", name=re.compile("^cover")).inner_text().split()[-1] == f"{cover:.2f}"
        assert "securities_usable" not in page.inner_text("#tables")
        with page.expect_navigation():
            page.get_by_role("link", name="Show empty accounts").click()
        assert "securities_usable" in page.inner_text("#tables")

        entry = run.failures().filter(bank="Walnut")["entry"].item()
        assert re.search(r"\w+, \d+ entries", server.get(f"/entry/{entry}")[1])
        assert re.search(r"depositors take [\d,.]+ from Walnut", server.get("/entries?day=2&kind=depositor_flight")[1])
        assert server.settled("/audit").count("<td>holds</td>") == len(CHECKS)


@pytest.fixture(scope="module")
def panic(tmp_path_factory):
    return interbank.simulate(interbank.Config.preset("panic", days=8), tmp_path_factory.mktemp("panic") / "run")


def test_the_verdict_follows_the_files_while_the_page_is_open(browser, panic, tmp_path):
    folder = shutil.copytree(panic.path, tmp_path / "run")
    file = folder / "journal/0000001.parquet"
    whole = file.read_bytes()
    with serving(folder) as server, browser.new_page() as page:
        page.goto(server.address.replace("/?", "/audit?"))
        page.get_by_text("Audit passed").wait_for()
        file.write_bytes(whole[:-100])
        page.reload()
        page.get_by_role("alert").filter(has_text="Audit FAILED").wait_for()
        assert "not run" not in page.inner_text("#heading").lower()
        assert "Audit passed" not in server.settled("/")
        file.write_bytes(whole)
        page.reload()
        page.get_by_text("Audit passed").wait_for()


def test_a_server_that_stops_or_restarts_leaves_the_day_where_it_was(browser, panic):
    with browser.new_page() as page:
        with serving(panic.path) as server:
            page.goto(f"{server.address}&day=3")
            page.locator("#chart[data-drawn]").wait_for()
            tables = page.inner_text("#tables")
        page.keyboard.press("ArrowRight")
        page.get_by_text("The explorer does not answer").wait_for()
        with serving(panic.path, port=server.parts.port):
            page.keyboard.press("ArrowRight")
            page.get_by_text("needs the token").wait_for()
        assert (heading(page, "day"), page.input_value("#day")) == ("The market on day 3", "3")
        assert page.inner_text("#tables") == tables


def test_the_reader_keeps_their_place(page):
    page.set_viewport_size({"width": 420, "height": 600})
    page.locator("#chart[data-drawn]").wait_for()
    with page.expect_navigation():
        page.locator("#banks").get_by_role("link", name="leverage ratio").click()
    place = "[scrollY, document.querySelector('#banks .scroll').scrollLeft, document.activeElement.textContent]"
    before = page.evaluate(place)
    assert before[0] > 0 and before[1] > 0 and before[2] == "leverage ratio ↓"
    page.keyboard.press("ArrowLeft")
    heading(page, "day 199")
    assert page.evaluate(place) == [before[0], pytest.approx(before[1], abs=40), before[2]]  # Widths differ by day.

    page.fill("#day", "20")
    page.keyboard.press("Enter")
    heading(page, "day 20")
    page.go_back()
    heading(page, "day 199")
    assert page.input_value("#day") == "199"


def rows_of(page, key):
    section = page.partition(f'<section id="{key}"')[2].partition("</section>")[0].partition("<tbody>")[2]
    rows = re.findall(r"<tr>(.*?)</tr>", section)
    return [[unescape(re.sub("<.*?>", "", cell)) for cell in re.findall(r"<td.*?>(.*?)</td>", row)] for row in rows]


def test_sorting_and_filters_go_by_what_is_shown(served):
    rows = rows_of(served.get("/ledger/3/deposits?page_by=-balance&cents=1")[1], "page")
    balances = [float(row[-1].replace(",", "")) for row in rows]
    assert balances == sorted(balances, reverse=True) and balances[0] > balances[-1] > 0
    contract = rows_of(served.get("/ledger/3/repos")[1], "page")[0][4]
    assert contract in {row[4] for row in rows_of(served.get(f"/ledger/3/repos?page_with={contract}")[1], "page")}
    assert [row[0] for row in rows_of(served.get("/?banks_with=failed+")[1], "banks")] == ["Bank 7"]
    assert rows_of(served.get("/?banks_with=failed&day=149")[1], "banks") == []


def test_a_failures_page_gives_the_causes_that_the_table_gives(panic):
    with serving(panic.path) as server:
        for failure in panic.failures().filter(pl.col("caused_by").is_not_null()).to_dicts():
            page = server.get(f"/entry/{failure['entry']}?cents=1")[1]
            because_of = {row[1] for row in rows_of(page, "costs")}
            assert set(failure["caused_by"].split("; ")) <= because_of
            assert f"{failure['shortfall']:,.2f}" in page.partition(f"{failure['bank']} failed: ")[2]
        assert panic.failures()["caused_by"].count() > 5
        assert "Creditors other than banks lost" in (market := server.get("/")[1])
        assert re.search(r"Creditors other than banks lost [\d.]+bn", market)[0] in panic._repr_html_()
        assert market.count("<td>total</td>") == 3
        last = panic.postings().select(pl.max("entry")).collect().item()
        assert ">Next<" in server.get(f"/entry/{last - 1}")[1] and ">Next<" not in server.get(f"/entry/{last}")[1]


def test_an_event_that_the_users_code_added_is_listed_and_marked(tmp_path):
    def tighten(market):
        yield market.wait_until(3)
        market.add(interbank.Haircut(5, 0.2))

    run = interbank.simulate(interbank.Config(banks=3, days=8), tmp_path / "run", processes=[tighten])
    with serving(run.path) as server:
        assert rows_of(server.get("/")[1], "events") == [[interbank.Haircut(5, 0.2).in_words()]]
        assert '"start":5' in server.get("/chart")[1]
        assert "No bank owes another" in server.get("/network?day=0")[1]


def test_a_bad_query_is_explained_in_the_explorer_and_a_good_one_downloads_as_the_command_writes_it(served, run, cli):
    status, page = served.get("/sql.csv?q=SELEC+*+FROM+daily")
    assert status == 400 and "begin with SELECT or WITH, not SELEC" in page and "<textarea" in page
    assert "sqlglot" not in served.get("/sql?q=SELECT+1+%2B+FROM+daily")[1]
    written = cli("query", run.path, "SELECT * FROM failures", "--csv")
    assert served.get("/sql.csv?q=SELECT+*+FROM+failures")[1] == written.out


def test_a_fund_has_a_page_as_a_bank_does(browser, tmp_path):
    run = interbank.simulate(interbank.Config.preset("gilts"), tmp_path / "run")
    with serving(run.path) as server:
        page = browser.new_page()
        page.goto(f"{server.address}&day=5")
        assert "These banks and funds are made up" in page.inner_text("body")
        page.get_by_role("link", name="Fund 1", exact=True).click()
        assert heading(page, "Fund 1") == "Fund 1 on day 5"
        page.locator("#chart[data-drawn]").wait_for()
        cushion = run.fund_days().filter(day=5, fund="Fund 1").collect()["cushion"].item()
        assert f"{1e4 * cushion:.0f}bp" in page.inner_text("main") and "It failed on day 6" in page.inner_text("main")
        page.close()


def test_a_dealer_shows_the_funds_that_it_lends_to_and_that_brought_it_down(tmp_path):
    funds = pl.DataFrame({"name": ["Thin"], "bonds": [3000], "repo": [2800], "dealer": ["C"]})
    config = interbank.Config(**crises.BANKS, funds_file=funds, events=[interbank.YieldChange(2, [0.02])])
    run = interbank.simulate(config, tmp_path / "run")
    [entry] = run.failures().filter(bank="C", channel="funds")["entry"]
    with serving(run.path) as server:
        before, after = (server.get(f"/ledger/4?day={day}")[1] for day in (1, 3))
        assert re.search("The funds that it lends to.*>Thin<.*2,800,000,000.00", before, re.DOTALL)
        assert "The funds that it lends to" not in after
        assert re.search("<td>funds</td><td><a [^>]*>Thin<", server.get(f"/entry/{entry}")[1])
        assert re.search("<td>lender</td><td[^>]*>none<", server.get("/ledger/7?day=3")[1])
