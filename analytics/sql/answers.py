"""Answer a query, with sums that never wrap."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import polars as pl

from analytics.accounts.units import exactly_in_units
from ledger.support.errors import InputError

Makers = Mapping[str, Callable[[], pl.LazyFrame]]
Vocabulary = Mapping[str, list[str]]  # By column, the names that it can hold.

# Text, so that LIKE works on names; wide days and amounts, so that no product or sum wraps.
WIDE = (
    pl.col(pl.Enum, pl.Categorical).cast(pl.String),
    pl.col(pl.Int32).cast(pl.Int64),
    pl.col("^amount$").cast(pl.Int128),
)
_MOST_IN_A_FLOAT = 2**46  # Currency units. Beyond this, floats are more than a cent apart.
_SUMS = re.compile(r"\bsum\s*\(", re.IGNORECASE)
_ARITHMETIC = re.compile(r"[-+^]|\b(pow|power|cast)\b|::|(?<!select)(?<![,.(\s])\s*\*", re.IGNORECASE)


def with_value(table: pl.LazyFrame) -> pl.LazyFrame:
    """The table with `value`, which is its `amount` in currency units."""
    return table.with_columns(value=exactly_in_units(pl.col("amount")))


def named_in(sql: str, makers: Makers) -> list[str]:
    return [name for name in makers if re.search(rf"\b{name}\b", sql, re.IGNORECASE)]


@contextmanager
def answering(sql: str, makers: Makers) -> Iterator[pl.LazyFrame]:
    """Yield the answer, making only the tables that `sql` names. Its faults are explained, here or in the block."""
    if not isinstance(sql, str):
        raise InputError(f"a query is text, like 'SELECT * FROM daily', not {sql!r}")
    tables = {name: makers[name]() for name in named_in(sql, makers)}
    try:
        context = pl.SQLContext({name: table.with_columns(WIDE) for name, table in tables.items()})
        answer = context.execute(sql, eager=False)
        if not answer.collect_schema():
            raise InputError("a run cannot be changed, only asked: give a SELECT")
        yield answer
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        columns = "".join(f"\n{name}: {', '.join(table.collect_schema())}" for name, table in tables.items())
        reason = str(error).split("\n\n")[0]
        raise InputError(f"the query failed: {reason}\nThe tables are {', '.join(makers)}.{columns}") from None


def portable(answer: pl.LazyFrame, sql: str) -> pl.LazyFrame:
    """The answer in the types that other tools read: cents as Int64, and what comes from `value` as floats.

    A column stays an exact decimal if that would lose a cent. Only arithmetic can make one so large.
    """
    schema, may_have_grown = answer.collect_schema(), _SUMS.search(sql) or _ARITHMETIC.search(sql)
    places = {}
    for place, (name, dtype) in enumerate(schema.items()):
        inner = dtype.inner if isinstance(dtype, pl.List) else dtype
        if inner == pl.Int128 or (inner == pl.Decimal and re.search(r"\bvalue\b", f"{sql} {name}", re.IGNORECASE)):
            places[name] = (place, inner == pl.Int128)
    if places and _SUMS.search(sql) and not re.search(r"\bover\b", sql, re.IGNORECASE):
        answer = answer.collect().lazy()  # Sums are few and slow to make, so they are made only once.
    fits = dict.fromkeys(places, True)
    if places and may_have_grown:
        tests = []
        for name, (place, is_whole) in places.items():
            values = pl.nth(place).explode() if schema[name] == pl.List else pl.nth(place)
            tests.append((values.abs() < (2**63 - 1 if is_whole else _MOST_IN_A_FLOAT)).all())
        fits = answer.select(tests).collect().row(0, named=True)
    for name, (_, is_whole) in places.items():
        if is_whole or fits[name]:
            narrow = pl.Decimal(38, 0) if not fits[name] else pl.Int64() if is_whole else pl.Float64()
            answer = answer.cast({name: pl.List(narrow) if schema[name] == pl.List else narrow})
    return answer
