"""A user's query, from its text to an answer, with a warning for each slip in it."""

import warnings

import polars as pl

from analytics.sql.answers import Makers, Vocabulary, answering, portable
from analytics.sql.names import unknown_in_sql
from ledger.support.errors import InputWarning


def hints(sql: str, vocabulary: Vocabulary) -> list[str]:
    return [each.said for each in unknown_in_sql(sql, vocabulary)]


def warn_of_slips(sql: str, vocabulary: Vocabulary) -> None:
    for hint in hints(sql, vocabulary):
        warnings.warn(hint, InputWarning, stacklevel=4)


def asked(sql: str, makers: Makers, vocabulary: Vocabulary) -> pl.LazyFrame:
    with answering(sql, makers) as answer:
        warn_of_slips(sql, vocabulary)
        return portable(answer, sql)
