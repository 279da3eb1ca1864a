"""A query's answer goes anywhere, and its slips are told."""

import io
from decimal import Decimal
from pathlib import Path

import polars as pl
import pyarrow.parquet
import pytest

import interbank
from interbank import InputWarning

JOIN = "FROM repos r JOIN bank_days b ON r.lender = b.bank AND r.opened = b.day"


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM postings LIMIT 9",
        "SELECT -amount AS owed, amount * 2 AS twice FROM repos",
        "SELECT ledger, SUM(amount) AS total, ARRAY_AGG(amount) AS each FROM postings WHERE day = 1 GROUP BY ledger",
        "SELECT SUM(amount) OVER (ORDER BY entry) AS so_far FROM cascades",
        "SELECT SUM(amount * amount) AS squares FROM repos",
        "SELECT * FROM failures",
        "SELECT * FROM breaches",
    ],
)
def test_every_answer_goes_into_other_tools(busy, query):
    answer = busy.sql(query).collect()
    answer.write_parquet(file := io.BytesIO())
    assert {len(each) for each in (answer.to_arrow(), answer.to_pandas(), answer.to_numpy())} == {len(answer)}
    assert pyarrow.parquet.read_table(file).to_pylist() == answer.to_dicts()


def test_a_sum_is_an_integer_if_it_fits_and_exact_if_it_does_not():
    run = interbank.simulate(interbank.Config(banks=3, days=9, initial_size=1e13))
    amounts = run.postings().collect()["amount"].to_list()
    row = run.sql("SELECT SUM(ABS(amount)) AS a, SUM(amount * amount) AS b FROM postings").collect().row(0)
    assert row == (sum(map(abs, amounts)), sum(each * each for each in amounts))
    assert [type(each) for each in row] == [int, Decimal]
    squares = run.sql("SELECT amount * amount AS square FROM postings").collect()["square"]
    assert squares.to_list() == [each * each for each in amounts]


def test_value_is_the_amount_in_the_unit_of_bank_days(busy):
    large = busy.sql(f"SELECT COUNT(*) {JOIN} WHERE r.value > b.own_funds / 4").collect().item()
    assert 0 < large == busy.sql(f"SELECT COUNT(*) {JOIN} WHERE r.amount > b.own_funds * 25").collect().item()
    for table in ("postings", "repos", "cascades"):
        rows = busy.sql(f"SELECT amount, value FROM {table} LIMIT 5000").collect().rows()
        assert rows and all(value == amount / 100 for amount, value in rows)


def test_sums_of_value_are_exact(cli, busy):
    unbalanced = "SELECT entry FROM postings GROUP BY entry HAVING SUM(value) <> 0"
    assert busy.sql(unbalanced).collect().is_empty() and busy.audit(checks={"balanced": unbalanced}).ok
    Path("books.csv").write_text("entry,day,account,amount\n1,1,rent,0.10\n1,1,light,0.20\n1,1,bank,-0.30\n")
    assert cli("query", "books.csv", unbalanced, "--csv").out == "entry\n"
    giants = interbank.simulate(interbank.Config(banks=3, days=9, initial_size=1e13))
    cents, value = giants.sql("SELECT SUM(ABS(amount)) AS a, SUM(ABS(value)) * 9 AS b FROM postings").collect().row(0)
    assert value == Decimal(9 * cents) / 100


def test_a_name_that_no_row_has_is_a_warning_in_a_query(busy):
    with pytest.warns(InputWarning, match="Did you mean callback"):
        assert isinstance(busy.sql("SELECT * FROM postings WHERE kind = 'calback'"), pl.LazyFrame)
