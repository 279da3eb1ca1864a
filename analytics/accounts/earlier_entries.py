"""For a fault on a contract, name that contract's earlier entries. The one that is blamed may be innocent."""

import attrs
import polars as pl

from analytics.accounts.postings import postings
from ledger.audit.verdict import Audit, Violation
from ledger.store.journal import Journal


def explained(verdict: Audit, journal: Journal) -> Audit:
    """The verdict on a run, with the earlier entries. The journal is read only for a fault that needs them."""
    if verdict.hash is None or all(_contract_of(each) is None for each in verdict.violations):
        return verdict
    return with_earlier_entries(verdict, postings(journal.lines(), journal.ledgers))


def with_earlier_entries(verdict: Audit, legs: pl.LazyFrame) -> Audit:
    """`legs` are the postings that were audited."""
    contracts = [each for each in map(_contract_of, verdict.violations) if each is not None]
    if not contracts or "contract" not in legs.collect_schema():
        return verdict
    found = legs.filter(pl.col("contract").is_in(contracts)).select("contract", "day", "entry").unique().collect()
    by_contract = found.sort("day", "entry").partition_by("contract", as_dict=True)

    def told(violation: Violation) -> Violation:
        rows = by_contract.get((_contract_of(violation),), found.clear()).select("day", "entry").rows()
        place = (violation.day or 0, violation.entry or 2**63)
        return attrs.evolve(violation, earlier_entries=tuple(entry for day, entry in rows if (day, entry) < place))

    return attrs.evolve(verdict, violations=tuple(map(told, verdict.violations)))


def _contract_of(violation: Violation) -> int | None:
    return next((each.contract for each in (violation, *violation.aftermath) if each.contract is not None), None)
