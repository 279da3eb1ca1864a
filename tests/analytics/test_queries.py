"""A query's answer goes anywhere, and its slips are told."""

import io
from decimal import Decimal

import polars as pl
import pyarrow.parquet
import pytest

import interbank
from analytics.sql.units import mixed_units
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
    with pytest.warns(InputWarning, match="mixes amount, in cents, with own_funds, in currency units"):
        assert 0 < large < busy.sql(f"SELECT COUNT(*) {JOIN} WHERE r.amount > b.own_funds / 4").collect().item()
    rows = busy.sql("SELECT amount, value FROM postings LIMIT 5000").collect().rows()
    assert all(value == amount / 100 for amount, value in rows)


@pytest.mark.parametrize(
    ("query", "is_mixed"),
    [
        (f"SELECT amount + cash {JOIN}", True),
        (f"SELECT 100 * amount / own_funds {JOIN}", True),
        (f"SELECT SUM(amount) / MAX(b.total_assets) {JOIN}", True),
        (f"SELECT * {JOIN} WHERE amount / 1e6 BETWEEN 0 AND 0.25 * own_funds / 1e6", True),
        (f"SELECT SUM(amount) AS lent {JOIN} GROUP BY lender HAVING lent > MAX(cash)", True),
        ("WITH l AS (SELECT lender, SUM(amount) AS x FROM repos GROUP BY 1) SELECT x - cash FROM l, bank_days", True),
        ("SELECT * FROM (SELECT * FROM failures) f WHERE shortfall > (SELECT MAX(cash) FROM daily)", True),
        (f"SELECT * {JOIN} WHERE amount / 100.0 > 0.01 * own_funds", False),
        (f"SELECT * {JOIN} WHERE amount > own_funds * 25", False),
        (f"SELECT amount / own_funds / 100, amount * leverage_ratio - amount, value / cash {JOIN}", False),
        ("WITH l AS (SELECT SUM(amount) / 100 AS amount FROM repos) SELECT amount - cash FROM l, daily", False),
        ("SELECT * FROM breaches WHERE shortfall > value", False),
    ],
)
def test_mixed_units_are_told_from_converted_ones(query, is_mixed):
    assert bool(mixed_units(query)) == is_mixed


def test_a_printed_table_says_its_units(cli, busy):
    query = f"SELECT lender, SUM(amount) AS lent, MAX(cash) AS most, MAX(cash) / 1e6 AS m {JOIN} GROUP BY lender"
    assert cli("query", busy.path, query).err == "In cents: lent. In currency units: most.\n"
    assert cli("query", busy.path, "SELECT * FROM repos LIMIT 1").err == "In cents: amount. In currency units: value.\n"


def test_a_name_that_no_row_has_is_a_warning_in_a_query(busy):
    with pytest.warns(InputWarning, match="Did you mean callback"):
        assert isinstance(busy.sql("SELECT * FROM postings WHERE kind = 'calback'"), pl.LazyFrame)
