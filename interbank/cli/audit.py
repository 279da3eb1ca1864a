import json
import sys
from collections.abc import Sequence
from pathlib import Path

from click import option

from interbank.cli.flags import AS_JSON, RUN_OR_FILE


@RUN_OR_FILE
@option(
    "--check",
    "checks",
    multiple=True,
    metavar="SQL_OR_FILE",
    help="Your own invariant: a query that must return no rows.",
)
@AS_JSON
def command(source: Path, checks: Sequence[str], as_json: bool) -> None:
    """Check that the books balance and that every entry obeys the rules."""
    import attrs

    from interbank.inputs.checks import read_checks
    from interbank.runs.audit import audit_file, audit_folder

    verdict = (audit_file if source.is_file() else audit_folder)(source, read_checks(checks))
    print(json.dumps({"ok": verdict.ok, **attrs.asdict(verdict)}, indent=1, default=str) if as_json else verdict)
    sys.exit(0 if verdict.ok else 1)
