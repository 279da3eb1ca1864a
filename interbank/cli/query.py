import sys
from pathlib import Path

from click import argument, option

from interbank.cli.flags import JOURNAL, RUN_OR_FILE, JournalFlags
from interbank.cli.terminal import reader_left


@RUN_OR_FILE
@argument(
    "sql",
    help="A query in polars SQL. The tables are postings, repos, daily, bank_days, fund_days, failures, cascades "
    "and breaches.",
)
@option("--csv", "as_csv", is_flag=True, help="Print every row as CSV.")
@JOURNAL
def command(source: Path, sql: str, as_csv: bool, reading: JournalFlags) -> None:
    """Query the tables of a run, or the postings of a file, in SQL."""
    import polars as pl

    from analytics.export.spreadsheet import csv_text, mark_for_answer
    from analytics.sql.answers import answering
    from analytics.sql.asking import warn_of_slips
    from analytics.tables import Tables
    from interbank.cli.output import ROWS_SHOWN, print_table
    from interbank.runs.postings_file import sql_terms
    from interbank.runs.stored import open_journal

    if source.is_file():
        makers, vocabulary = sql_terms(reading.opened(source))
    else:
        reading.refuse_for(source)
        tables = Tables(open_journal(source), keep=True)
        tables.journal.require_intact()
        makers, vocabulary = tables.by_name(), tables.vocabulary()
    with answering(sql, makers) as answer:
        warn_of_slips(sql, vocabulary)
        if as_csv:
            mark = mark_for_answer(sql, vocabulary) if getattr(sys.stdout, "may_go_to_excel", False) else ""
            header = mark + csv_text(pl.DataFrame(schema=answer.collect_schema()))
            for rows in answer.collect_batches():
                sys.stdout.write(header + csv_text(rows, include_header=False))
                header = ""
                if reader_left():
                    break
            sys.stdout.write(header)
        else:
            print_table(answer.head(ROWS_SHOWN + 1).collect())
