from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from ledger.errors import InputError


def command(
    folders: Annotated[list[Path], Argument(metavar="RUN...", help="One run, or several to compare.")],
    out: Annotated[Path, Option(metavar="FILE.html", help="The page to write.")] = Path("report.html"),
) -> None:
    """Write figures and tables as one HTML file."""
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report is a web page, so --out should end in .html, not {out.name!r}")
    from interbank.cli.output import writing
    from interbank.pages.report import report
    from interbank.runs.progress import note
    from interbank.runs.run import open_run, tables_of

    runs = [open_run(folder) for folder in folders]
    for run in runs:
        tables_of(run).journal.require_intact()
    with writing(out) as draft:
        page, audits_passed = report(runs)
        draft.write_text(page, encoding="utf-8")
    if not audits_passed:
        note("The audit found a fault. It is at the top of the report.")
        raise Exit(1)
