"""Questions in polars SQL."""

import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager

import polars as pl

from ledger.support.errors import InputError, InputWarning
from ledger.support.spelling import nearest

Makers = Mapping[str, Callable[[], pl.LazyFrame]]

Vocabulary = Mapping[str, Sequence[str]]  # By column, the names that it can hold.

# Text, so that LIKE works on names; wide days and amounts, so that no product or sum wraps.
WIDE = (
    pl.col(pl.Enum, pl.Categorical).cast(pl.String),
    pl.col(pl.Int32).cast(pl.Int64),
    pl.col("^(amount|shortfall|lost_by_.*|paid_by_insurer)$").cast(pl.Int128),
)
_TEXT = r"'(?:[^']|'')*'"
_COMPARISONS = (
    re.compile(
        rf"""(?P<column>\w+)"?\s*(?:==?|!=|<>|\s(?:not\s+)?in\s*\()\s*(?P<names>{_TEXT}(?:\s*,\s*{_TEXT})*)""", re.I
    ),
    re.compile(rf"""(?P<names>{_TEXT})\s*(?:==?|!=|<>)\s*"?(?:\w+\.)?(?P<column>\w+)"""),
)


def hints(sql: str, vocabulary: Vocabulary) -> list[str]:
    """Warn of each name in a query that no row can have. It would give an empty answer, which looks like a finding."""
    found = []
    for comparison in (match for pattern in _COMPARISONS for match in pattern.finditer(sql)):
        column = comparison["column"].lower()
        for quoted in re.findall(_TEXT, comparison["names"]) if column in vocabulary else ():
            if (name := quoted[1:-1].replace("''", "'")) not in vocabulary[column]:
                found.append(f"no {column} is called {name!r}. {nearest(name, vocabulary[column], limit=8)}")
    return found


def named_in(sql: str, makers: Makers) -> list[str]:
    return [name for name in makers if re.search(rf"\b{name}\b", sql, re.IGNORECASE)]


@contextmanager
def answering(sql: str, makers: Makers, vocabulary: Vocabulary) -> Iterator[pl.LazyFrame]:
    """Yield the answer, making only the tables that `sql` names. Its faults are explained, here or in the block."""
    if not isinstance(sql, str):
        raise InputError(f"a query is text, like 'SELECT * FROM daily', not {sql!r}")
    for hint in hints(sql, vocabulary):
        warnings.warn(hint, InputWarning, stacklevel=4)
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
