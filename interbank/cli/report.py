import sys
from collections.abc import Sequence
from pathlib import Path

from click import argument, option

from interbank.cli.flags import PATH
from ledger.support.errors import InputError


@argument("folders", type=PATH, nargs=-1, required=True, metavar="RUN...", help="One run, or several to compare.")
@option("--out", type=PATH, default="report.html", metavar="FILE.html", help="The page to write.")
def command(folders: Sequence[Path], out: Path) -> None:
    """Write figures and tables as one HTML file."""
    if out.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"the report is a web page, so --out should end in .html, not {out.name!r}")
    from interbank.cli.output import writing
    from interbank.pages.report.page import report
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
        sys.exit(1)
