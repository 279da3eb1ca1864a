"""At a first run, compile the audit and the banks' rules side by side, on two cores."""

import gc
import os
import subprocess
import sys
from contextlib import ExitStack, suppress

import numpy as np

from events.engine import Engine
from interbank.runs.parents import end_with
from ledger.audit.auditor import Auditor
from ledger.audit.checks.each_close import audit_day
from ledger.compiler.kernels import is_missing_from_cache
from ledger.directory import Ledgers
from ledger.entries import LINE, NO_BANK_TERMS, TERMS
from ledger.recorder import Recorder
from ledger.store.segment import Day
from ledger.support.call_stack import with_a_roomy_stack
from market.settings.declared import Settings

_LEDGERS = Ledgers.named(banks=["A", "B", "C"])


def warm_up() -> None:
    """Compile the rules here while a second process compiles the audit, if the cache lacks it.

    If that process fails, the audit is compiled when it is first called.
    """
    if not is_missing_from_cache(audit_day) or (os.cpu_count() or 1) == 1:
        return
    command = [sys.executable, "-P", "-c", f"from {__name__} import compile_audit; compile_audit({os.getpid()})"]
    with suppress(OSError), ExitStack() as stack:
        helper = stack.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL))
        stack.callback(helper.kill)
        _compile_rules()
        helper.wait()


def compile_audit(parent: int) -> None:
    end_with(parent)
    gc.disable()  # Compiling makes millions of objects, and this process is soon over.
    with_a_roomy_stack(_audit_an_empty_day)


def _audit_an_empty_day() -> None:
    Auditor(_LEDGERS, None).close_day(0, Day(np.zeros(0, LINE), np.zeros(1, TERMS), NO_BANK_TERMS))


def _compile_rules() -> None:
    """Run a few days of a market whose results nobody reads. Its banks give notice, so notices are settled too."""
    simulation = Engine(Settings(banks=3, days=5, notice_days=1, target_leverage=0.2), _Unrecorded(_LEDGERS, None))
    simulation.open_books(None)
    simulation.advance()


class _Unrecorded(Recorder):
    def close_day(self, *_: object) -> None:
        """Do nothing, since the other process is compiling the audit."""
