"""Audit a run or a postings file, with the user's own checks as well."""

from collections.abc import Mapping
from pathlib import Path

import attrs

from analytics.invariants import broken_invariants
from analytics.tables import Tables
from interbank.runs.stored import open_journal
from ledger.audit.faults import STORAGE, USERS_OWN
from ledger.audit.postings_table import audit_postings
from ledger.audit.stored_run import audit_journal
from ledger.audit.verdict import Audit, Violation
from ledger.postings.on_disk import on_disk
from ledger.store.journal import Journal
from ledger.store.manifest import MANIFEST
from ledger.support.errors import DamagedRun


def audit_run(journal: Journal, checks: Mapping[str, str]) -> Audit:
    verdict, tables = audit_journal(journal), Tables(journal, keep=False)  # The audit trusts no table that was kept.
    if checks and verdict.hash is None:
        return attrs.evolve(verdict, not_run={**verdict.not_run, USERS_OWN: "the files are damaged"})
    return _with(verdict, checks, broken_invariants(checks, tables.by_name(), tables.vocabulary()))


def audit_folder(folder: Path, checks: Mapping[str, str]) -> Audit:
    try:
        journal = open_journal(folder)
    except DamagedRun as error:
        return Audit(violations=(Violation(check=STORAGE, message=str(error), file=MANIFEST),), entries=0, last_day=0)
    return audit_run(journal, checks)


def audit_file(path: Path, checks: Mapping[str, str]) -> Audit:
    with on_disk(path) as postings:
        accounts, kinds = sorted({name for _, name in postings.accounts}), sorted(filter(None, postings.names["kind"]))
        broken = broken_invariants(checks, {"postings": postings.scan}, {"account": accounts, "kind": kinds})
        return _with(audit_postings(postings), checks, broken)


def _with(verdict: Audit, checks: Mapping[str, str], broken: list[Violation]) -> Audit:
    return attrs.evolve(verdict, violations=(*verdict.violations, *broken), own_checks=tuple(checks))
