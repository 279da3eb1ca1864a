import sys
from collections.abc import Sequence
from pathlib import Path

from click import argument, option

from interbank.cli.flags import PATH
from ledger.support.errors import InputError


@argument("folders", type=PATH, nargs=-1, required=True, metavar="RUN...", help="One run, or several to compare.")
@option("--out", type=PATH, metavar="FILE.html", help="The page to write. By default, report.html.")
def command(folders: Sequence[Path], out: Path | None) -> None:
    """Write figures and tables as one HTML file."""
    out = out or _unless_another_file(Path("report.html"))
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


def _unless_another_file(default: Path) -> Path:
    """A file that the user did not name is replaced only if it is an earlier report on runs."""
    if default.is_file() and b"<title>Interbank market: " not in default.read_bytes():
        raise InputError(f"{default} exists, and is not a report on a run. Name the page to write with --out")
    return default
