"""Write what a study found into its folder."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from analytics.export.spreadsheet import csv_bytes
from ledger.store.storage import replacing


def write_files(folder: Path, files: Mapping[str, pl.DataFrame | str | bytes]) -> None:
    """Each file appears whole or not at all. A table is written as CSV or Parquet, as its name says."""
    for name, content in files.items():
        with replacing(folder / name) as draft:
            if not isinstance(content, pl.DataFrame):
                draft.write_bytes(content.encode() if isinstance(content, str) else content)
            elif name.endswith(".csv"):
                draft.write_bytes(csv_bytes(content))
            else:
                content.write_parquet(draft)
