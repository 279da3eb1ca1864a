import re
import sys
from pathlib import Path

from click import argument, option

from interbank.cli.flags import RUN
from interbank.cli.terminal import reader_left

_IN_CENTS = re.compile(r"amount|shortfall|lost_by_\w+|paid_by_insurer")


@RUN
@argument(
    "sql",
    help="A query in polars SQL. The tables are postings, repos, daily, bank_days, failures, cascades and breaches.",
)
@option("--csv", "as_csv", is_flag=True, help="Print every row as CSV.")
def command(folder: Path, sql: str, as_csv: bool) -> None:
    """Query the tables of a run in SQL."""
    import polars as pl

    from analytics.export.spreadsheet import csv_text, mark_for
    from analytics.sql import answering
    from analytics.tables import Tables
    from interbank.cli.output import ROWS_SHOWN, print_table
    from interbank.runs.progress import note
    from interbank.runs.stored import open_journal

    tables = Tables(open_journal(folder), keep=True)
    tables.journal.require_intact()
    with answering(sql, tables.by_name(), tables.vocabulary()) as answer:
        if as_csv:
            mark = mark_for([sql, *tables.journal.ledgers]) if getattr(sys.stdout, "may_go_to_excel", False) else ""
            header = mark + csv_text(pl.DataFrame(schema=answer.collect_schema()))
            for rows in answer.collect_batches():
                sys.stdout.write(header + csv_text(rows, include_header=False))
                header = ""
                if reader_left():
                    break
            sys.stdout.write(header)
        else:
            print_table(rows := answer.head(ROWS_SHOWN + 1).collect())
            if cents := [name for name in rows.columns if _IN_CENTS.fullmatch(name) and rows[name].dtype.is_integer()]:
                note(f"In cents: {', '.join(cents)}.")
