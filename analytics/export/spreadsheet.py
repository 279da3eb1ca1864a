"""CSV that a spreadsheet opens rightly: no name is run as a formula, and accents survive."""

from collections.abc import Iterable, Mapping

import polars as pl


def defused(text: pl.Expr) -> pl.Expr:
    """Text with an apostrophe before anything that a spreadsheet would run as a formula."""
    return text.str.replace(r"^([=+\-@\t\r'])", "'${1}")


def mark_for(texts: Iterable[str]) -> str:
    """The byte order mark, without which Excel misreads UTF-8. ASCII gets none, since some programs trip on it."""
    return "" if all(map(str.isascii, texts)) else "\ufeff"


def mark_for_answer(sql: str, vocabulary: Mapping[str, Iterable[str]]) -> str:
    """The mark for the answer to a query. It is chosen before any row is read, from the names that could be in one."""
    return mark_for([sql, *vocabulary["ledger"], *vocabulary["account"]])


def csv_text(table: pl.DataFrame, include_header: bool = True) -> str:
    """A table as CSV in which no cell can run as a formula. The far larger export of postings guards its own names."""
    safe = table.with_columns(defused(pl.col(pl.String, pl.Enum, pl.Categorical).cast(pl.String)))
    header = pl.DataFrame([table.columns], orient="row").select(defused(pl.all()))
    return header.write_csv(include_header=False) * include_header + safe.write_csv(include_header=False)


def csv_bytes(table: pl.DataFrame) -> bytes:
    text = csv_text(table)
    return (mark_for([text]) + text).encode()
