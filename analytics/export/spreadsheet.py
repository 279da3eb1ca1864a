"""CSV that Excel opens rightly: it reads UTF-8 only after a mark. ASCII gets none, since some programs trip on it."""

from collections.abc import Iterable
from pathlib import Path

import polars as pl


def mark_for(texts: Iterable[str]) -> str:
    return "" if all(map(str.isascii, texts)) else "\ufeff"


def write_csv(table: pl.DataFrame, path: Path) -> None:
    text = table.write_csv()
    path.write_bytes((mark_for([text]) + text).encode())
