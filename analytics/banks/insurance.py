"""Which deposits are insured, and what the insurer pays when a bank fails. Amounts are cents."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from analytics.accounts.postings import touching
from analytics.banks.minimums import Minimums
from ledger.accounts import FIRST_BANK, Account
from ledger.entries import WHOLE, Ints, Kind, billionths
from ledger.store.journal import Journal

_CREATE_MONEY = (Kind.LOAN.value, Kind.BOND_ISSUE.value, Kind.ASSET_PURCHASE.value, Kind.SHARE_ISSUE.value)
CREATES_DEPOSITS = pl.col("kind").is_in(_CREATE_MONEY) & touching(Account.DEPOSITS) & (pl.col("day") > 0)
_UNINSURED_SHARE = 0.5  # For a run that was stored before there was such a setting.


def insured_at_the_opening(journal: Journal) -> tuple[Ints, Ints]:
    """Each bank's insured deposits at the opening, and the share of its new deposits that is insured."""
    deposits = (-journal.balances(0)[Account.DEPOSITS, journal.ledgers.banks]).tolist()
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
    settings: Mapping[str, Any], terms: pl.DataFrame, bank_terms: pl.DataFrame, failures: pl.DataFrame, banks: int
) -> pl.Series:
    """The insurer's part of what the `depositors` of each failed bank lost: the share of deposits that was insured."""
    in_force = Minimums(banks, bank_terms, failures)
    by_day = {day: in_force.over(terms.slice(day, 1)) for day in failures["day"].unique()}
    paid = []
    for row in failures.iter_rows(named=True):
        bank, left, today = row["ledger"], row["deposits"], by_day[row["day"]]
        at_opening, share = _insured(settings, bank, row["opening_deposits"])
        insured = min(at_opening + row["created_deposits"] * share // WHOLE, left)
        if np.broadcast_to(today["deposit_guarantee"], today["standing"].shape)[0, bank - FIRST_BANK]:
            insured = left
        loss = max(row["depositors"], 0)
        paid.append((2 * loss * insured + left) // (2 * left) if left > 0 else 0)  # To the nearest cent.
    return pl.Series(paid, dtype=pl.Int64)
