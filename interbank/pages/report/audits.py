"""Audit a report's runs while its figures are drawn."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from analytics.accounts.earlier_entries import explained
from interbank.experiments.processes import local_processes
from interbank.pages.labels import Runs
from interbank.runs.run import tables_of
from ledger.audit.stored_run import audit_journal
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
            futures = [aside.submit(audit_journal, Journal(each.storage, each.manifest)) for each in journals]
            return map(explained, (future.result() for future in futures), journals)

        aside.submit(repr, audit_journal)  # Only to have its code loaded in good time.
        yield start
