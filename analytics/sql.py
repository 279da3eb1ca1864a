"""Questions in polars SQL."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

import polars as pl

from ledger.errors import InputError

Makers = Mapping[str, Callable[[], pl.LazyFrame]]


@contextmanager
def answering(sql: str, makers: Makers) -> Iterator[pl.LazyFrame]:
    """Yield the answer, making only the tables that `sql` names. Its faults are explained, here or in the block."""
    if not isinstance(sql, str):
        raise InputError(f"a query is text, like 'SELECT * FROM daily', not {sql!r}")
    tables = {name: make() for name, make in makers.items() if re.search(rf"\b{name}\b", sql, re.IGNORECASE)}
    # Text, so that LIKE works on names; wide amounts, so that a sum of turnover cannot wrap.
    wide = (pl.col(pl.Enum, pl.Categorical).cast(pl.String), pl.col("^(amount|shortfall|lost_by_.*)$").cast(pl.Int128))
    try:
        context = pl.SQLContext({name: table.with_columns(wide) for name, table in tables.items()})
        answer = context.execute(sql, eager=False)
        if not answer.collect_schema():
            raise InputError("a run cannot be changed, only asked: give a SELECT")
        yield answer
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        columns = "".join(f"\n{name}: {', '.join(table.collect_schema())}" for name, table in tables.items())
        reason = str(error).split("\n\n")[0]
        raise InputError(f"the query failed: {reason}\nThe tables are {', '.join(makers)}.{columns}") from None
