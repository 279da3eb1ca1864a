"""Audit a report's runs while its figures are drawn."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module

from interbank.experiments.processes import local_processes
from interbank.pages.labels import Runs
from interbank.runs.run import Run, tables_of
from ledger.audit.verdict import Audit
from ledger.store.journal import Journal

_LINES_WORTH_A_PROCESS = 2_000_000


@contextmanager
def auditor_of(runs: Runs) -> Iterator[Callable[[], Iterator[Audit]]]:
    """Yield a function that starts the runs' audits, and gives their verdicts as they are asked for.

    For long runs, another process makes them, since a thread would keep waiting for Python.
    """
    journals = [tables_of(run).journal for run in runs.values()]
    if sum(part.lines for journal in journals for part in journal.parts()) < _LINES_WORTH_A_PROCESS:
        yield lambda: (run.audit() for run in runs.values())
        return
    with local_processes(len(runs), workers=1, advice="It was auditing the run for the report.") as aside:

        def start() -> Iterator[Audit]:
            futures = [aside.submit(Run.audit, Run(Journal(each.storage, each.manifest))) for each in journals]
            return (future.result() for future in futures)

        aside.submit(gc.set_threshold, 200_000)  # Loading numba and polars makes many objects, and no garbage.
        aside.submit(_load_the_audit)
        yield start


def _load_the_audit() -> None:
    import_module("interbank.runs.audit")
