"""A short name for a run's postings, which is the same in every release that gives the same legs."""

import hashlib

COLUMNS = ("entry", "day", "kind", "ledger", "account", "counterparty", "contract", "cause", "amount")


def digest(run):
    legs = run.postings().select(COLUMNS).collect()
    return hashlib.sha256(legs.write_csv().encode()).hexdigest()[:16]
