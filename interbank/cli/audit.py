import json
from typing import Annotated

from typer import Exit, Option

from interbank.cli.flags import AsJson, RunOrFile


def command(
    source: RunOrFile,
    checks: Annotated[
        list[str] | None,
        Option("--check", metavar="SQL_OR_FILE", help="Your own invariant: a query that must return no rows."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check the invariants from the journal alone."""
    import attrs

    from interbank.inputs.checks import read_checks
    from interbank.runs.audit import audit_file, audit_folder

    verdict = (audit_file if source.is_file() else audit_folder)(source, read_checks(checks or ()))
    print(json.dumps({"ok": verdict.ok, **attrs.asdict(verdict)}, indent=1, default=str) if as_json else verdict)
    raise Exit(0 if verdict.ok else 1)
