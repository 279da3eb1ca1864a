"""Journals as accountants and other tools save them."""

import gc
import json
import shutil
import subprocess
import tempfile
from datetime import date
from pathlib import Path

import polars as pl
import pytest

import interbank
from interbank import InputError, open_postings
from interbank.inputs.cells import sheets

BAKERY = """Voucher No.,Date,Account,Narration,Debit,Credit
V-7,2025-03-01,Cash,Start,"3,000.00",
V-7,2025-03-01,Baker's Capital,Start,,"3,000.00"
V-8,2025-03-14,Deposits,Oven hire,450.75,
V-8,2025-03-14,Cash,Oven hire,,450.75
V-9,2025-03-05,Cash,Booked late,"1,200.10",
V-9,2025-03-05,Loans,Booked late,,"1,200.10"
"""
CLOSING = {"Baker's Capital": -300000, "Cash": 374935, "Deposits": 45075, "Loans": -120010}
WHOLE = "entry,day,ledger,account,amount\n1,3,Bakery,Cash,900\n1,3,Bakery,Loans,-900\n"
WHOLE += "2,1,Bakery,Deposits,5\n2,1,Bakery,Cash,-5\n"


@pytest.fixture
def opened(tmp_path):
    def open_text(content, *columns, **options):
        (tmp_path / "j.csv").write_text(content, encoding="utf-8")
        return open_postings(tmp_path / "j.csv", *columns, **options)

    return open_text


def closing(journal, *day, **entry):
    return dict(journal.balances(*day, **entry).select("account", "amount").rows())


def replaced(content, *pairs):
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        content = content.replace(old, new)
    return content


def signed(written):
    """The bakery with one column of amounts, each as `written` gives it."""
    table = pl.read_csv(BAKERY.encode(), infer_schema=False)
    rows = [float((debit or f"-{credit}").replace(",", "")) for debit, credit in table["Debit", "Credit"].rows()]
    return table.drop("Debit", "Credit").with_columns(Amount=pl.Series(list(map(written, rows))))


FORMS = {
    "as it is": BAKERY,
    "capitals": replaced(
        BAKERY, "Voucher No.,Date,Account", "JOURNAL_ID,POSTING DATE,AccountName", "Debit", "DR (EUR)"
    ),
    "continental": BAKERY.replace(",", ";").replace(";000.", ".000,").replace(";200.", ".200,").replace("450.", "450,"),
    "day first": replaced(BAKERY, "2025-03-01", "1/3/2025", "2025-03-14", "14/03/2025", "2025-03-05", "05/03/25"),
    "month first": replaced(BAKERY, "2025-03-01", "3/1/2025", "2025-03-14", "3/14/2025 9:30", "2025-03-05", "3/5/2025"),
    "month names": replaced(
        BAKERY, "2025-03-01", "1-Mar-25", "2025-03-14", '"March 14, 2025"', "2025-03-05", "20250305"
    ),
    "ditto": replaced(BAKERY, "V-7,2025-03-01,B", ",,B", "V-9,2025-03-05,L", "V-9,,L"),
    "title and totals": f'Bakery Ltd\n\n{BAKERY},,,Total,"4,650.85","4,650.85"\n',
    "dashes and zeros": replaced(BAKERY, '00",\n', '00",-\n', "hire,,", "hire,0.00,"),
    "brackets": signed(lambda units: f"${units:,.2f}" if units > 0 else f"(${-units:,.2f})").write_csv(),
    "floats": signed(lambda units: units / 3 * 3 + 1e-11).write_csv(),
    "sides": signed(abs).with_columns(pl.Series("Dr/Cr", ["Dr", "Cr"] * 3)).write_csv(),
    "our headers": signed(float).rename({"Voucher No.": "entry", "Date": "day", "Amount": "amount"}).write_csv(),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_books(opened, form):
    journal = opened(FORMS[form])
    verdict = journal.audit()
    assert (verdict.ok, verdict.entries, verdict.last_date, closing(journal)) == (True, 3, date(2025, 3, 14), CLOSING)


def test_frames_parquet_and_workbooks(tmp_path):
    table = signed(float).with_columns(pl.col("Date").str.to_date())
    table.write_parquet(tmp_path / "j.parquet")
    table.write_excel(tmp_path / "j.xlsx")
    for source in (table, table.lazy(), table.to_pandas(), tmp_path / "j.parquet", str(tmp_path / "j.xlsx")):
        assert closing(open_postings(source)) == CLOSING


def test_the_last_row_of_many_blocks_can_settle_the_first(opened, monkeypatch):
    monkeypatch.setattr(sheets, "BLOCK_ROWS", 50)
    rows = [f'A{each},2/1/2025,Cash,"1,000"\n,,Sales,"-1,000"' for each in range(200)]
    journal = opened("\n".join(["Ref,Date,Account,Amount", *rows, "Z,13/1/2025,Cash,0.5\n,,Sales,-0.5"]))
    assert closing(journal, "2025-01-02") == {"Cash": 200 * 100_000, "Sales": -200 * 100_000} and journal.audit().ok


def test_an_unbalanced_entry_is_named_as_the_file_names_it(cli):
    Path("j.csv").write_text(BAKERY.replace(",,450.75", ",,405.75"))
    status, out, _ = cli("audit", "j.csv")
    assert status == 1 and "date 2025-03-14, entry V-8: its debits are 45.00 over its credits" in out
    assert out.count("check") == 2 and out.endswith("only check 1 ran: each entry's debits equal its credits.\n")
    assert json.loads(cli("audit", "j.csv", "--json").out)["violations"][0]["entry"] == "V-8"


@pytest.mark.parametrize("content", [WHOLE, WHOLE.lower().replace("cash,-5", "rent,-5")])
def test_our_charts_rules_do_not_apply_to_a_shops_deposits_and_loans(cli, content):
    Path("j.csv").write_text(content)
    assert cli("audit", "j.csv").status == 0
    out = cli("replay", "j.csv").out
    assert "banks" not in out and ("Deposits" in out) == ("Deposits" in content) and "9.00" in out


def test_an_export_in_capitals_or_in_currency_units_is_still_ours(busy):
    legs = busy.postings().filter(pl.col("day") <= 30).collect()
    capitals = legs.with_columns(pl.col("account").cast(pl.String).str.to_uppercase())
    for table in (capitals, legs.with_columns(pl.col("amount") / 100)):
        journal = open_postings(table)
        assert journal.audit() == open_postings(legs).audit() and journal.audit().our_chart
        assert journal.balances().equals(open_postings(legs).balances())


AMBIGUOUS = "Entry No,Date,Account,Amount\n1,{0},Cash,{1}\n1,{0},Sales,-{1}\n"


@pytest.mark.parametrize(
    ("day", "amount", "flag", "expected"),
    [
        ("2025-01-02", "500", ["--amounts", "cents"], ("2025-01-02", 500)),
        ("2025-01-02", "500", ["--amounts", "units"], ("2025-01-02", 50000)),
        ("01/02/2025", "5.5", ["--dates", "day-first"], ("2025-02-01", 550)),
        ("01/02/2025", "5.5", ["--dates", "month-first"], ("2025-01-02", 550)),
        ("2025-01-02", "1.250", ["--decimal", "point"], ("2025-01-02", 125)),
    ],
)
def test_what_the_file_does_not_settle_is_never_guessed(cli, day, amount, flag, expected):
    Path("j.csv").write_text(AMBIGUOUS.format(day, amount))
    status, _, err = cli("replay", "j.csv")
    assert status == 2 and " ".join(flag) in err
    printed = json.loads(cli("replay", "j.csv", "--json", *flag).out)
    assert (printed["date"], printed["balances"][0]["amount"]) == expected


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (",,450.75", ",,450.755", "line 5: '450.755' is not a whole number of cents"),
        (",,450.75", ",,4.5E+02", "line 5: .* lost digits"),
        (",,450.75", ",,see note", "line 5: 'see note' in 'Debit and Credit' is not an amount"),
        (",,450.75", ',,"450,75"', "mixes decimal marks: '3,000.00' on line 2 and '450,75' on line 5"),
        ("450.75,\nV-8,2025-03-14,Cash,Oven hire,,", "€450.75,\nV-8,2025-03-14,Cash,Oven hire,,$", "mixes currencies"),
        ("V-8,2025-03-14,Cash", "V-8,2025-02-30,Cash", "line 5: '2025-02-30' in 'Date' is not a date"),
        ("V-8,2025-03-14,Cash", "V-8,2025-03-14,", "line 5: account is empty"),
        ("V-8,2025-03-14,Cash", "V-1,,Cash", "line 5: day is empty"),
        ("Voucher No.", "Beleg", 'has no column entry.*--column "entry=HEADER"'),
    ],
)
def test_a_doubtful_cell_is_refused_with_its_line(opened, old, new, said):
    with pytest.raises(InputError, match=said):
        opened(BAKERY.replace(old, new))


def test_accounts_that_differ_only_in_case_are_kept_apart_with_a_warning(opened):
    with pytest.warns(interbank.InputWarning, match="'CASH' and 'Cash'"):
        assert closing(opened(BAKERY.replace("Cash,Start", "CASH,Start")))["CASH"] == 300000


def test_columns_can_be_named(cli, opened):
    content = replaced(BAKERY, "Voucher No.,Date,Account", "Beleg,Datum,Konto")
    assert closing(opened(content, {"entry": "beleg", "date": "Datum", "account": "Konto"})) == CLOSING
    Path("j.csv").write_text(content)
    flags = ["--column", "entry=Beleg", "--column", "date=Datum", "--column", "account=Konto"]
    query = "SELECT entry, date, description, value FROM postings WHERE account = 'Deposits'"
    assert cli("query", "j.csv", query, "--csv", *flags).out.splitlines()[1] == "V-8,2025-03-14,Oven hire,450.75"
    Path("k.csv").write_text(content.replace("1,200.10", "1,200.01"))
    assert cli("diff", "j.csv", "k.csv", *flags).out.startswith("Entry V-9, on day 2025-03-05, is the first")
    with pytest.raises(InputError, match="Did you mean account"):
        opened(content, {"acount": "Konto"})


def test_balances_go_by_date_and_not_by_the_order_of_the_rows(opened):
    journal = opened(BAKERY)
    assert closing(journal, date(2025, 3, 10)) == closing(journal, entry="V-9") == closing(journal, 4)
    assert closing(journal, "2025-03-10")["Cash"] == 420010 and closing(journal, "2025-12-31") == CLOSING
    with pytest.raises(InputError, match="covers 2025-03-01 to 2025-03-14"):
        journal.balances("2025-02-28")


def test_checks_on_another_journal(opened):
    journal = opened(BAKERY)
    [fault] = journal.audit({"no loans": lambda books: books.postings().filter(account="Loans")}).violations
    assert fault.rows[0]["entry"] == "V-9"
    with pytest.raises(InputError, match="Did you mean Loans"):
        journal.audit({"no loans": "SELECT * FROM postings WHERE account = 'loans'"})


def test_a_query_outlasts_its_journal_and_no_file_has_a_name(opened, tmp_path, monkeypatch):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temporary"))
    legs = opened(BAKERY).postings()
    gc.collect()
    assert len(legs.collect()) == 6 and not list((tmp_path / "temporary").iterdir())


@pytest.mark.skipif(not shutil.which("hledger"), reason="hledger is not installed")
def test_what_hledger_prints_of_our_export_has_the_runs_balances(cli):
    run = interbank.simulate(interbank.Config(banks=4, days=20), "run")
    cli("export", "run", "--format", "hledger", "--out", "j")
    subprocess.run(["hledger", "print", "-f", "j", "-O", "csv", "-o", "j.csv"], check=True)
    journal = open_postings("j.csv")
    assert closing(journal) == {f"{ledger}:{account}": cents for ledger, account, cents in run.balances().rows()}
    assert journal.audit().ok
