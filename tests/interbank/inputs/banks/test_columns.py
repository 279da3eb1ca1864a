"""Shares, items in rows, columns that check each other, and the columns of an exposures file."""

import gzip
from pathlib import Path

import pytest

import interbank
from interbank import InputError, InputWarning
from interbank.inputs.cells.sheets import File
from tests.expected_warnings import ignoring
from tests.interbank.inputs.banks.test_tidy import loans, read
from tests.tables import read as read_lines


def column(field):
    return [cents and cents / 100 for cents in read_lines.table.column(field)]


def with_uninsured(heading, first, second):
    return f"name,assets,deposits,{heading}|A,52000,40000,{first}|B,18500,15000,{second}"


@pytest.mark.parametrize(
    "given",
    [
        ("uninsured", 14000, 12600),
        ("uninsured_share", 0.35, 0.84),
        ("Uninsured deposits (%)", 35, 84),
        ("Uninsured deposits as % of total deposits", "35%", "84.0 %"),
        ("Share of uninsured deposits", 35, 84),
        ("Uninsured deposits to assets ratio", 14000 / 52000, 12600 / 18500),
    ],
)
def test_a_share_is_read_where_its_header_says_so(given):
    assert read(with_uninsured(*given))[1] == ""
    assert column("uninsured_deposits") == [14000, 12600]


@pytest.mark.parametrize("values", [(0.35, 0.84), (35, 84)])
def test_shares_under_the_header_of_an_amount_are_refused_until_they_are_called_shares(values, cli):
    table = with_uninsured("uninsured", *values)
    with pytest.raises(InputError, match=r'look like shares.*"uninsured_deposits/deposits=uninsured"'):
        read(table)
    read(table, columns={"uninsured_deposits/deposits": "uninsured"})
    assert column("uninsured_deposits") == [14000, 12600]
    Path("t.csv").write_text(table.replace("|", "\n"), encoding="utf-8")
    assert "look like shares" in cli("banks", "t.csv").err


def test_doubtful_shares():
    assert "read as fractions" in read(with_uninsured("Uninsured (%)", 0.35, 0.84))[1]
    with pytest.raises(InputError, match="over 100%"):
        read(with_uninsured("Uninsured (%)", 14000, 12600))
    read("name,assets,Share capital|A,610,50|B,470,30", columns={"equity": "Share capital"})
    assert column("equity") == [50, 30]
    read("name,assets,Equity ratio|A,600,5|B,400,7.5")
    assert column("equity") == [None, None]  # It may be a share of risk-weighted assets.


@ignoring()
def test_a_missing_field_names_the_column_that_resembles_it():
    read("name,assets,Return on equity,Staff,Group equity,Equity rating|A,610,9,300,50,x|B,470,7,200,30,y")
    assert read_lines.table.resembling == {"equity": "Group equity"}
    assert 'add --column "equity=Group equity"' in repr(read_lines.table)
    read(with_uninsured("Deposits (est. uninsured part)", 14000, 12600).replace("(", "").replace(")", ""))
    with pytest.warns(InputWarning, match='no uninsured deposits.*--column "uninsured_deposits=Deposits est'):
        interbank.Config.preset("real", bank_table=read_lines.table, flight_speed=0.2)


def items(header, row):
    figures = {"A": (6124, 340, 9), "B": (4551, 210, 8), "C": (2210, 110, 7)}
    labels = ("Total assets", "Total equity", "Staff")
    cells = (
        (bank, label, code, value)
        for bank in figures
        for code, (label, value) in enumerate(zip(labels, figures[bank], strict=True), 7001)
    )
    return "|".join([header, *(row.format(*each, at) for at, each in enumerate(cells, 1))])


ITEMS = [
    (items("Bank,Item,Value", "{0},{1},{3}"), {}),
    (items("No,Bank,Code,Label,Amount", "{4},{0},{2},{1},{3}"), {}),
    (items("Bank,Period,Item,x", "{0},2024,{1},{3}") + items("", "{0},2023,{1},1{3}"), {"where": {"Period": 2024}}),
    (items("Bank,Item,x", "{0},{2},{3}"), {"columns": {"assets": "7001", "equity": "7002", "value": "x"}}),
]


@pytest.mark.parametrize(("table", "options"), ITEMS)
def test_a_table_with_an_item_on_each_row_gives_every_field(table, options):
    assert read(table, **options) == ("ABC", "")
    assert (column("assets"), column("equity")) == ([6124, 4551, 2210], [340, 210, 110])


def test_items_may_differ_in_case_or_lack_an_amount():
    assert read(ITEMS[0][0].replace("B,Total equity", "b,TOTAL EQUITY"))[0] == "ABC"
    assert column("equity") == [340, 210, 110]
    names, warned = read(ITEMS[0][0].replace("6124", "n/a"))
    assert (names, "line 2: assets are missing" in warned) == ("BC", True)


def test_one_item_can_still_be_picked():
    read(ITEMS[0][0], where={"Item": "Total assets"}, columns={"assets": "Value"})
    assert (column("assets"), column("equity")) == ([6124, 4551, 2210], [None] * 3)


def test_assets_are_checked_against_equity_and_liabilities():
    table = "Bank,Total assets,Net,Equity,Total liabilities|A,6900,6124,410,5714|B,4800,4551,300,4251"
    assert """'Net' is. To read that, add --column "assets=Net\"""" in read(table)[1]
    assert read(table, columns={"assets": "Net"})[1] == ""
    assert read("Bank,Assets,Equity,Total liabilities|A,6124,410,6124|B,4551,300,4551")[1] == ""


def test_only_the_unit_of_what_is_read_is_used():
    assert read("name,assets,IT spending (thousands)|A,6124,52|B,4551,31")[1] == ""
    assert read("Series B|name,assets|A,6124|B,4551")[1] == ""
    assert column("assets") == [6124, 4551]
    read("name,Total assets (€B)|A,612.4|B,455.1")
    assert column("assets") == [612.4e9, 455.1e9]


REFUSED = {
    '"Year=2024"': "Bank,Year,Assets|A,2023,59|B,2023,44|C,2023,21|A,2024,61|B,2024,45|C,2024,22|A,2025,62",
    '"assets=2024-12-31"': "Date,A,B,C|2024-09-30,5930,4410,2175|2024-12-31,6124,4551,2210",
    "out of all scale for equity": "name,assets,equity|A,6124,0.07|B,4551,0.06",
    "out of all scale for cash": "name,assets,cash|A,6124,410000|B,4551,300000",
    "long table": items("Bank,Item,Country,Value", "{0},{1},FR,{3}") + items("", "{0},{1},DE,{3}"),
}


@pytest.mark.parametrize("said", REFUSED)
def test_a_refusal_says_what_to_do(said):
    with pytest.raises(InputError, match=said):
        read(REFUSED[said])


def test_the_recipe_for_american_call_reports(cli):
    rows = [
        '"IDRSSD"\tRCFD2170\tRCFD3210\tRCON2170\tRCON3210\t',
        "\tTOTAL ASSETS\tTOTAL EQUITY CAPITAL\tTOTAL ASSETS\tTOTAL EQUITY CAPITAL\t",
        *("37\t\t\t86112\t14210\t", "242\t\t\t52871\t4101\t", "852218\t3201942\t303620\t\t\t"),
    ]
    Path("rc.txt").write_text("\n".join(rows), encoding="utf-8")
    manual = (Path(__file__).parents[4] / "docs/bank-tables.md").read_text(encoding="utf-8")
    flags = next(line for line in manual.splitlines() if "RCFD2170" in line).replace('"', "").split()
    status, out, _ = cli("banks", "rc.txt", *flags[flags.index("--column") :])
    assert (status, "3 banks" in out, "14,210,000.00" in out, "303,620,000.00" in out) == (0, True, True, True)


def test_an_r_data_file_says_how_to_save_it(cli):
    Path("banks.rds").write_bytes(gzip.compress(b"X\n\0\0\0\3"))
    Path("banks").write_bytes(b"RDX3\nX\n\0\0\0\3")
    assert all("write.csv" in cli("banks", name).err for name in ("banks.rds", "banks"))


def test_what_r_writes_is_read(tmp_path):
    banks = '"","name","assets"|"1","A Bank",6131|"2","1st B-Bank",4507|"3","C",2293'
    assert read(banks) == ("A Bank1st B-BankC", "")
    assert read('"","assets"|"A",6131|"B",4507') == ("AB", "")
    assert loans('"","A.Bank","X1st.B.Bank"|"A Bank",0,0|"1st B-Bank",120,0', banks) == {"BA": 120}
    with pytest.raises(InputError, match="no header looks like total assets"):
        read('"","banco","tamano"|"1","A",6131|"2","B",4507')
    legs = '"","Entry","Date","Account","Amount"\n"1","A","2024-01-02","Cash",9.5\n"2","A","2024-01-02","Sales",-9.5'
    (file := tmp_path / "r.csv").write_text(legs, encoding="utf-8")
    assert interbank.open_postings(file).audit().ok


def test_the_columns_of_exposures_can_be_named(cli):
    table = "lender,borrower,owed,weight,safe|B,A,120,0.6,yes|C,A,80,0.4,no"
    assert loans(table, columns={"amount": "owed", "secured": "safe"}) == {"BA": 120, "CA": 80}
    assert read_lines.table.secured == (True, False)
    assert loans(table, columns={"amount": "#3", "lender": "borrower", "borrower": "lender"}) == {"AB": 120, "AC": 80}
    with pytest.raises(InputError, match="needs exposures_file"):
        read("name,assets|A,61|B,47", columns={"amount": "owed"})
    for name, text in (("t.csv", "name,assets|A,6131|B,4507|C,2293"), ("x.csv", table)):
        Path(name).write_text(text.replace("|", "\n"), encoding="utf-8")
    out = cli("banks", "t.csv", "--exposures-file", "x.csv").out
    assert "B has lent A 0.60" in out and "amount from 'weight'. Columns not used: 'owed', 'safe'" in out


def test_which_way_a_matrix_runs_can_be_said():
    assert loans("owes,A,B|A,0,120") == loans(",A,B|A,0,120", columns={"lender": "columns"}) == {"BA": 120}
    assert loans("owes,A,B|A,0,120", columns={"borrower": "columns"}) == {"AB": 120}
    with pytest.raises(InputError, match="which way it runs"):
        loans(",A,B|A,0,120", columns={"lender": "rows", "borrower": "rows"})


def test_the_direction_is_checked_against_the_tables_totals():
    table = "name,assets,interbank_assets,interbank_liabilities|A,6131,0,330|B,4507,250,40|C,2293,130,0"
    options = {"exposures_file": File("x", b",A,B\nB,120,0\nC,45,20")}
    assert read(table, **options)[1] == ""
    assert "wrong way" in (said := read(table, **options, columns={"lender": "columns"})[1]) and '"lender=rows"' in said
