"""The reader's general rules: tidy the grid, check the result, guess no meaning, and give a way in."""

import datetime
import io
import re
import zipfile

import openpyxl
import polars as pl
import pytest
import xlsxwriter

from interbank import InputError
from interbank.inputs.cells.sheets import File
from tests.tables import read as read_lines

FOUR = "name,assets|A,6131|B,4507|C,2293|D,1319"


def read(table, **options):
    """The banks' names, and the warnings. Rows are parted by a bar."""
    return read_lines(*([table] if isinstance(table, bytes) else table.split("|")), **options)


def assets():
    return [cents // 100 for cents in read_lines.table.column("assets")]


def loans(text, table=FOUR, **options):
    read(table, exposures_file=File("x", text.replace("|", "\n").encode()), **options)
    return {"ABCD"[each.lender] + "ABCD"[each.borrower]: each.amount // 100 for each in read_lines.table.exposures}


def workbook(fill):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "yyyy-mm-dd"}) as book:
        fill(book, book.add_worksheet())
    return file.getvalue()


def rewritten(content, change):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(*change(name, old.read(name)))
    return file.getvalue()


BLOCKS = {
    "a name, under no header": ",on,assets|A,2024,61|,2023,58|,2022,55|B,2024,47|,2023,43|C,2024,29|,2023,27",
    "a name, at one bank only": "name,on,assets|A,2023,58|,2024,61|B,2024,47|C,2024,29",
    "a period": "on,name,assets|2024,A,61|,B,47|2024,C,29|2023,A,58|,B,43|,C,27",
    "a period, as pandas writes it": "on,name,assets|2024.0,A,61|,B,47|,C,29|2023.0,A,58|,B,43|,C,27",
    "a period, on a row of its own": "on,name,assets|2023,,|,A,58|,B,43|,C,27|2024,,|,A,61|,B,47|,C,29",
    "a period, in the last column": "name,assets,on|A,58,2023|B,43|C,27|A,61,2024|B,47|C,29,",
}


@pytest.mark.parametrize("given_once", BLOCKS)
def test_what_is_given_once_for_a_block_is_filled_down(given_once):
    table = BLOCKS[given_once].replace("on,", "Year,").replace(",on|", ",Year|")
    with pytest.raises(InputError, match=r'long table.*--where "Year=2024(.0)?"'):
        read(table)
    assert (read(table, where={"Year": 2024})[0], assets()) == ("ABC", [61, 47, 29])


def test_a_date_that_only_some_banks_have_is_not_filled_down():
    table = "name,Failed on,assets|A,2023-03-10,61|B,,47|C,2023-03-10,29|D,,13"
    assert read(table, where={"Failed on": "2023-03-10"})[0] == "AC"


def test_merged_cells_are_filled_down_but_amounts_are_not_counted_twice():
    def fill(book, sheet):
        sheet.write_row(0, 0, ["name", "assets", "group", "Date"])
        sheet.write_column(1, 0, "ABCDE")
        sheet.write_column(1, 1, [61, 47, 29])
        sheet.merge_range(4, 1, 5, 1, 13, None)
        sheet.merge_range(1, 2, 2, 2, "large", None)
        sheet.merge_range(1, 3, 5, 3, datetime.date(2024, 12, 31), None)

    names, warned = read(workbook(fill), where={"Date": "2024-12-31"})
    assert (names, read_lines.table.groups) == ("ABCD", ["large", "large", None, None])
    assert "line 6: assets are missing" in warned


@pytest.mark.parametrize("label", ["合\u3000\u3000計", "T O T A L", "Ins gesamt"])
def test_labels_are_compared_without_their_spaces(label):
    names, warned = read(FOUR.replace("|A", f"|{label},20777|A"))
    assert (names, "states a total of 20,777" in warned) == ("ABCD", True)
    assert read("銀 行,資 產|A,61|B,47|C C,29", columns={"assets": "資產"}, exclude="CC")[0] == "AB"


@pytest.mark.parametrize(("value", "shown"), [(0.02, "0%"), (0.02, "0.00%;[Red]-0.00%"), (2, '0.0"%"'), (2, "0.0")])
@pytest.mark.parametrize("heading", ["reserve_ratio (%)", "reserve_ratio %"])
def test_two_per_cent_is_read_as_it_is_shown(value, shown, heading):
    def fill(book, sheet):
        for at, row in enumerate([["name", "assets", heading], ["A", 61], ["B", 47]]):
            sheet.write_row(at, 0, row)
        sheet.write_column(1, 2, [value, value], book.add_format({"num_format": shown}))

    assert read(workbook(fill))[1] == ""
    assert read_lines.table.column("reserve_ratio") == [0.02, 0.02]


def test_a_fraction_under_a_per_cent_header_is_pointed_out():
    assert "0.02 was read as 0.02%" in read("name,assets,reserve_ratio (%)|A,61,0.02|B,47,0.01")[1]


def test_no_cell_under_a_header_is_dropped():
    def fill(book, sheet):
        sheet.write_row(0, 0, ["name", *(f"Item {at}" for at in range(400)), "assets"])
        sheet.write_column(1, 0, "AB")
        sheet.write_column(1, 401, [61, 47])

    content = workbook(fill)
    assert (read(content)[0], assets()) == ("AB", [61, 47])
    with pytest.raises(InputError, match="Of its 402 columns, the nearest are 'Item 40'") as refusal:
        read(content, columns={"equity": "Itme 40"})
    assert len(str(refusal.value)) < 250


@pytest.mark.parametrize("place", range(1, 6))
def test_a_bank_larger_than_all_others_is_named_unless_it_is_kept(place):
    rows = ["name,assets", "B,4507", "A,6131", "C,2293", "D,1319"]
    rows.insert(place, "ᚠᚢᚦ,20777")
    assert f"'ᚠᚢᚦ' on line {place + 1} is as large as" in read("|".join(rows))[1]
    assert read("|".join(rows), keep="ᚠᚢᚦ")[1] == ""


SERIES = [
    "period,total_assets,year|2019,81,2019|2020,86,2020|2021,90,2021",
    "x,assets|2019,81|2020,86|2021,90",
    "x,assets|2019-20,81|2020-21,86|2021-22 (P),90",
    'No,x,assets|11,"March 31, 2021",81|12,"June 30, 2021",86|13,"Sept. 30, 2021",90',
    "x,assets|2024年3月,81|2023年12月,86|2024年6月,90",
    "x,assets|12/31/22,81|3/31/23,86|6/30/23,90",
]


@pytest.mark.parametrize("table", SERIES)
def test_rows_that_are_dates_are_refused(table):
    with pytest.raises(InputError, match="one bank over time"):
        read(table)


def test_codes_that_look_like_years_can_name_banks():
    assert read("id,assets|2001,81|2002,86|2003,90", columns={"name": "id"})[0] == "200120022003"


@pytest.mark.parametrize(
    "table",
    [
        "name,Date,assets|" + "|".join(f"b{at},2024,{100 + at * at}" for at in range(30)) + "|b7,2023,77",
        "No,x,assets|1,2023,61|2,2023,47|3,2023,29|4,2024,67|5,2024,53",
    ],
)
def test_several_periods_are_refused_however_few_banks_come_twice(table):
    with pytest.raises(InputError, match="=2024"):
        read(table)


def test_banks_that_report_at_different_dates_are_read_with_a_word():
    assert read("name,Year,assets|A,2023,61|B,2024,47|C,2024,29")[0] == "ABC"
    assert "different periods: '2023', '2024'" in repr(read_lines.table)


@pytest.mark.parametrize("size", [310, 3001])
def test_a_row_too_small_for_a_total_is_a_bank(size):
    names, warned = read(FOUR.replace("|C", f"|Total Harbour Workers Mutual Credit Union,{size}|C"))
    assert ("Harbour" in names, "too small for a total" in warned) == (True, True)
    assert read(FOUR.replace("|C", "|Total of the two large ones and their branches,10999|C"))[0] == "ABCD"


def test_a_row_of_column_numbers_may_be_mistyped():
    assert read("No,Code,Bank,Cash,Loans,Total assets|1,2,0,4,5,6|1,71,A,4,30,61|2,38,B,2,20,47")[0] == "AB"


@pytest.mark.parametrize("others", ["Tier 1,Risk-weighted assets", "Risk-weighted assets"])
def test_no_column_is_proposed_as_assets_for_its_numbers(others):
    rows = [
        f"{year},{bank}" + f",{year % 7 + ord(bank)}" * len(others.split(","))
        for bank in "ABC"
        for year in (2023, 2024)
    ]
    with pytest.raises(InputError, match="No header looks like total assets") as refusal:
        read("|".join([f"Period,Entity,{others}", *rows]))
    assert "assets=Risk" not in str(refusal.value)


@pytest.mark.parametrize("either", ["#2|#3", "GRP1|DOM1", ["GRP1", "dom1"]])
def test_a_field_takes_the_first_of_several_columns_that_is_filled(either):
    table = "ID,GRP1,DOM1|,TOTAL ASSETS,TOTAL ASSETS|101,61,50|102,,47|103,n.a.,29"
    assert (read(table, columns={"assets": either, "name": "ID"})[0], assets()) == ("101102103", [61, 47, 29])
    assert read_lines.table.unused == ()
    with pytest.raises(InputError, match=r'--column "assets=#2\|#3"'):
        read(table)
    with pytest.raises(InputError, match="no column is headed 'DOM2'"):
        read(table, columns={"assets": "GRP1|DOM2"})


UNITS = {
    "Millions": "name,assets,Unit|A,61,Millions|B,47,Millions",
    "EUR, thousand": 'Sheets,,,|,,,"EUR, thousand"|,Assets,,|Bank,Loans,Total assets,Bonds|A,30,61,5|B,20,47,2',
    "Source: the supervisor. In billions": "name,assets|A,61|B,47|Source: the supervisor. In billions",
    "單位：新臺幣百萬元": "單位：新臺幣百萬元|name,assets|A,61|B,47",
    "тис. грн": "тис. грн|name,assets|A,61|B,47",
}


@pytest.mark.parametrize(("said", "unit"), list(zip(UNITS, (1e6, 1e3, 1e9, 1e6, 1e3), strict=True)))
def test_a_unit_is_used_wherever_it_is_stated(said, unit):
    read(UNITS[said])
    assert assets() == [61 * unit, 47 * unit]


def test_a_state_is_no_unit():
    assert read("name,state,assets|A,MN,61|B,MN,47")[1] == ""


@pytest.mark.parametrize("writer", ["leaves 0", "leaves nothing"])
def test_formulas_that_were_never_calculated_are_named(writer):
    rows = [["name", "assets", "equity"], ["A", 61, "=B2/10"], ["B", 47, "=B3/10"], ["Total", "=B2+B3", "=C2+C3"]]
    content = workbook(lambda _, sheet: [sheet.write_row(at, 0, row) for at, row in enumerate(rows)])
    if writer == "leaves nothing":
        openpyxl.load_workbook(io.BytesIO(content)).save(file := io.BytesIO())
        content = file.getvalue()
    with pytest.raises(InputError, match="line 2: the formulas under 'equity' were never calculated"):
        read(content)
    assert read(content, columns={"equity": ""})[0] == "AB"
    if writer == "leaves 0":  # As a spreadsheet saves it, 0 is a result.
        read(rewritten(content, lambda name, xml: (name, xml.replace(b'fullCalcOnLoad="1"', b""))))
        assert read_lines.table.column("equity") == [0, 0]


def plain_workbook(book, sheet):
    for at, row in enumerate([["name", "assets"], ["A", 61], ["B", 47]]):
        sheet.write_row(at, 0, row, book.add_format({"num_format": "#,##0.000"}))
    rule = {"type": "cell", "criteria": "<", "value": 0, "format": book.add_format({"num_format": "yyyy-mm-dd;@"})}
    sheet.conditional_format("B2:B3", rule)


@pytest.mark.parametrize(
    "change",
    [
        lambda name, xml: (name, xml),
        lambda name, xml: (name.replace("sharedStrings", "SharedStrings"), xml),
        lambda name, xml: (name, xml.replace(b'left="0.7"', b'left=""')),
        lambda name, xml: (name, re.sub(rb'dimension ref="[^"]*"', b'dimension ref="A1"', xml)),
    ],
)
def test_a_workbook_is_read_whatever_its_conditional_formats_and_flaws(change):
    assert (read(rewritten(workbook(plain_workbook), change))[0], assets()) == ("AB", [61, 47])


def test_the_size_limit_is_on_what_a_workbook_unpacks_to():
    content = rewritten(
        workbook(plain_workbook), lambda name, xml: (name, xml + b" " * 2**27 if "sheet1" in name else xml)
    )
    assert len(content) < 2**20
    with pytest.raises(InputError, match="unpacks to 128 MB, over the limit of 100 MB"):
        read(content)


CORNERS = {
    **dict.fromkeys(["", "bank", "lender", "lender \\ borrower", "From/To", "lender → borrower"], "AB"),
    **dict.fromkeys(["borrower \\ lender", "Debtor", "to/from", "lenders in columns", "lender → borrower ↓"], "BA"),
    ",Lenders|": "BA",
}


@pytest.mark.parametrize("corner", CORNERS)
def test_a_matrix_says_in_its_corner_who_lends(corner):
    assert loans(f"{corner},A,B|A,0,120|B,0,0") == {CORNERS[corner]: 120}


def test_a_matrix_need_not_be_square():
    assert loans("lender,A,B,C,D,Total|A,,12,8,4,24|B,6,,,,6") == {"AB": 12, "AC": 8, "AD": 4, "BA": 6}
    assert loans(",,D|,A,3|,B,5|,C,7") == {"AD": 3, "BD": 5, "CD": 7}
    with pytest.raises(InputError, match="holds no exposures"):
        loans("A,B,12|B,C,8|C,B,5")


@pytest.mark.parametrize(
    "text",
    [
        "date,lender,borrower,amount|2024-09-30,A,B,12|2024-09-30,C,D,8|2024-12-31,A,C,13",
        "date,lender,borrower,amount|2024-09-30,A,B,12|,C,D,8|2024-12-31,A,C,13",
        "date,lender,B,C|2024-09-30,A,12,|2024-12-31,A,,13",
    ],
)
def test_exposures_of_several_periods_are_refused_until_one_is_picked(text):
    with pytest.raises(InputError, match='--where "date=2024-12-31"'):
        loans(text)
    assert loans(text, where={"date": "2024-12-31"}) == {"AC": 13}
    with pytest.raises(InputError, match="no column is headed 'day'"):
        loans(text, where={"day": "2024-12-31"})


def test_dates_may_be_a_spreadsheets_day_numbers():
    with pytest.raises(InputError, match='--where "date=45657"'):
        loans("date,lender,borrower,amount|45565,A,B,12|45657,A,C,13")


def test_loans_may_mature_at_different_dates():
    assert loans("lender,borrower,amount,Maturity date|A,B,12,2025-01-31|A,B,8,2025-06-30") == {"AB": 20}


@pytest.mark.parametrize(
    "empty", [File("x", b"lender,borrower,amount\n"), pl.DataFrame(schema=["from", "to", "value"])]
)
def test_exposures_with_only_a_header_are_refused(empty):
    with pytest.raises(InputError, match="no loans under it"):
        read(FOUR, exposures_file=empty)
