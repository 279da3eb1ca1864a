"""Audit a run, with the user's own checks as well."""

import attrs

from analytics.accounts.earlier_entries import explained
from analytics.invariants import Checks, broken_invariants
from analytics.tables import Tables
from ledger.audit.faults import USERS_OWN
from ledger.audit.stored_run import audit_journal
from ledger.audit.verdict import Audit, Violation


def audit_run(tables: Tables, run: object, checks: Checks) -> Audit:
    """Checks that are functions are called with `run`."""
    journal = tables.journal
    verdict = explained(audit_journal(journal), journal)
    if verdict.hash is None:
        not_run = {USERS_OWN: "the files are damaged"} if checks else {}
        return attrs.evolve(verdict, not_run={**verdict.not_run, **not_run})
    return with_own_checks(verdict, checks, broken_invariants(checks, run, tables.by_name(), tables.vocabulary()))


def with_own_checks(verdict: Audit, checks: Checks, broken: list[Violation]) -> Audit:
    return attrs.evolve(verdict, violations=(*verdict.violations, *broken), own_checks=tuple(checks))
