"""Every flag that a refusal proposes must lead to banks, in at most two steps."""

import re
import shlex
from pathlib import Path

import pytest

from tests.interbank.inputs.banks import test_columns, test_layout, test_reader, test_tidy

FLAG = r"""--(?:column|where|exclude|keep|sheet) (?:"[^"]*"|'[^']*')|--(?:decimal|top) \w+"""
PROPOSAL = re.compile(rf"(?:{FLAG})(?: (?:{FLAG}))*")
BANKS = "name,assets|A,6131|B,4507|C,2293|D,1319"
TABLES = [
    *test_reader.REFUSED.values(),
    *test_layout.CAUSES.values(),
    *("\n".join(rows) for rows in test_layout.LONG.values()),
    *(table.replace("|", "\n") for table in (*test_layout.REFUSED, *test_tidy.SERIES)),
    *(table.replace("|", "\n") for table in test_columns.REFUSED.values()),
    "name,assets\nA,310\nB,211\nNord,521\nC,97\nD,640",
    "ID,GRP1,DOM1\n,TOTAL ASSETS,TOTAL ASSETS\n101,61,50\n102,55,47\n103,n.a.,29",
    "No,x,assets\n1,2023,61\n2,2023,47\n3,2023,29\n4,2024,67\n5,2024,53",
    "Period,Entity,Tier 1\n"
    + "\n".join(f"{year},{bank},{year + ord(bank)}" for bank in "ABC" for year in (2023, 2024)),
]
EXPOSURES = [
    "date,lender,borrower,amount|2024-09-30,A,B,12|2024-12-31,A,C,13",
    "Lender,Borrower,Amount,Exposure|A,B,12,14|B,C,8,9",
    '"","acreedor","deudor","saldo"|"1","B","A",120|"2","C","A",45',
    "lender,to whom,how much|B,A,120|C,A,45",
]


def ends_with_banks(cli, flags, steps=2):
    status, _, err = cli("banks", "t.csv", *flags)
    return status == 0 or (steps > 0 and bool(proposals(err)) and all(works(cli, flags, err, steps)))


def proposals(message):
    return [shlex.split(found[0]) for found in PROPOSAL.finditer(message)]


def works(cli, flags, message, steps):
    """Whether each proposal works. One that leaves a header to the user must work with some column."""
    open_ones = [each for each in proposals(message) if "=HEADER" in each[-1]]
    others = [each for each in proposals(message) if each not in open_ones]
    for proposal in others or [[]] * bool(open_ones):
        headers = [*re.findall(r"'([^']+)'", message), *(f"#{at}" for at in range(1, 6))]
        filled = ([each.replace("HEADER", header) for one in open_ones for each in one] for header in headers)
        yield any(
            ends_with_banks(cli, [*flags, *proposal, *more], steps - 1) for more in ([], *filled) if proposal or more
        )


@pytest.mark.parametrize("place", range(len(TABLES)))
def test_the_advice_on_a_table_works(cli, place):
    table = TABLES[place]
    Path("t.csv").write_bytes(table if isinstance(table, bytes) else table.encode())
    status, _, err = cli("banks", "t.csv")
    assert (status, all(works(cli, [], err, 2))) == (2, True), err


@pytest.mark.parametrize("loans", EXPOSURES)
def test_the_advice_on_exposures_works(cli, loans):
    for name, text in (("t.csv", BANKS), ("x.csv", loans)):
        Path(name).write_text(text.replace("|", "\n"), encoding="utf-8")
    status, _, err = cli("banks", "t.csv", "--exposures-file", "x.csv")
    assert (status, set(works(cli, ["--exposures-file", "x.csv"], err, 2))) == (2, {True}), err
