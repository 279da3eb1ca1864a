import sys
from typing import Annotated

from typer import Argument, Option

from interbank.cli.flags import RunFolder


def command(
    folder: RunFolder,
    sql: Annotated[
        str, Argument(metavar="SQL", help="Over postings, repos, daily, bank_days, failures, cascades or breaches.")
    ],
    as_csv: Annotated[bool, Option("--csv", help="Print every row as CSV.")] = False,
) -> None:
    """Ask the journal in polars SQL."""
    import polars as pl

    from analytics.sql import answering
    from interbank.cli.output import ROWS_SHOWN, print_table
    from interbank.runs.run import open_run, tables_of
    from ledger.postings_file import defused

    tables = tables_of(open_run(folder))
    tables.journal.require_intact()
    with answering(sql, tables.by_name(), tables.vocabulary()) as answer:
        if as_csv:
            for index, rows in enumerate(answer.with_columns(defused(pl.col(pl.String))).collect_batches()):
                sys.stdout.write(rows.write_csv(include_header=index == 0))
        else:
            print_table(answer.head(ROWS_SHOWN + 1).collect())
