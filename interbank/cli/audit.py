import json
from pathlib import Path
from typing import TYPE_CHECKING

from typer import Exit

from interbank.cli.flags import AsJson, RunOrFile
from ledger.errors import DamagedRun

if TYPE_CHECKING:
    from ledger.audit.verdict import Audit


def command(source: RunOrFile, as_json: AsJson = False) -> None:
    """Check the invariants from the journal alone."""
    import attrs

    verdict = _audit_file(source) if source.is_file() else _audit_run(source)
    print(json.dumps({"ok": verdict.ok, **attrs.asdict(verdict)}, indent=1) if as_json else verdict)
    raise Exit(0 if verdict.ok else 1)


def _audit_file(path: Path) -> "Audit":
    from ledger.audit.tabular import audit_postings
    from ledger.postings_file import read_postings

    return audit_postings(read_postings(path))


def _audit_run(folder: Path) -> "Audit":
    from interbank.runs.run import open_run
    from ledger.audit.faults import STORAGE
    from ledger.audit.verdict import Audit, Violation
    from ledger.store.manifest import MANIFEST

    try:
        run = open_run(folder)
    except DamagedRun as error:
        return Audit(violations=(Violation(check=STORAGE, message=str(error), file=MANIFEST),), entries=0, last_day=0)
    return run.audit()
