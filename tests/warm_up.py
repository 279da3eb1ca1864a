"""Compile the audit and the rules side by side, before the workers start. Each would otherwise compile both."""

import subprocess
import sys
import warnings
from pathlib import Path

ROOT = Path(__file__).parents[1]
STORED = ROOT / "tests/release/format_2"


def warm_up():
    parts = [subprocess.Popen([sys.executable, "-m", "tests.warm_up", part], cwd=ROOT) for part in ("audit", "rules")]
    for process in parts:
        process.wait()


def _audit():
    import interbank

    interbank.open_run(STORED).audit()


def _rules():
    import interbank
    from ledger.audit.auditor import Auditor

    Auditor.close_day = lambda *_: []  # The other process is compiling it.
    interbank.simulate(interbank.Config(banks=3, days=5, notice_days=1, target_leverage=0.2))
    interbank.simulate(interbank.open_run(STORED).config)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    {"audit": _audit, "rules": _rules}[sys.argv[1]]()
