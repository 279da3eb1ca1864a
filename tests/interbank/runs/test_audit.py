import json
from pathlib import Path

import polars as pl
import pytest

from interbank import InputError, InputWarning

HOLDS = "SELECT day FROM daily WHERE cash < 0"
BROKEN = "SELECT day, entry, ledger FROM postings WHERE kind = 'payment' AND account = 'cash' AND ledger = 'bank_2'"


def test_sql_is_lazy_and_agrees_with_the_tables(busy):
    answer = busy.sql("SELECT lender, SUM(amount) AS lent FROM repos GROUP BY lender")
    assert isinstance(answer, pl.LazyFrame)
    assert set(answer.collect().rows()) == set(busy.repos().group_by("lender").agg(pl.sum("amount")).collect().rows())
    with pytest.raises(InputError, match="The tables are postings"):
        busy.sql("SELECT nothing FROM daily")


def test_a_broken_check_gives_its_rows_and_counts_them_all(busy):
    audit = busy.audit(checks={"cash": HOLDS, "no payments": BROKEN})
    [fault] = audit.violations
    assert (audit.ok, fault.check, fault.day, fault.message) == (
        False,
        100,
        1,
        "620 rows break your check 'no payments'",
    )
    assert list(fault.rows) == busy.sql(BROKEN).head(100).collect().to_dicts()
    assert "Your own checks: 1 of 2 hold." in repr(audit)
    assert busy.audit(checks={"cash": HOLDS}).ok


def test_checks_from_flags_and_from_a_file(cli, busy):
    Path("c.sql").write_bytes(
        f"-- Cash; always\r\n{HOLDS};\r\n-- Quiet\r\n{BROKEN} AND ';' = ';';\r\n-- End".encode("utf-16")
    )
    status, out, _ = cli("audit", busy.path, "--check", "c.sql", "--check", HOLDS, "--json")
    verdict = json.loads(out)
    assert (status, verdict["own_checks"]) == (1, ["Cash; always", "Quiet", HOLDS])
    assert verdict["violations"][0]["rows"][0]["ledger"] == "bank_2"
    assert cli("audit", busy.path, "--check", HOLDS).status == 0


def test_checks_on_a_postings_file(cli, busy):
    cli("export", busy.path, "--format", "csv", "--out", "p.csv", "--days", ":9")
    status, out, _ = cli("audit", "p.csv", "--check", BROKEN)
    assert (status, "9 rows break" in out, "ledger bank_2" in out) == (1, True, True)
    assert "The tables are postings." in cli("audit", "p.csv", "--check", HOLDS).err


@pytest.mark.parametrize(
    ("check", "said"), [("SELECT x FROM daily", "query failed"), ("gone.sql", "cannot read"), ("-- ", "no query")]
)
def test_a_check_that_cannot_be_run_never_passes(cli, busy, check, said):
    status, out, err = cli("audit", busy.path, f"--check={check}")
    assert (status, out, said in err) == (2, "", True)


def test_checks_are_not_run_on_damaged_files(cli, copy):
    (copy / "journal/0000001.parquet").unlink()
    status, out, _ = cli("audit", copy, "--check", HOLDS)
    assert (status, "your own: the files are damaged" in out) == (1, True)


@pytest.mark.parametrize(
    ("check", "meant"),
    [
        ("SELECT * FROM postings WHERE kind = 'calback'", "callback"),
        ("SELECT * FROM postings p WHERE p.account IN ('cash', 'depsits')", "deposits"),
        ("SELECT * FROM postings WHERE kind LIKE 'calback%'", "callback"),
        ("SELECT * FROM (SELECT kind AS k FROM postings) t WHERE 'Callback' = k", "callback"),
        ("SELECT * FROM repos WHERE closed_by = 'notise'", "notice"),
        (lambda run: run.postings().filter(kind="calback"), "callback"),
        (lambda run: run.postings().filter(pl.col("account").is_in(["cash", "depsits"])), "deposits"),
        (lambda run: run.postings().filter(pl.col("kind") == "paymnt").collect(), "payment"),
        (lambda run: run.balances().filter(account="csh"), "cash"),
    ],
)
def test_a_misspelt_name_is_an_error_that_gives_the_nearest(busy, check, meant):
    with pytest.raises(InputError, match=f"check 'mine': no .* Did you mean {meant}"):
        busy.audit(checks={"mine": check})


def test_a_name_in_a_comment_or_of_the_checks_own_making_is_no_error(busy):
    own = "SELECT * FROM (SELECT 'mine' AS kind, day FROM daily) t WHERE kind = 'yours' -- account = 'x'"
    assert busy.audit(checks={"own": own, "like": "SELECT * FROM postings WHERE kind LIKE 'fire_%'"}).ok


def test_an_unknown_bank_is_only_a_warning(busy):
    with pytest.warns(InputWarning, match="no ledger is called 'Acme'"):
        assert busy.audit(checks={"Acme": "SELECT * FROM postings WHERE ledger = 'Acme'"}).ok


def test_a_check_may_be_a_function(busy):
    def no_payments(run):
        return run.postings().filter(kind="payment", account="cash", ledger="bank_2").select("day", "entry", "ledger")

    audit = busy.audit(checks={"no payments": no_payments, "cash": lambda run: run.daily().filter(pl.col("cash") < 0)})
    assert audit.violations == busy.audit(checks={"no payments": BROKEN}).violations != ()
    with pytest.raises(InputError, match="must return a polars frame of the rows that break it, not a bool"):
        busy.audit(checks={"yes": lambda run: True})
    with pytest.raises(ZeroDivisionError, match="your check 'oops'"):
        busy.audit(checks={"oops": lambda run: 1 / 0})
