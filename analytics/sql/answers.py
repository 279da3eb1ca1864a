"""Answer a query, with sums that never wrap."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import polars as pl

from ledger.support.errors import InputError

Makers = Mapping[str, Callable[[], pl.LazyFrame]]
Vocabulary = Mapping[str, list[str]]  # By column, the names that it can hold.

IN_CENTS = "^(amount|shortfall|lost_by_.*|paid_by_insurer)$"
# Text, so that LIKE works on names; wide days and amounts, so that no product or sum wraps.
WIDE = (
    pl.col(pl.Enum, pl.Categorical).cast(pl.String),
    pl.col(pl.Int32).cast(pl.Int64),
    pl.col(IN_CENTS).cast(pl.Int128),
)
_SUMS = re.compile(r"\bsum\s*\(", re.IGNORECASE)
_ARITHMETIC = re.compile(r"[-+^]|\b(pow|power|cast)\b|::|(?<!select)(?<![,.(\s])\s*\*", re.IGNORECASE)


def with_value(table: pl.LazyFrame) -> pl.LazyFrame:
    """The table with `value`, which is its `amount` in currency units."""
    return table.with_columns(value=(pl.col("amount") / 100).round(2))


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
    """The answer without 128-bit integers, which only polars reads.

    Each becomes an Int64, or an exact decimal if any value is too large. Only arithmetic can make one so large.
    """
    wide = {name: dtype for name, dtype in answer.collect_schema().items() if dtype in (pl.Int128, pl.List(pl.Int128))}
    fits = dict.fromkeys(wide, True)
    if wide and _SUMS.search(sql) and not re.search(r"\bover\b", sql, re.IGNORECASE):
        answer = answer.collect().lazy()  # Sums are few and slow to make, so they are made only once.
    if wide and (_SUMS.search(sql) or _ARITHMETIC.search(sql)):
        values = [pl.nth(at) for at, name in enumerate(answer.collect_schema()) if name in wide]
        values = [
            each if dtype == pl.Int128 else each.explode() for each, dtype in zip(values, wide.values(), strict=True)
        ]
        fits = answer.select((each.abs() < 2**63 - 1).all() for each in values).collect().row(0, named=True)
    for name, dtype in wide.items():
        narrow = pl.Int64() if fits[name] else pl.Decimal(38, 0)
        answer = answer.cast({name: narrow if dtype == pl.Int128 else pl.List(narrow)})
    return answer
