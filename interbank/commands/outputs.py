"""`query`, `report` and `export`."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from interbank.commands.arguments import day_range
from interbank.runs.progress import note
from interbank.runs.run import Run, open_run, tables_of
from ledger.errors import InputError
from ledger.postings_file import defused
from ledger.store.manifest import MANIFEST
from ledger.store.segment import TABLES
from ledger.store.shelves import replacing

_ROWS_SHOWN = 1_000


def query(folder: Path, sql: str, as_csv: bool) -> None:
    run = open_run(folder)
    tables_of(run).journal.require_intact()
    makers: dict[str, Callable[[], pl.LazyFrame]] = {
        "postings": run.postings,
        "repos": run.repos,
        "daily": lambda: run.daily().lazy(),
    }
    tables = {name: make() for name, make in makers.items() if re.search(rf"\b{name}\b", sql, re.IGNORECASE)}
    # Text, so that LIKE works on names; wide amounts, so that a sum of turnover cannot wrap.
    wide = (pl.col(pl.Enum).cast(pl.String), pl.col("^amount$").cast(pl.Int128))
    try:
        answer = pl.SQLContext({name: table.with_columns(wide) for name, table in tables.items()}).execute(
            sql, eager=False
        )
        if not answer.collect_schema():
            raise InputError("a run cannot be changed, only asked: give a SELECT")
        if as_csv:
            safe = answer.with_columns(defused(pl.col(pl.String)))
            for index, rows in enumerate(safe.collect_batches()):
                sys.stdout.write(rows.write_csv(include_header=index == 0))
        else:
            print_table(answer.head(_ROWS_SHOWN + 1).collect())
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        columns = "".join(f"\n{name}: {', '.join(table.collect_schema())}" for name, table in tables.items())
        reason = str(error).split("\n\n")[0]
        raise InputError(f"the query failed: {reason}\nThe tables are postings, repos and daily.{columns}") from None


def print_table(table: pl.DataFrame) -> None:
    with pl.Config(
        tbl_rows=-1,
        tbl_cols=-1,
        tbl_width_chars=-1,
        fmt_str_lengths=200,
        fmt_float="full",
        tbl_formatting="ASCII_MARKDOWN",
        tbl_hide_dataframe_shape=True,
        tbl_hide_column_data_types=True,
        tbl_cell_numeric_alignment="RIGHT",
    ):
        floats = pl.col(pl.Float64)
        print(
            table.head(_ROWS_SHOWN).with_columns(
                pl.when(floats.abs() < 1e4).then(floats.round_sig_figs(6)).otherwise(floats.round(2))
            )
        )
    if len(table) > _ROWS_SHOWN:
        note(f"Only the first {_ROWS_SHOWN:,} rows are shown. Add --csv to get them all.")


def write_report(folders: Sequence[Path], out: Path) -> int:
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report is a web page, so --out should end in .html, not {out.name!r}")
    runs = [open_run(folder) for folder in folders]
    for run in runs:
        tables_of(run).journal.require_intact()
    from interbank.pages.report import report

    with _writing(out) as draft:
        page, audits_passed = report(runs)
        draft.write_text(page, encoding="utf-8")
    if not audits_passed:
        note("The audit found a fault. It is at the top of the report.")
    return 0 if audits_passed else 1


def export(folder: Path, form: str, out: Path, days: str | None) -> None:
    run = open_run(folder)
    first, last = day_range(days, tables_of(run).journal)
    tables_of(run).journal.require_intact()
    from analytics.export import legs, plain_text

    writers = {
        "parquet": legs.write_parquet,
        "csv": legs.write_csv,
        "hledger": plain_text.write_hledger,
        "beancount": plain_text.write_beancount,
    }
    with _writing(out) as draft:
        if form == "graphml":
            _write_graph(run, last, 1 if days is None else last - first + 1, draft)
        else:
            writers[form](tables_of(run).journal, first, last, draft)


def _write_graph(run: Run, day: int, window: int, path: Path) -> None:
    import networkx as nx

    nx.write_graphml(run.graph(day, window), path)


@contextmanager
def _writing(out: Path) -> Iterator[Path]:
    """The file appears whole or not at all, and never in place of a run's own."""
    target = out.resolve()
    if out.is_dir():
        raise InputError(f"{out} is a folder. Give --out the name of a file.")
    if (target.name == MANIFEST and target.exists()) or (
        target.parent.name in TABLES and (target.parent.parent / MANIFEST).exists()
    ):
        raise InputError(f"{out} is among a run's own files. Choose another place.")
    if out.exists() and not out.is_file():
        raise InputError(f"{out} is not a plain file. Give --out the name of one.")
    replaced = out.exists()
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        with replacing(target) as draft:
            yield draft
    except pl.exceptions.PolarsError as error:  # polars wraps what the disk says.
        raise OSError(f"cannot write {out}: {error}") from error
    print(f"{'Replaced' if replaced else 'Wrote'} {out}")
