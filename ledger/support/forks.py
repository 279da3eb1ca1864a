"""A process forked from one that has used polars has none of its threads, and would wait for them for ever."""

import os
import re
import sys
from contextlib import suppress
from pathlib import Path

from ledger.support.errors import InterbankError

_threads_at_fork = _threads_lost = False


def refuse_if_polars_would_hang() -> None:
    if _threads_lost:
        raise InterbankError(
            "this process was forked after its parent had used polars, which would now hang. Use interbank.sweep, or "
            'multiprocessing.get_context("spawn").Pool() under `if __name__ == "__main__":`.'
        )


def _before_fork() -> None:
    global _threads_at_fork
    _threads_at_fork = "polars" in sys.modules
    if _threads_at_fork:
        with suppress(OSError):  # Where threads cannot be listed, an import counts as use.
            names = [(thread / "comm").read_bytes() for thread in Path("/proc/self/task").iterdir()]
            _threads_at_fork = any(re.match(rb"polars-\d|async-executor|rayon|tokio", name) for name in names)


def _in_child() -> None:
    global _threads_lost
    _threads_lost |= _threads_at_fork


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)
