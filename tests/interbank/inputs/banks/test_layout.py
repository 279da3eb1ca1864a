"""Tables that could be misread without a word: subtotals, long tables, banks as columns, and workbooks."""

import datetime
import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import interbank
from interbank import InputError
from interbank.inputs.banks.totals import Figure, Totals
from tests.tables import read

A, B, C, D, E = "A,52713.41", "B,20931.77", "C,33480.19", "D,11276.53", "E,4102.88"
AB, CD, ALL = 73645.18, 44756.72, 122504.78


SUMS = {
    "below, called a bank": [A, B, f"State bank,{AB}", C, D, f"Foreign bank,{CD}", E, f"Bank sector,{ALL}"],
    "above": [f"Усі,{ALL}", f"x,{AB}", A, B, f"y,{CD}", C, D, E],
    "above, with the total below": [f"x,{AB}", A, B, f"y,{CD}", C, D, E, f"z,{ALL}"],
    "in the middle": [A, B, C, D, f"y,{CD}", E],
    "nested": [A, B, f"x,{AB}", C, D, f"y,{CD}", "xy,118401.90", E, f"z,{ALL}"],
    "a group of one": [A, B, f"x,{AB}", E, "w,4102.88", C, D, f"y,{CD}"],
    "rounded": [A, B, "x,73645.19", C, D, E, "z,122504.76"],
    "small, from end to end": ["A,25", "B,36", "x,61", "C,41", "D,17", "E,9", "y,67"],
    "small, and shown by the total": ["A,25", "B,35", "x,60", "C,41", "D,17", "E,9", "Total,127"],
    "with the rest on one row": [A, B, C, D, E, "Other banks,1000.11", "z,123504.89"],
}


@pytest.mark.parametrize("shape", SUMS)
def test_a_sum_of_other_rows_is_no_bank_whatever_it_is_called(shape):
    names, warned = read("name,assets", *SUMS[shape])
    assert ("".join(sorted(names)), "left out" in warned) == ("ABCDE", True)
    assert ("states a total" in warned) == ("rest" in shape)


@pytest.mark.parametrize("sizes", [(1000, 500, 300, 200, 100), (100, 100, 200, 400, 800), (1500, 2500, 4000, 750, 250)])
def test_round_numbers_add_up_by_chance(sizes):
    assert read("name,assets", *(f"{name},{size}" for name, size in zip("ABCDE", sizes, strict=True)))[0] == "ABCDE"


def test_few_tables_of_banks_alone_lose_one_or_are_refused():
    draws, lost, asked = np.random.default_rng(1), 0, 0
    for _ in range(1000):
        sizes = draws.lognormal(draws.uniform(4, 14), 1.5, draws.integers(5, 60))
        totals = Totals([Figure(line, "", int(size) + 1) for line, size in enumerate(sizes)])
        lost, asked = lost + (len(totals.banks) < len(sizes)), asked + bool(totals.toss_ups)
    assert lost <= 3 and asked <= 12, (lost, asked)


def test_equity_or_the_stated_total_shows_that_a_sum_is_chance():
    assert read("name,assets,equity", f"{A},5000", f"{B},2000", f"X,{AB},3100", f"{C},900")[0] == "ABXC"
    assert read("name,assets", A, B, f"X,{AB}", C, "Total,180770.55")[0] == "ABXC"
    assert read("name,assets", A, "Total Holdings,7.5", B, "Sum,73652.68")[0] == "ATotal HoldingsB"


def test_a_stated_total_that_differs_is_told_with_the_likeliest_row():
    names, warned = read("name,assets", A, "part of A,1200.5", B, C, D, E, f"Razem,{ALL}")
    assert "add up to 123,705.28, but 'Razem' on line 8 states a total of 122,504.78" in warned
    assert "drops: 'part of A' on line 3" in warned and "part" in names
    assert "'ᚠᚢᚦ' on line 7 is as large as the rows" in read("name,assets", A, B, C, D, E, "ᚠᚢᚦ,150000")[1]


def test_a_toss_up_is_put_to_the_user():
    rows = ["name,assets", "A,310", "B,211", "Nord,521", "C,97", "D,640"]
    with pytest.raises(InputError, match=r"'Nord' on line 4 is the sum of lines 2 to 3.*--exclude \"Nord\""):
        read(*rows)
    assert [read(*rows, exclude=answer)[0] for answer in ("nord", ["#4"])] == ["ABCD", "ABCD"]
    assert read(*rows, keep="Nord") == ("ABNordCD", "")
    assert read("name,assets", A, B, f"X,{AB}", "Total Co,5", keep=["X", "Total Co"])[0] == "ABXTotal Co"
    with pytest.raises(InputError, match="larger than all the banks above it"):
        read("name,assets", A, C, B, D, E, "ᚠᚢᚦ,150000")
    with pytest.raises(InputError, match=r"cannot exclude or keep 'Nort'.*Nord"):
        read(*rows, exclude="Nort")


def test_a_subtotal_is_still_found_when_one_of_its_banks_is_excluded():
    assert read("name,assets", A, B, f"x,{AB}", C, D, exclude=np.array(["B"]))[0] == "ACD"


def panel(header, *keys):
    rows = [[bank, *rest] for bank in "ABC" for rest in keys]
    return [header, *(",".join([*row, str(7919 * (at + 3) % 9973)]) for at, row in enumerate(rows))]


LONG = {
    "by period": panel("name,кварт,assets", ["2023-03"], ["2023-06"]),
    "by an item's code": [row.replace("A,", "11,").replace("B,", "12,") for row in panel("рег,код,сум", ["7"], ["8"])],
    "by item and period": panel("Bank,p,q,v", *([i, d] for i in ("Loans", "Total assets") for d in ("2022", "2023"))),
}


@pytest.mark.parametrize("shape", LONG)
def test_a_long_table_is_refused_with_flags_that_work(cli, shape):
    Path("t.csv").write_text("\n".join(LONG[shape]), encoding="utf-8")
    status, _, err = cli("banks", "t.csv")
    assert (status, "long table" in err) == (2, True)
    status, out, _ = cli("banks", "t.csv", *shlex.split(err.partition("as with")[2]))
    assert (status, "3 banks" in out, "bank_1" in out) == (0, True, False)


def test_where_names_what_there_is():
    with pytest.raises(InputError, match=r"no row has '2024' under 'кварт'. It has '2023-03', '2023-06'"):
        read(*LONG["by period"], where={"кварт": 2024})


def test_banks_as_columns():
    rows = [
        "Balance sheets",
        "EUR m",
        ",A,B,C,Sector",
        "Caja,31,12,5,48",
        "Activo,9013,4127,2209,15349",
        "Equity,9,8,7,24",
    ]
    names, _ = read(*rows, columns={"assets": "Activo"})
    assert (names, read.table.column("equity")) == ("ABC", [900e6, 800e6, 700e6])
    with pytest.raises(InputError, match="no header looks like total assets"):
        read("Bank,x,y", "A,11,5", "B,13,6", "Total assets,24,11")
    with pytest.raises(InputError, match="one bank over time"):
        read("Item,2022-12,2023-12", "Total assets,24,31", "Equity,2,3")


@pytest.mark.parametrize(
    "heading", ["Total assets th USD 2019", "Total assets mln UAH Last avail. yr", "Assets FY2021 (NT$ m)"]
)
def test_a_header_may_carry_a_unit_a_currency_and_a_year(heading):
    names, _ = read(f"Einheit,{heading},Cash and due from other banks", f"{A},5", f"{B},6")
    unit = 1e3 if " th " in heading else 1e6
    assert (names, read.table.column("cash")) == ("AB", [500 * unit, 600 * unit])


def test_no_false_warning_of_currencies_or_units():
    rows = ["Banks of over $300 million by Form K returns", "name,assets,Foreign currency loans,Business unit"]
    assert read(*rows, f"{A},5,Retail", f"{B},6,Trade") == ("AB", "")
    assert "'Currency' varies" in read("name,assets,Currency", f"{A},EUR", f"{B},SEK")[1]


def test_with_top_only_the_banks_kept_are_warned_of():
    rows = ["name,assets,equity", f"{A},900", f"{B},800", "s,10,", "s,12,1", "t,11,-1"]
    assert read(*rows, top=2) == ("AB", "")
    assert "line 7: equity is negative" in read(*rows, "big,30000,-5", top=2)[1]


def stata():
    file = io.BytesIO()
    pd.DataFrame({"assets": [1.5]}).to_stata(file)
    return file.getvalue()


CAUSES = {
    "Stata file": stata(),
    "SAS file": bytes(12) + b"\xc2\xea\x81\x60" + bytes(99),
    "no header row": f"{A}\n{B}\n{C}".encode(),
    "with spaces between": b"name assets\nA 12\nB 15\n",
    "with ';' between": b"name,assets\nA;12\nB;15\n",
}


@pytest.mark.parametrize("said", CAUSES)
def test_a_refusal_names_its_cause(said):
    with pytest.raises(InputError, match=said):
        read(CAUSES[said])


def test_a_table_past_the_limit_is_refused_before_its_end():
    rows = ["name,assets", *(f"b{at},{at}" for at in range(1, 26_000)), 'an "unclosed," quote,"']
    with pytest.raises(InputError, match=r"the limit is 20,000. Add --top"):
        read(*rows)


def test_a_workbook_with_a_hidden_copy_a_far_cell_and_wild_dates():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yyyy"}) as book:
        old, now, other = map(book.add_worksheet, ("Old", "Now", "Other"))
        now.activate()
        old.hide()
        for sheet, names in ((old, "XY"), (now, "AB")):
            sheet.write_row(0, 0, ["name", "assets", "as of"])
            for at, (name, year) in enumerate([(name, year) for name in names for year in (2022, 2023)], 1):
                sheet.write_row(at, 0, [name, 100 + at, datetime.date(year, 12, 31)])
        for sheet in (now, other):
            sheet.write(1_048_575, 16_383, -1e18, book.add_format({"num_format": "yyyy-mm-dd"}))
        now.write(0, 16_383, "x")
    latest = {"as of": datetime.date(2023, 12, 31)}
    assert read(file.getvalue(), where=latest)[0] == "AB"
    assert "sheet 'Now'" in read.table.reading and read.table.column("assets") == [10200, 10400]
    assert read(file.getvalue(), where=latest, sheet="Old")[0] == "XY"
    with pytest.raises(InputError, match="not a workbook that can be read"):
        read(file.getvalue()[:-99])


def test_banks_shows_what_was_read_and_what_was_not(cli):
    Path("t.csv").write_text(
        f"name,assets,Deposits,City\n{A},1000,p\n{B},2000,q\nx,{AB},3000,\n{C},4000,r\n{D},5000,s\n"
    )
    status, out, _ = cli("banks", "t.csv", "--exclude", "d")
    assert status == 0 and re.search(r"A +52,713.41", out)
    said = ["line 4, 'x': it is the sum of lines 2 to 3", "line 6, 'D': you excluded it", "  City\n", "3 banks"]
    assert all(text in out for text in said) and re.search(r"52,713.41 +1,000.00", out)


def test_exposures_tell_a_bank_left_out_from_one_unknown():
    loans = pl.DataFrame({"lender": [*"AAA", "Total"], "borrower": [*"BCZ", ""], "amount": [1, 2, 3, 6]})
    _, warned = read("name,assets", A, B, C, exclude="C", exposures_file=loans)
    assert "was left out of the bank table (line 3)" in warned and "lacks one of their banks (line 4)" in warned
    assert read.table.exposures == ((0, 1, 100),)


def test_where_and_exclude_are_keys_of_a_scenario(tmp_path):
    (tmp_path / "t.csv").write_text("\n".join(LONG["by period"]), encoding="utf-8")
    text = 'preset = "real"\nbanks_file = "t.csv"\nexclude = ["B"]\nwhere = { "кварт" = "2023-06" }'
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    config = interbank.Config.load(tmp_path / "s.toml")
    assert config.bank_table.column("name") == ["A", "C"]
    assert config.replace(exclude=["C"]).bank_table.column("name") == ["A", "B"]


# Rows are parted by a bar. Each gives its banks, and a part of its warnings.
READ = {
    "name,assets,cash|A,893.1,0.4|B,441.7,0.4|x,1334.8,0.7|C,226.3,0.1|D,170.9,0.2|y,397.2,0.4": ("ABCD", "sum of"),
    "name,assets,equity|A,500,40|B,300,24|C,200,16|D,120,10|E,70,6|F,50,4": ("ABCDEF", ""),
    "name,assets|A,8931|B,4417|C,2263|D,1709|Total,17320|x,11194|y,6126": ("ABCD", "lines 6, 7, 8: a total"),
    "name,assets|A,8931|B,4417|Total,13348|C,2263": ("ABC", "states a total of 13,348"),
    "name,assets|x,17443|A,8931|B,4417|C,2263|D,1709": ("xABCD", "'x' on line 2 is as large"),
    "name,assets|x,15611|A,8931|B,n.a.|C,2263|y,25327|D,17094|E,8233": ("xACDE", "'x' on line 2 is as large"),
    "name,assets|A,8931|B,4417|Total Town Credit Union,263": ("ABTotal Town Credit Union", "'A' on line 2 is as"),
    "Ticker,Country,Year,Assets|A,DE,2023,8931|B,DE,2024,4417|C,FR,2023,2263|D,FR,2024,1709|E,IT,2024,823": (
        "ABCDE",
        "",
    ),
    "id,country,type,assets|1,DE,x,8931|2,DE,y,4417|3,FR,x,2263|4,FR,y,1709": ("bank_1bank_2bank_3bank_4", '"#2"'),
    "name,Basis,assets|A,group,8930|A,solo,8124|B,solo,4410|C,solo,2263": ("AA (2)BC", "differ in 'Basis'"),
    "Item,Code,A,B,C|Total assets,1600,8931,4417,2263|Equity,1300,701,333,190": ("ABC", "numbers the items"),
    "name,Währung,assets|A,EUR,8931|B,JPY,441700": ("AB", "'Währung' varies"),
}
REFUSED = {
    "name,Year,assets|A,2022,8930|A,2023,9124|B,2023,4410|B,2024,4551|C,2021,777|D,2024,123|E,2020,555": "Year=2024",
    "name,Year,assets|A,2023,8931|,2024,9124|B,2023,4417|,2024,4551": "Year=2024",
    "name,on,assets|A,31.03.2024,5|A,30.06.2024,6|B,31.03.2024,7|B,30.06.2024,9": "on=30.06.2024",
    "name,y,q,assets|" + "|".join(f"{b},{p},9" for b in "AB" for p in ("2023,3", "2024,1", "2024,2")): '"y=2024".*"q=1',
    "n,code,cur,assets|" + "|".join(f"{b},{c},{u},9" for b in "78" for c in "12" for u in "RF"): "long table",
    "Item,2022,2023|Total assets,8931,9417|Equity,701,733": "one bank over time",
    "Month,Total assets|Jan-24,8931|Feb-24,9012": "one bank over time",
    "name,Assets (EUR),Equity (USD)|A,8931,700|B,4417,300": "different units",
}


@pytest.mark.parametrize("table", READ)
def test_an_awkward_table_is_read_rightly_or_with_a_word(table):
    (names, warned), (banks, said) = read(*table.split("|")), READ[table]
    assert (names, said in warned, bool(warned)) == (banks, True, bool(said))


@pytest.mark.parametrize("table", REFUSED)
def test_a_table_of_periods_or_items_is_refused(table):
    with pytest.raises(InputError, match=REFUSED[table]):
        read(*table.split("|"))


def test_exposures_keep_to_the_tables_period_and_unit():
    loans = pl.DataFrame({"Year": [2023, 2024], "lender": "A", "borrower": "B", "amount": [100, 110]})
    read(
        "name,Year,assets",
        "A,2023,8931",
        ",2024,9124",
        "B,2023,4417",
        ",2024,4551",
        where={"Year": 2024},
        exposures_file=loans,
    )
    assert read.table.exposures == ((0, 1, 11000),)
    with pytest.raises(InputError, match="each loan on several rows"):
        read("name,assets", A, B, exposures_file=loans)
    with pytest.raises(InputError, match="different units"):
        read("name,assets (EUR m)", A, B, exposures_file=loans.rename({"amount": "amount (EUR thousands)"}), unit=1e6)
