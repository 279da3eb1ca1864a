from pathlib import Path

from click import Choice, option

from interbank.cli.flags import DAYS, PATH, RUN, day_range

_FORMATS = Choice(["parquet", "csv", "hledger", "beancount", "graphml"])


@RUN
@option("--format", "form", type=_FORMATS, required=True, help="Postings, a plain-text journal, or the network.")
@option("--out", type=PATH, required=True, metavar="FILE", help="The file to write.")
@DAYS
def command(folder: Path, form: str, out: Path, days: str | None) -> None:
    """Write the journal in the format of another tool."""
    from analytics.export import legs, plain_text
    from interbank.cli.output import writing
    from interbank.runs.run import Run
    from interbank.runs.stored import open_journal

    journal = open_journal(folder)
    first, last = day_range(days, journal)
    journal.require_intact()
    writers = {
        "parquet": legs.write_parquet,
        "csv": legs.write_csv,
        "hledger": plain_text.write_hledger,
        "beancount": plain_text.write_beancount,
    }
    with writing(out) as draft:
        if form == "graphml":
            import networkx as nx

            nx.write_graphml(Run(journal).graph(last, 1 if days is None else last - first + 1), draft)
        else:
            writers[form](journal, first, last, draft)
