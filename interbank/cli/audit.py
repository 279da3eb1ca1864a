import sys
from collections.abc import Sequence
from pathlib import Path

from click import option

from interbank.cli.flags import AS_JSON, JOURNAL, RUN_OR_FILE, JournalFlags
from ledger.support import strict_json


@RUN_OR_FILE
@option(
    "--check",
    "checks",
    multiple=True,
    metavar="SQL_OR_FILE",
    help="Your own invariant: a query that must return no rows.",
)
@AS_JSON
@JOURNAL
def command(source: Path, checks: Sequence[str], as_json: bool, reading: JournalFlags) -> None:
    """Check that the books balance and that every entry obeys the rules."""
    import attrs

    from interbank.inputs.checks import read_checks

    own = read_checks(checks)
    if source.is_file():
        verdict = reading.opened(source).audit(own)
    else:
        from interbank.runs.run import audit_folder

        reading.refuse_for(source)
        verdict = audit_folder(source, own)
    print(strict_json.as_json({"ok": verdict.ok, **attrs.asdict(verdict)}, indent=1) if as_json else verdict)
    sys.exit(0 if verdict.ok else 1)
