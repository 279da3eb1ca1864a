"""Invariants that users state for themselves: queries that must return no rows."""

from collections.abc import Mapping

import polars as pl

from analytics.sql import Makers, Vocabulary, answering
from ledger.audit.faults import USERS_OWN
from ledger.audit.verdict import Violation
from ledger.support.errors import InputError

ROWS_KEPT = 100


def broken_invariants(checks: Mapping[str, str], makers: Makers, vocabulary: Vocabulary) -> list[Violation]:
    if not isinstance(checks, Mapping) or not all(isinstance(sql, str) for sql in checks.values()):
        raise InputError('checks maps names to SQL, like {"no overdraft": "SELECT * FROM daily WHERE cash < 0"}')
    return [violation for name, sql in checks.items() if (violation := _breach(str(name), sql, makers, vocabulary))]


def _breach(name: str, sql: str, makers: Makers, vocabulary: Vocabulary) -> Violation | None:
    try:
        with answering(sql, makers, vocabulary) as answer:
            rows = answer.head(ROWS_KEPT + 1).collect()
            count = answer.select(pl.len()).collect().item() if len(rows) > ROWS_KEPT else len(rows)
    except InputError as error:
        raise InputError(f"check {name!r}: {error}") from None
    if not count:
        return None
    first = rows.row(0, named=True)
    place = {column: first[column] for column in ("day", "entry") if isinstance(first.get(column), int)}
    message = f"{count:,} row{'s break' if count > 1 else ' breaks'} your check {name!r}"
    return Violation(check=USERS_OWN, message=message, rows=tuple(rows.head(ROWS_KEPT).to_dicts()), **place)
