"""The minimums, cap and guarantee in force for each bank on each day, and whether it stands."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ledger.accounts import FIRST_BANK
from ledger.entries import NONE, Ints, Own

_MINIMUMS = (Own.RESERVE_RATIO, Own.OUTFLOW_RATE, Own.MIN_LEVERAGE, Own.CENTRAL_BANK_HAIRCUT, Own.DEPOSIT_GUARANTEE)


def is_ever_capped(terms: pl.DataFrame, bank_terms: pl.DataFrame) -> bool:
    own = bank_terms.filter(setting=Own.CENTRAL_BANK_HAIRCUT.value)
    return bool(len(own) or (terms["central_bank_haircut"] != NONE).any())


class Minimums:
    def __init__(self, banks: int, bank_terms: pl.DataFrame, failures: pl.DataFrame) -> None:
        self.banks = banks
        self._changes = {setting: bank_terms.filter(setting=setting.value) for setting in _MINIMUMS}
        self._failed_on = np.full(banks, np.iinfo(np.int64).max)
        self._failed_on[failures["ledger"].to_numpy() - FIRST_BANK] = failures["day"].to_numpy()

    def over(self, terms: pl.DataFrame) -> Mapping[str, Ints]:
        """The terms of consecutive days as [day, 1], or [day, bank] where banks differ, with `standing`."""
        found = {name: terms[name].to_numpy()[:, None] for name in terms.columns}
        found["standing"] = found["day"] < self._failed_on
        for setting, changes in self._changes.items():
            if len(changes):
                own, name = latest(changes, terms["day"][0], len(terms), self.banks, NONE), setting.name.lower()
                found[name] = np.where(own == NONE, found[name], own)
        return found


def latest(changes: pl.DataFrame, first: int, days: int, banks: int, before_any: int) -> Ints:
    """Each bank's latest `value` as [day, bank], from day `first` on. `changes` is sorted by `day`."""
    changes = changes.filter(pl.col("day") < first + days)
    rows = np.zeros((days, banks), np.int64)
    place = (np.maximum(changes["day"].to_numpy() - first, 0), changes["ledger"].to_numpy() - FIRST_BANK)
    np.maximum.at(rows, place, np.arange(1, len(changes) + 1))
    values: Ints = np.append(before_any, changes["value"].to_numpy())[np.maximum.accumulate(rows)]
    return values
