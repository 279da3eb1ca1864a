"""What commands share in printing, in writing files, and in saying what an interruption left."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from interbank.inputs.paths import quoted
from interbank.runs.progress import note
from ledger.store.manifest import MANIFEST, TABLES
from ledger.store.storage import replacing
from ledger.support.errors import BehaviourFailed, InputError, InterbankError

ROWS_SHOWN = 1_000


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
            table.head(ROWS_SHOWN).with_columns(
                pl.when(floats.abs() < 1e4).then(floats.round_sig_figs(6)).otherwise(floats.round(2))
            )
        )
    if len(table) > ROWS_SHOWN:
        note(f"Only the first {ROWS_SHOWN:,} rows are shown. Add --csv to get them all.")


@contextmanager
def writing(out: Path) -> Iterator[Path]:
    """Yield a draft of the file `out`, which then appears whole or not at all, and never in place of a run's own."""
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


@contextmanager
def saying_what_is_kept(folder: Path, was_there: bool) -> Iterator[None]:
    kept = f"{folder} holds the journal up to its last committed day."
    go_on = f"{kept} To finish it: interbank resume {quoted(folder)}"
    try:
        yield
    except KeyboardInterrupt:
        note(f"\nInterrupted. {go_on if (folder / MANIFEST).exists() else 'Nothing was stored.'}")
        raise
    except (InterbankError, OSError) as error:
        if (
            not was_there
            and (isinstance(error, BehaviourFailed) or not isinstance(error, ValueError))
            and (folder / MANIFEST).exists()
        ):
            error.add_note(go_on if isinstance(error, OSError) else kept)
        raise
