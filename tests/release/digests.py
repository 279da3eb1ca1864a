"""A short name for a run's postings, which is the same in every release that gives the same legs."""

import hashlib

import polars as pl

COLUMNS = ("entry", "day", "kind", "ledger", "account", "counterparty", "contract", "cause", "amount")


def digest(run):
    """A payout to shareholders was once posted as `loss_sharing`, with the same legs."""
    legs = run.postings().select(COLUMNS).collect()
    legs = legs.with_columns(pl.col("kind").cast(pl.String).replace("payout", "loss_sharing"))
    return hashlib.sha256(legs.write_csv().encode()).hexdigest()[:16]
