"""The books after any entry, and where an edited export departs from its run."""

import json
from pathlib import Path

import polars as pl
import pytest

import interbank
from interbank import InputError, open_postings
from interbank.inputs.cells import sheets
from tests import crises


@pytest.fixture(scope="module")
def legs(busy):
    return busy.postings().collect()


def nonzero(balances):
    return set(balances.filter(pl.col("amount") != 0).rows())


def test_the_books_after_an_entry_are_the_sum_of_the_legs_up_to_it(cli, busy, legs):
    legs.write_parquet("p.parquet")
    for entry in (1, legs.filter(day=250)["entry"][-1], legs.filter(day=251)["entry"][0], legs["entry"][-1]):
        expected = nonzero(legs.filter(pl.col("entry") <= entry).group_by("ledger", "account").agg(pl.sum("amount")))
        assert nonzero(busy.balances(entry=entry)) == expected
        for source in (busy.path, "p.parquet"):
            printed = json.loads(cli("replay", source, "--entry", entry, "--json").out)
            assert nonzero(pl.DataFrame(printed["balances"])) == expected and printed["entry"] == entry
    assert "just after entry 1, on day 0" in cli("replay", busy.path, "--entry", 1).out


@pytest.mark.parametrize("arguments", [{"entry": 0}, {"entry": 10**30}, {"entry": "x"}, {"entry": 5, "day": 1}])
def test_an_entry_that_is_not_there_is_refused(busy, arguments):
    with pytest.raises(InputError, match="entry"):
        busy.balances(**arguments)


def halved(legs, entry):
    half = pl.col("amount").sign() * (pl.col("amount").abs() // 2)
    return legs.with_columns(amount=pl.when(entry=entry).then(half).otherwise("amount"))


def test_the_audit_names_the_entry_of_a_repo_that_was_halved_on_both_sides(legs):
    early = legs.filter(pl.col("day") <= 120)
    closed = early.filter(kind="repo_close")["contract"].implode()
    for entry in early.filter(pl.col("contract").is_in(closed), kind="repo_open")["entry"].unique()[::25][:8]:
        verdict = open_postings(halved(early, entry)).audit()
        named = [each for fault in verdict.violations for each in (fault.entry, *fault.earlier_entries)]
        assert entry in named and str(entry) in repr(verdict)


def test_diff_finds_the_first_entry_that_was_edited(cli, busy, legs, monkeypatch):
    monkeypatch.setattr(sheets, "BLOCK_ROWS", 20_000)
    entry, day = legs.filter(pl.col("day") >= 300, kind="repo_open").select("entry", "day").row(0)
    edits = [
        halved(legs, entry),
        legs.remove(entry=entry),
        pl.concat([legs, legs.filter(entry=entry)]),
        legs.with_columns(day=pl.col("day") + (pl.col("entry") == entry)),
        legs.with_columns(pl.col("contract") + (pl.col("entry") >= entry)),
    ]
    for edited in edits:
        edited.write_parquet("p.parquet")
        status, out, _ = cli("diff", busy.path, "p.parquet")
        assert (status, out.splitlines()[0]) == (1, f"Entry {entry}, on day {day}, is the first that differs.")


def test_an_export_is_the_same_as_its_run_in_any_order_or_range(cli, busy, legs):
    legs.drop("cause").sample(fraction=1, shuffle=True, seed=0).write_csv("p.csv")
    assert cli("diff", "p.csv", busy.path)[:2] == (0, "The entries are the same.\n")
    cli("export", busy.path, "--format", "csv", "--out", "part.csv", "--days", "240:260")
    assert cli("diff", busy.path, "part.csv").out.startswith("The entries are the same on days 240 to 260")
    legs.filter(pl.col("day") > 0).write_parquet("late.parquet")
    assert cli("diff", busy.path, "late.parquet").out.startswith("Entry 1, on day 0")


def test_tables_with_the_same_totals_are_told_apart_by_diff_and_by_a_report(cli):
    for name, dealers in (("one", ["A", "B", None]), ("two", ["B", "A", None])):
        funds = crises.FUND_TABLE.with_columns(dealer=pl.Series(dealers))
        interbank.simulate(interbank.Config(**crises.FUNDS | {"funds_file": funds}), name)
    assert "The tables differ in dealer." in cli("diff", "one", "two").out
    assert cli("report", "one", "two").status == 0
    assert "The tables differ in dealer." in Path("report.html").read_text(encoding="utf-8")
