import json

import polars as pl
import pytest

from interbank import InputError, InputWarning, open_postings
from interbank.inputs.cells import sheets
from interbank.inputs.journals.reader import Reader
from tests.expected_warnings import ignoring

CLEAN = "entry,day,ledger,account,amount\n1,0,Crédit A,loans,1234500\n1,0,Crédit A,deposits,-1234500\n"


@pytest.fixture(scope="module")
def legs(busy):
    return busy.postings().filter(pl.col("day") <= 150).collect()


def audited(table, tmp_path):
    table.write_csv(tmp_path / "postings.csv")
    return open_postings(tmp_path / "postings.csv").audit()


def altered(legs, *rows):
    return legs.with_columns(pl.col("amount") + 5 * pl.int_range(pl.len()).is_in(rows))


def test_an_export_passes_in_any_order_and_names_what_was_not_run(legs, tmp_path):
    audit = audited(legs.sample(fraction=1, shuffle=True, seed=0), tmp_path)
    assert audit.ok
    assert set(audit.not_run) == {8, 9, 10, 11, 12, 14, 15}


def test_one_altered_leg_is_one_fault_that_names_the_leg(legs, tmp_path):
    rows = legs.with_row_index().unique(["kind", "account"], keep="last").sort("index")
    for leg in rows.iter_rows(named=True):
        [fault] = audited(altered(legs, leg["index"]), tmp_path).violations
        assert (fault.check, fault.day, fault.entry) == (1, leg["day"], leg["entry"])
        assert (fault.ledger, fault.found) == (leg["ledger"], 5)
        assert (leg["ledger"], leg["account"], leg["amount"] + 5) in [
            (x.ledger, x.account, x.amount) for x in fault.legs
        ]


def test_separate_faults_are_listed_earliest_first(legs, tmp_path):
    rows = legs.with_row_index().filter(ledger="bank_2", kind="payment", account="cash")[[90, 10, 50]]
    faults = audited(altered(legs, *rows["index"]).reverse(), tmp_path).violations
    assert [fault.day for fault in faults] == sorted(rows["day"])
    assert all({later.check for later in fault.aftermath} >= {2, 3, 7} for fault in faults)


def test_a_close_whose_notice_was_deleted(legs, tmp_path):
    close = legs.filter(kind="repo_close").row(0, named=True)
    faults = audited(legs.filter(pl.col("entry") != close["cause"]), tmp_path).violations
    assert [(fault.check, fault.entry) for fault in faults[:2]] == [(10, close["cause"] + 1), (8, close["entry"])]


@pytest.mark.parametrize("dropped", [["contract"], ["counterparty"], ["kind", "counterparty", "contract", "cause"]])
def test_missing_columns_skip_checks_but_raise_no_false_alarm(legs, tmp_path, dropped):
    audit = audited(legs.drop(dropped), tmp_path)
    assert audit.ok
    assert 5 in audit.not_run
    assert not audited(altered(legs, 500).drop(dropped), tmp_path).ok


def test_another_simulator_with_its_own_accounts_and_numbers(legs, tmp_path):
    foreign = legs.filter(~pl.col("ledger").is_in(["economy", "central_bank"])).with_columns(
        pl.col("account").cast(pl.String).replace("loans", "mortgages"), pl.col("entry", "contract") * 10**10
    )
    audit = audited(foreign, tmp_path)
    assert audit.ok
    assert "mortgages" in audit.not_run[6]
    assert audited(altered(foreign, 700), tmp_path).violations[0].entry == foreign["entry"][700]


def test_replay_of_a_file_equals_the_run(cli, busy, legs):
    legs.write_parquet("postings.parquet")
    replayed = json.loads(cli("replay", "postings.parquet", "--day", 100, "--json").out)["balances"]
    nonzero = {tuple(row.values()) for row in replayed if row["amount"]}
    assert nonzero == set(busy.balances(100).filter(pl.col("amount") != 0).rows())


@ignoring("encoding was guessed")
@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n").encode(),
        CLEAN.replace(",", ";").replace("1234500", "1.234.500,00").encode(),
        CLEAN.replace(",", "\t").replace("-1234500", "(1,234,500)").encode(),
        ("My journal\n\n" + CLEAN.replace("amount", " Amount ").replace("\n", ",\n") + ",,,,,\n").encode(),
        CLEAN.replace("t A", "t\xa0A", 1).encode(),
    ],
)
def test_forms_that_spreadsheets_save(tmp_path, content):
    (tmp_path / "p.csv").write_bytes(content)
    assert pl.concat(Reader(tmp_path / "p.csv")).select("ledger", "amount").rows() == [
        ("Crédit A", 1234500),
        ("Crédit A", -1234500),
    ]


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("-1234500", "-12345.67", "line 3: amount is '-12345.67', and must be a whole number of cents"),
        ("-1234500", "-1.2345E+06", "line 3: .* lost digits"),
        ("-1234500", "-1,234,500", "line 3: there are more cells than headers"),
        ("-1234500", "-" + "9" * 19, "line 3: amount"),
        ("1,0,Crédit A,loans", "#REF!,0,Crédit A,loans", "line 2: entry is '#REF!'"),
        ("loans", "", "line 2: account is empty"),
        ("amount", "size", "no column amount"),
    ],
)
def test_a_doubtful_cell_is_refused_with_its_line(tmp_path, old, new, said):
    (tmp_path / "p.csv").write_text(CLEAN.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=said):
        list(Reader(tmp_path / "p.csv"))


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(sheets, "BLOCK_ROWS", 700)


@pytest.mark.parametrize("shuffled", [False, True])
@pytest.mark.parametrize("form", ["csv", "utf-16", "parquet"])
@pytest.mark.thorough
def test_a_file_of_many_blocks_gets_the_verdict_of_one(legs, tmp_path, request, form, shuffled):
    awkward = pl.col("ledger", "counterparty").cast(pl.String).replace("bank_2", 'É "2"\nB')
    table = altered(legs, 9000).with_columns(awkward).sample(fraction=1, shuffle=shuffled, seed=0)
    path = tmp_path / "postings"
    if form == "parquet":
        table.write_parquet(path)
    else:
        path.write_bytes(table.write_csv(line_terminator="\r\n").encode(form.replace("csv", "utf-8")))
    whole = open_postings(path).audit()
    request.getfixturevalue("small_blocks")
    assert len(list(Reader(path))) > 20
    assert open_postings(path).audit() == whole
    assert [fault.entry for fault in whole.violations] == [legs["entry"][9000]]


def test_a_fault_in_a_late_block_gives_its_own_line(legs, tmp_path, small_blocks):
    rows = legs.write_csv().split("\n")
    rows[9000] += ".5"
    (tmp_path / "p.csv").write_text("\n".join(rows))
    with pytest.raises(InputError, match="line 9001: amount"):
        open_postings(tmp_path / "p.csv").audit()


def with_entry(legs, kind, *forged):
    last = legs.tail(1).with_columns(
        pl.col("entry") + 1, kind=pl.lit(kind), counterparty=None, contract=None, cause=None
    )
    rows = [last.with_columns(ledger=pl.lit(each[0]), account=pl.lit(each[1]), amount=each[2]) for each in forged]
    return pl.concat([legs.with_columns(pl.col(pl.Enum).cast(pl.String)), *rows], how="vertical_relaxed")


GIFT = [("bank_1", "cash", 9), ("bank_1", "gains_and_losses", -9)]
GIFT += [("central_bank", "reserves", -9), ("central_bank", "gains_and_losses", 9)]


def test_our_kinds_keep_their_form_in_a_table_and_other_kinds_are_free(legs, tmp_path):
    assert [fault.check for fault in audited(with_entry(legs, "loan", *GIFT), tmp_path).violations] == [10]
    audit = audited(with_entry(legs, "subsidy", *GIFT), tmp_path)
    assert audit.ok
    assert "subsidy" in audit.not_run[10]


def test_the_central_banks_account_on_a_banks_ledger(legs, tmp_path):
    taken = with_entry(legs, "custom", ("bank_1", "cash", 9), ("bank_1", "reserves", -9))
    assert "keeps no such account" in audited(taken, tmp_path).violations[0].message
    its_own_habit = legs.with_columns(pl.col("account").cast(pl.String).replace("cash", "reserves"))
    assert audited(its_own_habit.filter(pl.col("ledger") != "economy"), tmp_path).ok


def test_a_deleted_entry_is_a_fault_in_our_table_and_a_doubt_in_anothers(legs, tmp_path):
    issue = legs.filter(kind="share_issue")["entry"][-1]
    without = legs.filter(pl.col("entry") != issue)
    assert [(fault.check, fault.entry) for fault in audited(without, tmp_path).violations] == [(10, issue + 1)]
    with pytest.warns(InputWarning, match=f"first after {issue - 1}"):
        assert audited(without.drop("kind"), tmp_path).ok


def test_dates_for_days_and_numbers_that_start_again_each_day(legs, tmp_path):
    own = legs.with_columns(pl.col("entry").rank("dense").over("day"), pl.col("day").cast(pl.Int64) * 86400 + 10**12)
    audit = audited(own.drop("cause"), tmp_path)
    assert (audit.violations, audit.last_day) == ((), own["day"][-1])


def test_a_cause_in_a_table(legs, tmp_path):
    callback = legs.filter(kind="callback")["entry"][0]
    circular = legs.with_columns(cause=pl.when(entry=callback).then("entry").otherwise("cause"))
    assert [(fault.check, fault.entry) for fault in audited(circular, tmp_path).violations] == [(12, callback)]
