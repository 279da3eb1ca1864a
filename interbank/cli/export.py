from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option

from interbank.cli.flags import Days, RunFolder, day_range


class Format(StrEnum):
    parquet = "parquet"
    csv = "csv"
    hledger = "hledger"
    beancount = "beancount"
    graphml = "graphml"


def command(
    folder: RunFolder,
    form: Annotated[Format, Option("--format", help="Postings, a plain-text journal, or the network.")],
    out: Annotated[Path, Option(metavar="FILE", help="The file to write.")],
    days: Days = None,
) -> None:
    """Hand the journal over to other tools."""
    from analytics.export import legs, plain_text
    from interbank.cli.output import writing
    from interbank.runs.run import Run
    from interbank.runs.stored import open_journal

    journal = open_journal(folder)
    first, last = day_range(days, journal)
    journal.require_intact()
    writers = {
        Format.parquet: legs.write_parquet,
        Format.csv: legs.write_csv,
        Format.hledger: plain_text.write_hledger,
        Format.beancount: plain_text.write_beancount,
    }
    with writing(out) as draft:
        if form == Format.graphml:
            import networkx as nx

            nx.write_graphml(Run(journal).graph(last, 1 if days is None else last - first + 1), draft)
        else:
            writers[form](journal, first, last, draft)
