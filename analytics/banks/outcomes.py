"""What becomes of each bank over a stretch of closes. Amounts are cents."""

import numpy as np
import polars as pl

from analytics.banks.ratios import Closes, own_funds, ratio, requirements, shortfall, total_assets
from ledger.accounts import FIRST_BANK, Account
from ledger.entries import Floats, Ints


class Outcomes:
    def __init__(self, balances: Ints) -> None:
        """`balances` are [account, bank] before the first of the closes."""
        self._capital = -balances[Account.OWN_FUNDS]  # Paid in, as of the bank's last close alive.
        self._lost = np.zeros_like(self._capital)
        self._peak_funding = np.zeros_like(self._capital)
        self._equity_days, self._asset_days, self._days = np.zeros(len(self._lost)), np.zeros(len(self._lost)), 0
        self._days_in_breach = np.zeros_like(self._capital)
        self._lowest: dict[str, Floats] = {}

    def note(self, closes: Closes) -> None:
        balances, terms = closes
        standing = terms["standing"].astype(bool)
        self._equity_days += own_funds(balances).sum(axis=0, dtype=np.float64)
        self._asset_days += total_assets(balances).sum(axis=0, dtype=np.float64)
        self._days += len(standing)
        self._capital = np.maximum(self._capital, (-balances[Account.OWN_FUNDS] * standing).max(axis=0))
        # A bank that fails has lost all that was paid in, even if a solvent one's shareholders are paid out.
        self._lost = np.where(standing[-1], balances[Account.GAINS_AND_LOSSES, -1], self._capital)
        breached = np.zeros_like(standing)
        for name, (held, base, minimum) in requirements(balances, terms).items():
            lowest = np.fmin.reduce(ratio(held, base), axis=0)
            self._lowest[name] = np.fmin(self._lowest[name], lowest) if name in self._lowest else lowest
            breached |= (shortfall(held, base, minimum) > 0) & (base > 0)
        self._days_in_breach += breached.sum(axis=0)

    def note_funding(self, owed: Ints) -> None:
        """What each bank has itself drawn from the central bank, at one close."""
        np.maximum(self._peak_funding, owed, out=self._peak_funding)

    def table(self, failures: pl.DataFrame) -> pl.DataFrame:
        """A row a bank. `failures` has the ledger and day of each default."""
        failed_on = pl.repeat(None, len(self._lost), dtype=pl.Int32, eager=True)
        columns = {
            "failed_on": failed_on.scatter(failures["ledger"].cast(pl.Int64) - FIRST_BANK, failures["day"]),
            "peak_funding": self._peak_funding,
            "lost": self._lost,
            "mean_own_funds": self._equity_days / self._days,
            "mean_assets": self._asset_days / self._days,
            **{f"lowest_{name}": lowest for name, lowest in self._lowest.items()},
            "days_in_breach": self._days_in_breach,
        }
        return pl.DataFrame(columns, nan_to_null=True)
