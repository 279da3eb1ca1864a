"""Tables and journals are read by one layer, which uses what a file states and asks where it matters."""

import re
import shlex
import shutil
import subprocess
from datetime import date
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import interbank
from interbank import Config, InputError, InputWarning, open_postings
from interbank.inputs.banks.reader import read_banks

pytestmark = pytest.mark.usefixtures("cli")  # For its scratch folder.
HEADER = "Voucher No,Date,Account,Debit,Credit"


def saved(*lines, name="t.csv"):
    Path(name).write_text("\n".join(lines) + "\n", encoding="utf-8")
    return name


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("t.xlsx")
    return "t.xlsx"


def closing(file, **options):
    return dict(open_postings(file, **options).balances().select("account", "amount").rows())


def gaps(*lines):
    return [(each.entry, each.found) for each in open_postings(saved(*lines)).audit().violations]


def test_two_entries_are_never_merged():
    nameless = ["12,2025-05-20,Stock,9.00,", ",,Bank,,7.00", ",2025-05-20,Fuel,1.00,", ",,Bank,,3.00"]
    assert gaps(HEADER, *nameless) == [("12", 200), ("(line 4)", -200)]
    assert gaps(HEADER, "03,2025-05-20,Stock,2.00,", "3,2025-05-20,Bank,,2.00") == [("03", 200), ("3", -200)]
    assert gaps("entry,day,account,amount", "03,1,Stock,200", "3,1,Bank,-200") == [("03", 200), ("3", -200)]
    by_type = ["Sale,1,2025-05-20,Stock,2.00,", "Refund,1,2025-05-20,Bank,,2.00"]
    assert gaps(f"Document Type,{HEADER}", *by_type) == [("Sale 1", 200), ("Refund 1", -200)]
    assert gaps(f"Transaction Type,{HEADER}", "Debit,1,2025-05-20,Stock,2.00,", "Credit,1,2025-05-20,Bank,,2.00") == []


def test_two_accounts_of_one_name_are_kept_apart():
    rows = ["1,2025-05-20,610,Fees,5.00,", "1,2025-05-20,810,Fees,,3.00", "1,2025-05-20,100,Bank,,2.00"]
    file = saved("Doc No,Date,Account No,Account Name,Debit,Credit", *rows)
    assert closing(file) == {"610 Fees": 500, "810 Fees": -300, "Bank": -200}


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (HEADER, ['1, 2025-05-20, "Stock", "1,200.50", ', '1, 2025-05-20, "Bank" , , "1,200.50"']),
        (f"{HEADER},Memo", ['1,2025-05-20,Stock,1200.50,,3" nails', '1,2025-05-20,Bank,,1200.50,4" nails']),
        (f"{HEADER},Memo", ['1,2025-05-20,Stock,1200.50,,"two\nlines"', "1,2025-05-20,Bank,,1200.50,"]),
        (HEADER, ["1,45797,Stock,1200.50,", "1,45797,Bank,,1200.50"]),
        (HEADER, ["1,2025-05-20,Stock,1200.50,", "1,2025-05-20,Bank,,(1200.50)"]),
        (f"Day,{HEADER}", ["20,1,2025-05-20,Stock,1200.50,", "20,1,2025-05-20,Bank,,1200.50"]),
        ("No;Date;Account;S/H;Amount", ["1;20.05.2025;Stock;S;1.200,50", "1;20.05.2025;Bank;H;1.200,50"]),
        ("No,Date,Account,D/C,Amount", ["1,2025-05-20,Stock,D,1200.50", "1,2025-05-20,Bank,C,-1200.50"]),
        (
            "No,Date,Account,D/C,Amount",
            [f"1,2025-05-20,{leg}" for leg in ("Stock,D,1300.50", "Bank,C,1300.50", "Stock,D,-100", "Bank,C,-100")],
        ),
        (
            "No,Date,Account,Debit (USD),Credit (USD),Currency",
            ["1,2025-05-20,Stock,1200.50,,EUR", "1,2025-05-20,Bank,,1200.50,USD"],
        ),
        (
            "txnidx,date,account,amount",
            [f"1,2025-05-20,{leg}" for leg in ("Stock,1200.50", "Bank,-1200.50", "(plan),5")],
        ),
    ],
)
def test_a_journal_as_people_save_it(header, rows):
    journal = open_postings(saved(header, *rows))
    assert closing("t.csv") == {"Stock": 120050, "Bank": -120050}
    assert journal.audit().ok and journal.audit().last_date == date(2025, 5, 20)


def test_a_workbooks_numbers_keep_their_digits():
    rows = [[1, date(2025, 5, 20), 1200.1, 987654321098.76, None], [1, date(2025, 5, 20), 30, None, 987654321098.76]]
    assert closing(workbook(Books=[HEADER.split(","), *rows])) == {"1200.1": 98765432109876, "30": -98765432109876}


@pytest.mark.parametrize("cell", ["#REF!", "#DIV/0!", "=1+1"])
def test_a_spreadsheets_error_is_refused_in_a_journal_as_in_a_table(cell):
    with pytest.raises(InputError, match=r"sheet 'Books', line 3: the .* under 'Debit'"):
        open_postings(workbook(Books=[HEADER.split(","), [1, "2025-05-20", "A", 0.5], [2, "2025-05-20", "B", cell]]))
    with pytest.raises(InputError, match=r"sheet 'Banks', line 3: the .* under 'assets'"):
        read_banks(workbook(Banks=[["name", "assets"], ["A", 5], ["B", cell], ["C", 7]]))


@pytest.mark.parametrize("memos", [('"nails 3""', '"paid"'), ('"nails', 'paid"')])
def test_stray_quotes_do_not_swallow_a_row(memos):
    with pytest.raises(InputError, match="line 2: a quote"):
        open_postings(saved(f"{HEADER},Memo", f"1,2025-05-20,A,0.50,,{memos[0]}", f"1,2025-05-20,B,,0.50,{memos[1]}"))


def test_lines_are_counted_past_a_cell_of_several():
    with pytest.raises(InputError, match="line 5: 'some'"):
        open_postings(saved(f"{HEADER},Memo", '1,2025-05-20,A,0.50,,"a\nb"', "", "1,2025-05-20,B,,some,"))


def test_accounts_as_headings_are_named_as_the_cause():
    with pytest.raises(InputError, match=r"headings, like 'Bank' on line 2.*frame"):
        open_postings(saved(",Date,Num,Debit,Credit", "Bank,,,,", ",2025-05-20,1,0.50,"))


TWO_LEGS = [["1", "2025-05-20", "A", 0.5, None], ["1", "2025-05-20", "B", None, 0.5]]
BANKS = [["Bank", "Total assets"], ["A", 50], ["B", 70]]
QUESTIONS = {
    "years": ("replay", lambda: saved(HEADER, "1,24/05/26,A,0.50,", "1,24/05/26,B,,0.50"), 2),
    "marks": (
        "replay",
        lambda: saved("No,Date,Account,Side,Amount", "1,2025-05-20,A,Wn,0.5", "1,2025-05-20,B,Ma,0.5"),
        2,
    ),
    "amounts": ("replay", lambda: saved("No,Date,Account,Amount,Value", "1,2025-05-20,A,0.5,0.7"), 2),
    "currencies": ("replay", lambda: saved(f"{HEADER},Ccy", "1,2025-05-20,A,0.50,,EUR", "1,2025-05-20,B,,0.50,GBP"), 1),
    "journals": (
        "replay",
        lambda: workbook(May=[HEADER.split(","), *TWO_LEGS], June=[HEADER.split(","), *TWO_LEGS]),
        2,
    ),
    "tables": ("banks", lambda: workbook(Solo=BANKS, Group=BANKS), 2),
    "net": ("banks", lambda: saved("Bank,Net total assets,Total assets", "A,40,50", "B,65,70"), 2),
    "cash": ("banks", lambda: saved("Bank,Assets,Cash balances abroad,Cash reserves", "A,50,1,2", "B,70,3,4"), 2),
    "thousands": ("banks", lambda: saved("Bank,Assets", "A,512.125", 'B,"2,300,400"'), 1),
    "mil": ("banks", lambda: saved("Bank,Total assets ($ mil)", "A,50", "B,70"), 2),
}


@pytest.mark.parametrize("doubt", QUESTIONS)
def test_a_question_gives_a_flag_for_each_answer_and_each_works(cli, doubt):
    command, write, answers = QUESTIONS[doubt]
    status, _, err = cli(command, file := write())
    flags = [each for each in re.findall(r'--[a-z-]+ (?:"[^"]*"|[\w-]+)', err) if "|" not in each]
    assert (status, len(flags)) == (2, answers), err
    for flag in flags:
        assert cli(command, file, *shlex.split(flag)).status == 0, flag


def test_the_sheet_that_is_named_for_assets_is_the_one_asked_about(cli):
    quarters = [["Date", "A", "B"], ["Q1 2025", 50, 70], ["Q2 2025", 51, 71]]
    file = workbook(Shares=[["Date", "A", "B"], ["Q1 2025", 2, 3], ["Q2 2025", 4, 5]], Assets=quarters)
    flags = shlex.split(cli("banks", file).err.rpartition(" add ")[2])
    assert "total assets of 122.00" in cli("banks", file, *flags).out


def test_net_assets_that_are_equity_raise_no_question():
    assert read_banks(saved("Bank,Total assets,Net assets", "A,50,4", "B,70,6")).column("assets") == [5000, 7000]


def test_our_own_headers_are_read_exactly():
    banks = saved("name,assets,Total assets", "Lender 0,900,1", "lender,500,2")
    table = read_banks(banks, exposures_file=saved("lender,borrower,amount", "Lender 0,lender,20", name="loans.csv"))
    assert (table.column("assets"), [tuple(each) for each in table.exposures]) == ([90000, 50000], [(0, 1, 2000)])


@pytest.mark.parametrize(
    ("lines", "multiple"),
    [
        (["Bank,Total assets (EUR m)"], 1e6),
        (["Bank,Total assets ($000)"], 1e3),
        (["Bank,Total assets (Rs crore)"], 1e7),
        (["Amounts in billions", "Bank,Total assets"], 1e9),
        (["Bank,Total assets", ",GBP bn"], 1e9),
        (["Banks with over $300 million", "Bank,Total assets"], 1),
    ],
)
def test_the_unit_that_a_file_states_is_used_unless_one_is_given(lines, multiple):
    file = saved(*lines, "A,50", "B,70")
    assert read_banks(file).column("assets") == [5000 * multiple, 7000 * multiple]
    assert Config(banks_file=file, unit=1).bank_table.column("assets") == [5000, 7000]


def test_a_vague_mention_of_a_scale_is_only_a_warning():
    with pytest.warns(InputWarning, match="taken as they stand"):
        assert read_banks(saved("Serving millions", "Bank,Assets", "A,50", "B,70")).column("assets") == [5000, 7000]


def test_exposures_are_in_their_own_unit_or_else_in_the_tables():
    banks = saved("Bank,Total assets (EUR bn)", "A,50", "B,70")
    for heading, cents in (("Amount (EUR m)", 2 * 10**8), ("Amount", 2 * 10**11)):
        loans = saved(f"Lender,Borrower,{heading}", "A,B,2", name="loans.csv")
        assert read_banks(banks, exposures_file=loans).exposures[0].amount == cents


def test_it_says_what_was_read_of_a_journal(cli):
    rows = ["1,2025-05-20,A,0.50,", "1,2025-05-20,B,,0.50", "1,2025-05-20,C,,", HEADER, ",,,0.50,0.50"]
    err = cli("audit", saved(HEADER, *rows)).err
    assert "entry from 'Voucher No', date from 'Date'" in err
    assert all(f"1 with {reason}" in err for reason in ("no amount", "the header again", "no account"))


def test_every_other_column_can_be_queried():
    frame = pl.DataFrame(
        [[*each, "Ann", 7, "x"] for each in TWO_LEGS], [*HEADER.split(","), "Posted by", "cause", "Memo"], orient="row"
    )
    frame.write_csv("t.csv")
    for source, cause in ((frame, 7), ("t.csv", "7")):
        found = open_postings(source).sql('SELECT "Posted by", cause_2, Memo, description FROM postings').collect()
        assert found.rows() == [("Ann", cause, "x", "x")] * 2


def test_a_long_list_of_faults_is_cut_in_print_only():
    verdict = open_postings(saved(HEADER, *(f"{each},2025-05-20,A,0.50," for each in range(1, 151)))).audit()
    assert len(verdict.violations) == 150 and repr(verdict).count("(check 1)") == 100 and "first 100" in repr(verdict)


@pytest.mark.skipif(not shutil.which("ledger"), reason="Ledger is not installed")
def test_ledger_takes_our_export_at_its_strictest(cli):
    interbank.simulate(Config(banks=5, days=40, notice_days=0), "run")
    cli("export", "run", "--format", "hledger", "--out", "j")
    assert "; contract" in Path("j").read_text()
    subprocess.run(["ledger", "--args-only", "--pedantic", "balance", "-f", "j"], check=True, capture_output=True)
