import io
import warnings
from pathlib import Path

import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import interbank
from interbank import InputError
from interbank.inputs.banks.reader import read_banks
from market.opening.bank_table import Bank

CLEAN = "name,assets,equity\nCrédit A,1234567.5,98000\nB,2500,200.25\nC,730,61\n"
BANKS = (Bank("Crédit A", 123456750, 9800000), Bank("B", 250000, 20025), Bank("C", 73000, 6100))


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "banks.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True, action="always") as caught:
            banks = read_banks(path, **options).banks
        read.warned = "\n".join(str(each.message) for each in caught)
        return banks

    return read


def workbook(**sheets):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index + 1, 1, row)
    return file.getvalue()


ROWS = [["Name", "Assets", "Equity"], ["Crédit A", 1234567.5, "98,000"], ["B", 2500, 200.25], ["C", "730", 61]]
ORDINARY = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": "Name;Assets;Equity\nCrédit A;1.234.567,50;98.000\nB;2.500;200,25\nC;730;61\n",
    "spaces and signs": "Name;Assets;Equity\nCrédit A;1\u202f234\u202f567,5 €;98 000 €\nB;EUR 2 500;200,25\nC;730;61\n",
    "thousands": 'Name,Assets,Equity\nCrédit A,"$1,234,567.50","98,000"\nB,"2,500",200.25\nC,7.3e2,61\n',
    "swiss": "Name;Assets;Equity\nCrédit A;1'234'567.50;98'000\nB;2'500;200.25\nC;730;61\n",
    "padded headers": CLEAN.replace("name,assets,equity", " BANK NAME , Total_Assets 2023 , EQ "),
    "titles and blanks": "Total assets\nBanks, at year end\n\n" + CLEAN.replace("\nB", "\n\n,,\nB"),
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "numbered columns": CLEAN.replace("equity\n", "equity\n(1),(2),(3)\n"),
    "total": CLEAN + "Total,1237797.5,98261.25\n",
    "subtotal": CLEAN.replace("\nC", "\nFrance total,1237067.5,98200.25\nC"),
    "unlabelled total": CLEAN + "Euro area,1237797.5,98261.25\n",
    "total on top": CLEAN.replace("equity\n", "equity\nEuro area,1237797.5,98261.25\n"),
    "footnotes": CLEAN + "Source: the supervisor, 2023\n* provisional\n",
    "repeated header": CLEAN.replace("\nC,", "\nname,assets,equity\nC,"),
    "footer without descriptors": (
        "Instituição;Cidade;UF;Ativo Total;Patrimônio Líquido;\nCrédit A;Rio;RJ;1.234.567,5;98.000\n"
        "B;Rio;RJ;2.500;200,25\nC;Natal;RN;730;61\nSegmento\nS1;;;1.235.297;98.061;\nS1;;;99,8%;99,7%;\n"
    ),
    "two-row header": "Name,Assets,,Equity\n,Home,Total,\nCrédit A,1,1234567.5,98000\nB,7,2500,200.25\nC,9,730,61\n",
    "wrapped header": ",Risk-weighted,Total,\nName,assets,assets,Equity\n"
    "Crédit A,5,1234567.5,98000\nB,7,2500,200.25\nC,9,730,61",
    "units row": CLEAN.replace("equity\n", "equity\n,EUR,EUR\n"),
    "of which": CLEAN.replace("\nB", "\nof which: retail,500,40\nB"),
    "footnote marks": CLEAN.replace("2500", "2500[4]").replace("730", "730¹"),
    "long name header": CLEAN.replace("name,", "Bank Name / Holding Co Name,"),
    "xlsx": workbook(Notes=[["About this file"]], Data=[["Banks"], [], *ROWS]),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_gives_the_same_banks_as_a_clean_one(read, form):
    assert read(ORDINARY[form]) == BANKS


def test_frames_and_parquet(tmp_path):
    frame = pl.read_csv(CLEAN.encode())
    frame.write_parquet(tmp_path / "banks.parquet")
    indexed = pd.read_csv(io.StringIO(CLEAN), index_col="name")
    for source in (frame, frame.lazy(), indexed, indexed.reset_index(), tmp_path / "banks.parquet"):
        assert read_banks(source).banks == BANKS


REFUSED = {
    "line 2: '1.234' .* --decimal": "name;assets\nA;1.234\nB;5.678\n",
    "mixes decimal marks: '1.5' on line 2": "name;assets\nA;1.5\nB;2,5\n",
    "line 3: '1.2bn' in 'assets' is not an amount": "name,assets\nA,5\nB,1.2bn\n",
    "line 2: 3 cells under 2 headers": "name,assets\nA,1,234\nB,567\nC,890\n",
    "line 4: 2 cells under 3 headers": CLEAN[:-6],
    "line 3: a quote": CLEAN.replace("\nB", '\n"B'),
    "'Size'.*--column \"assets=HEADER\"": "Name,Size\nA,1\nB,2\n",
    'several columns could be assets.*--column "assets=Assets 2022"': "Name,Assets 2022,Assets 2023\nA,4,5\nB,6,7\n",
    "different units": "Name,Assets (EUR bn),Equity (EUR m)\nA,900,5\nB,800,7\n",
    "one bank on many rows.*'year'": "name,year,assets\nA,2022,10\nA,2023,11\nB,2023,7\n",
    "one bank on many rows.*'kind'": "name,kind,assets\nA,x,10\nA,y,11\nB,x,7\nB,y,9\n",
    "'Assets / 2022', 'Assets / 2023'": "Name,Assets,\n,2022,2023\nA,4,5\nB,6,7\n",
    "have different units": CLEAN.replace("equity\n", "equity\n,EUR m,EUR bn\n"),
    "mixes currencies": "name,assets\nA,€5\nB,£6\n",
    "line 5: a second table": CLEAN + "name,assets (EUR m),equity\nD,5,1\n",
    "every name is repeated": CLEAN + CLEAN,
    "no column names the banks": "Date,Total assets\n2023-01,5\n2023-02,6\n",
    "several sheets.*--sheet": workbook(One=ROWS, Two=ROWS),
    "line 2: an amount is over the limit": "name,assets\nA,1e30\nB,5\n",
    "out of all scale.*another unit": "name,assets,equity\nA,90000,5.1\nB,70000,4.2\n",
    "at least 2": "name,assets\nA,5\n",
    "is empty": "",
    "not a text file": b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 99)),
}


@pytest.mark.parametrize("said", REFUSED)
def test_an_ambiguous_file_is_refused_with_the_way_out(read, said):
    with pytest.raises(InputError, match=said):
        read(REFUSED[said])


def test_the_ways_out_work(read):
    ambiguous = "name;assets\nA;1.234\nB;5.678\n"
    assert read(ambiguous, decimal="comma")[0].assets == read(ambiguous, decimal="point", unit=1000)[0].assets == 123400
    assert read("name;assets\nA;1.200\nB;950\n")[0].assets == 120000
    assert read(workbook(One=ROWS[:3], Two=ROWS), sheet="Two") == BANKS
    assert read(CLEAN.replace("equity", "assets"), columns={"assets": "#2"})[1] == Bank("B", 250000)


def test_rows_that_cannot_be_banks_are_counted_with_lines_and_reasons(read):
    rows = ["A,100,10,,", "B,n.a.,1,,", "C,0,0,,", "D,50,(5),,", "E,60,60,,", "F,70,7,40,31", "G,80,n/a,8,9"]
    assert read("\n".join(["name,assets,equity,cash,securities", *rows])) == (
        Bank("A", 10000, 1000),
        Bank("G", 8000, None, 900, 800),
    )
    said = ["left out 5 rows", "line 3: assets are missing", "line 4: assets are zero", "line 5: equity is negative"]
    said += ["line 6: equity is not under", "line 7: cash and securities are over", "no equity on line 8"]
    assert all(text in read.warned for text in said)


def test_banks_that_only_look_like_totals_stay(read):
    banks = read("name,assets\nA,100\nB,200\nC,300\nTotal Bank,50\nTotalBank,70\n1st Source Bank,9\nSummit,8\n")
    assert (len(banks), read.warned) == (7, "")


def test_subtotals_above_their_banks(read):
    banks = read("name,assets\nGermany,820.9\nA,510.1\nB,310.7\nFrance,771.4\nC,470.2\nD,301.2\n")
    assert [bank.name for bank in banks] == ["A", "B", "C", "D"]


def test_names_are_made_distinct_whatever_the_order(read):
    rows = ["First,TX,5", "First,OK,9", "First (2),NY,3", "economy,CA,4", "Other,WA,2"]
    for ordered in (rows, rows[::-1]):
        names = {bank.assets: bank.name for bank in read("\n".join(["name,state,assets", *ordered]))}
        assert names == {900: "First", 500: "First (3)", 300: "First (2)", 400: "economy (2)", 200: "Other"}


def test_another_table_does_not_lose_the_unit_in_silence(cli):
    Path("banks.csv").write_text(CLEAN, encoding="utf-8")
    config = interbank.Config(banks_file="banks.csv", unit=1000)
    with pytest.warns(interbank.InputWarning, match="the last table had unit = 1000"):
        assert config.replace(banks_file="banks.csv").bank_table.banks == BANKS


def test_a_run_opens_with_the_table_and_keeps_it(cli):
    Path("banks.csv").write_text(CLEAN, encoding="utf-8")
    status, _, err = cli("run", "--banks-file", "banks.csv", "--unit", 1000, "--set", "days=50", "--out", "run")
    assert status == 0
    assert "Read banks.csv: name, assets, equity" in err
    assert "3 banks with total assets of 1,237,797,500.00; the largest is Crédit A" in err
    Path("banks.csv").unlink()
    assert cli("replay", "run", "--verify").status == 0
    opening = interbank.open_run("run").postings().filter(kind="opening", ledger="B").collect()
    assert opening.filter(pl.col("account").is_in(["loans", "securities_usable"]))["amount"].sum() == 250_000_000
    assert opening.filter(account="own_funds")["amount"].item() == -20_025_000
