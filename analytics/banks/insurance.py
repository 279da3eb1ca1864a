"""Which deposits are insured, and what the insurer pays when a bank fails. Amounts are cents."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from analytics.accounts.postings import credited, touching
from analytics.banks.minimums import Minimums
from ledger.accounts import FIRST_BANK, Account
from ledger.entries import WHOLE, Ints, Kind, billionths
from ledger.store.journal import Journal

_CREATE_MONEY = (Kind.LOAN.value, Kind.BOND_ISSUE.value, Kind.ASSET_PURCHASE.value, Kind.SHARE_ISSUE.value)
CREATES_DEPOSITS = pl.col("kind").is_in(_CREATE_MONEY) & touching(Account.DEPOSITS) & (pl.col("day") > 0)
_UNINSURED_SHARE = 0.5  # For a run that was stored before there was such a setting.


def insured_at_the_opening(journal: Journal) -> tuple[Ints, Ints]:
    """Each bank's insured deposits at the opening, and the share of its new deposits that is insured."""
    deposits = (-journal.balances(0)[Account.DEPOSITS, FIRST_BANK:]).tolist()
    rows = [_insured(journal.manifest.settings, bank, cents) for bank, cents in enumerate(deposits, FIRST_BANK)]
    amounts, shares = np.array(rows, np.int64).T
    return amounts, shares


def _insured(settings: Mapping[str, Any], bank: int, deposits: int) -> tuple[int, int]:
    assumed = billionths(settings.get("uninsured_share", _UNINSURED_SHARE))
    listed = (settings["bank_table"] or {}).get("uninsured_deposits")
    given = listed[bank - FIRST_BANK] if listed else None
    insured = max(deposits - (deposits * assumed // WHOLE if given is None else given), 0)
    return insured, WHOLE - assumed if given is None or not deposits else insured * WHOLE // deposits


def paid_by_insurer(
    journal: Journal, failures: pl.DataFrame, lines_before: pl.LazyFrame, losses: Sequence[int]
) -> pl.Series:
    """The insurer's part of the depositors' `losses`: the share of deposits that was insured at each failure.

    `failures` has each `ledger` and `day`, and `lines_before` has those banks' lines before their defaults.
    """
    cents = credited(Account.DEPOSITS)
    by_bank = lines_before.filter(touching(Account.DEPOSITS)).group_by("ledger")
    sums = by_bank.agg(
        opening=cents.filter(pl.col("day") == 0).sum(), created=cents.filter(CREATES_DEPOSITS).sum(), left=cents.sum()
    ).collect()
    rows = failures.select("ledger", "day").join(sums, on="ledger", how="left", maintain_order="left").fill_null(0)
    in_force = Minimums(len(journal.ledgers) - FIRST_BANK, journal.bank_terms, failures)
    terms = {day: in_force.over(journal.terms.slice(day, 1)) for day in rows["day"].unique()}
    paid = []
    for (bank, day, opening, created, left), loss in zip(rows.rows(), losses, strict=True):
        guarantees = np.broadcast_to(terms[day]["deposit_guarantee"], terms[day]["standing"].shape)
        at_opening, share = _insured(journal.manifest.settings, bank, opening)
        insured = left if guarantees[0, bank - FIRST_BANK] else min(at_opening + created * share // WHOLE, left)
        paid.append((2 * loss * insured + left) // (2 * left) if left > 0 else 0)  # To the nearest cent.
    return pl.Series("paid_by_insurer", paid, pl.Int64)
