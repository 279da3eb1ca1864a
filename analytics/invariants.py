"""Invariants that users state for themselves: queries or functions that must return no rows."""

import inspect
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import polars as pl

from analytics.sql.answers import Makers, Vocabulary, answering
from analytics.sql.names import BANKS, Unknown, unknown_in_polars, unknown_in_sql
from ledger.audit.faults import USERS_OWN
from ledger.audit.verdict import Violation
from ledger.support.errors import InputError, InputWarning

ROWS_KEPT = 100
Checks = Mapping[str, str | Callable[[Any], pl.DataFrame | pl.LazyFrame]]


def broken_invariants(checks: Checks, subject: object, makers: Makers, vocabulary: Vocabulary) -> list[Violation]:
    """A violation for each check that returns rows. A check that is a function is called with `subject`."""
    if not isinstance(checks, Mapping) or not all(isinstance(each, str) or callable(each) for each in checks.values()):
        example = '{"no overdraft": "SELECT * FROM daily WHERE cash < 0"}'
        raise InputError(f"checks maps names to SQL or to functions, like {example}")
    found: list[Violation] = []
    for name, check in checks.items():
        try:
            if isinstance(check, str):
                _object_to(unknown_in_sql(check, vocabulary), name)
                with answering(check, makers) as answer:
                    found += _breach(str(name), answer)
            else:
                found += _breach(str(name), _called(check, subject, vocabulary, name))
        except InputError as error:
            raise InputError(f"check {name!r}: {error}") from None
        except Exception as error:
            error.add_note(f"This happened in your check {name!r}.")
            raise
    return found


def _object_to(unknown: list[Unknown], name: str) -> None:
    """Refuse a name that would let a check pass in vain. One file of checks may serve several tables of banks."""
    for each in unknown:
        if each.column not in BANKS:
            raise InputError(each.said)
    for each in unknown:
        warnings.warn(f"check {name!r}: {each.said}", InputWarning, stacklevel=5)


def _called(check: Callable[[Any], object], subject: object, vocabulary: Vocabulary, name: str) -> pl.LazyFrame:
    rows = check(subject)
    if not isinstance(rows, pl.DataFrame | pl.LazyFrame):
        raise InputError(f"it must return a polars frame of the rows that break it, not a {type(rows).__name__}")
    code, plan = "", rows.lazy().explain(optimized=False)
    with suppress(OSError, TypeError):  # A plan drops the names that no row has from a list, and a DataFrame has none.
        code = inspect.getsource(check)
    _object_to(unknown_in_polars(code, plan, vocabulary), name)
    return rows.lazy()


def _breach(name: str, answer: pl.LazyFrame) -> list[Violation]:
    rows = answer.head(ROWS_KEPT + 1).collect()
    count = answer.select(pl.len()).collect().item() if len(rows) > ROWS_KEPT else len(rows)
    if not count:
        return []
    first = rows.row(0, named=True)
    place = {column: first[column] for column in ("day", "entry") if isinstance(first.get(column), int)}
    message = f"{count:,} row{'s break' if count > 1 else ' breaks'} your check {name!r}"
    return [Violation(check=USERS_OWN, message=message, rows=tuple(rows.head(ROWS_KEPT).to_dicts()), **place)]
