"""The legs of a range of days, and their export as a table."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from analytics.accounts.postings import ACCOUNTS, KINDS, balances_table, postings, touching
from analytics.export.spreadsheet import defused, mark_for
from ledger.accounts import ACCOUNT_NAMES, CONTRACT_ACCOUNTS
from ledger.store.journal import Journal

_CONTRACT_NAMES = pl.Series([ACCOUNT_NAMES[account] for account in CONTRACT_ACCOUNTS], dtype=ACCOUNTS).implode()


def legs(journal: Journal, first: int, last: int) -> Iterator[pl.DataFrame]:
    """Whole entries in order, after an entry 0 with the opening balances if the range starts late."""
    if first:
        yield _brought_forward(journal, first)
    for lines in journal.lines_by_segment(first, last):
        yield postings(lines.lazy(), journal.ledgers).collect()


def _brought_forward(journal: Journal, day: int) -> pl.DataFrame:
    """The opening balances as an entry 0. Open contracts are listed singly, so that the range can be audited alone."""
    keys, in_contracts = (["ledger", "account", "counterparty", "contract"], pl.col("account").is_in(_CONTRACT_NAMES))
    held: list[pl.LazyFrame] = []
    for lines in journal.lines_by_segment(last=day - 1):
        moved = postings(lines.lazy().filter(touching(*CONTRACT_ACCOUNTS)), journal.ledgers).filter(in_contracts)
        totals = pl.concat([*held, moved.select(*keys, "amount")]).group_by(keys).agg(pl.col("amount").sum())
        held = [totals.filter(pl.col("amount") != 0).collect().lazy()]
    others = balances_table(journal.balances(day - 1), journal.ledgers).filter(~in_contracts, pl.col("amount") != 0)
    return (
        pl.concat([held[0].collect(), others], how="diagonal")
        .sort("ledger", "account", "contract")
        .select(
            pl.lit(0, pl.Int64).alias("entry"),
            pl.lit(day, pl.Int32).alias("day"),
            pl.lit("opening", KINDS).alias("kind"),
            *keys,
            pl.lit(None, pl.Int64).alias("cause"),
            "amount",
        )
    )


def write_parquet(journal: Journal, first: int, last: int, path: Path) -> None:
    """A segment at a time, from Python. If polars pulled the segments itself, Ctrl-C would make it panic."""
    import pyarrow.parquet as pq

    schema = postings(journal.lines(), journal.ledgers).collect_schema()
    with pq.ParquetWriter(path, schema.to_frame().to_arrow().schema, compression="zstd") as writer:
        for table in legs(journal, first, last):
            writer.write_table(table.to_arrow())


def write_csv(journal: Journal, first: int, last: int, path: Path) -> None:
    safe = pl.Enum(pl.select(defused(pl.lit(pl.Series(journal.ledgers)))).to_series())
    with path.open("wb") as file:
        file.write(mark_for(journal.ledgers).encode())
        file.flush()
        for index, table in enumerate(legs(journal, first, last)):
            table = table.with_columns(pl.col("ledger", "counterparty").to_physical().cat.to(safe))
            table.write_csv(file, include_header=index == 0)
