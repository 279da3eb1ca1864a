"""A table of funds, as users save it."""

from pathlib import Path

import pytest

from interbank import Backstop, Config, InputError, InputWarning
from tests import crises

CLEAN = "name,bonds,repo,cash,dealer|Thin,1000.5,930,0,A|Safe,800,560,20,"


def read(text, encoding="utf-8"):
    Path("funds.csv").write_text(text.replace("|", "\n"), encoding=encoding)
    return Config(**crises.BANKS, funds_file="funds.csv").fund_table.funds


@pytest.mark.parametrize(
    "text",
    [
        "Our funds||Fund;Gilts;Repo borrowing;Cash;Lender|Thin;1.000,5;930;0;a||Safe;800;560;20;economy",
        "NAME\tBONDS\tREPO\tCASH\tDEALER|Thin\t1,000.5\t930\t\tA|Safe\t800\t560\t20\t|Total\t1,800.5\t1,490\t20\t",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_reads_as_the_clean_file_does(cli, text, encoding):
    assert read(text, encoding) == read(CLEAN)
    assert [fund[:5] for fund in read(CLEAN)] == [
        ("Thin", 100_050_000_000, 93 * 10**9, 0, "A"),
        ("Safe", 80 * 10**9, 56 * 10**9, 2 * 10**9, None),
    ]


def test_a_fund_can_have_settings_of_its_own(cli):
    funds = read("name,bonds,repo,capital_delay,fund_haircut|F,9,5,none,10%|G,9,5,,")
    assert [dict(fund.settings) for fund in funds] == [{"capital_delay": None, "fund_haircut": 0.1}, {}]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,bonds,repo,dealer|F,100,50,Z", "line 2: the dealer of F, 'Z', is not a bank"),
        ("name,bonds,repo,cash|F,100,106,5", "F owes 106,000,000.00, which is more than its bonds and cash"),
        ("name,bonds,repo|F,100,50|F,90,50", "2 funds called 'F'"),
        ("name,bonds,repo|A,100,50", "'A' is the name of both banks and funds"),
        ("name,bonds,owes|F,100,50", "has no column repo, but has numbers under 'owes'"),
        ("name,assets|F,100", "holds no funds"),
        ("name,bonds,repo|F,0,0", "needs bonds above zero"),
        ("name,bonds,repo,selling_pace|F,100,50,3", "selling_pace"),
    ],
)
def test_bad_input_gets_a_clear_error(cli, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_settings_heading_may_give_its_unit(cli):
    [fund] = read("Fund,Gilts,Repo,Capital delay (days),Fund haircut (%),Target cushion (bp)|F,9,5,7,0.5,250")
    assert dict(fund.settings) == {"capital_delay": 7, "fund_haircut": 0.005, "target_cushion": 0.025}


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"market_depth": 100_000}, "market_depth = 100,000 is tiny beside the funds' bonds of 300bn"),
        ({"background": [Backstop(5, 17, 5000)]}, "limit of 5,000 is tiny"),
        ({"event.1.changes": [0.1]}, "yields move by 1,000bp in one day"),
        ({"target_cushion": 0.021}, "target_cushion is too high for the opening debt of Fund 1, so"),
        ({"fund_haircut": 0.19}, "fund_haircut is too high for the opening debt of Fund 1, so"),
    ],
)
def test_a_likely_slip_is_warned_of(changes, warning):
    with pytest.warns(InputWarning, match=warning):
        Config.preset("gilts", **changes)
