"""The minimums and the cap in force for each bank on each day: its own or the market's, and whether it stands."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from ledger.accounts import FIRST_BANK
from ledger.entries import NONE, Ints, Own
from ledger.store.journal import Journal

_MINIMUMS = (Own.RESERVE_RATIO, Own.OUTFLOW_RATE, Own.MIN_LEVERAGE, Own.CENTRAL_BANK_HAIRCUT)


def is_ever_capped(journal: Journal) -> bool:
    own = journal.bank_terms.filter(setting=Own.CENTRAL_BANK_HAIRCUT.value)
    return bool(len(own) or (journal.terms["central_bank_haircut"] != NONE).any())


class Minimums:
    def __init__(self, banks: int, bank_terms: pl.DataFrame, failures: pl.DataFrame) -> None:
        self._banks = banks
        self._changes = {setting: bank_terms.filter(setting=setting.value) for setting in _MINIMUMS}
        self._failed_on = np.full(banks, np.iinfo(np.int64).max)
        self._failed_on[failures["ledger"].to_numpy() - FIRST_BANK] = failures["day"].to_numpy()

    def over(self, terms: pl.DataFrame) -> Mapping[str, Ints]:
        """The terms of consecutive days as [day, 1], or [day, bank] where banks differ, with `standing`."""
        found = {name: terms[name].to_numpy()[:, None] for name in terms.columns}
        found["standing"] = found["day"] < self._failed_on
        for setting, changes in self._changes.items():
            if len(changes):
                own, name = self._own(changes, terms["day"][0], len(terms)), setting.name.lower()
                found[name] = np.where(own == NONE, found[name], own)
        return found

    def _own(self, changes: pl.DataFrame, first: int, days: int) -> Ints:
        """The value of each bank's latest change of a setting, as [day, bank]."""
        changes = changes.filter(pl.col("day") < first + days)
        latest = np.zeros((days, self._banks), np.int64)
        place = (np.maximum(changes["day"].to_numpy() - first, 0), changes["ledger"].to_numpy() - FIRST_BANK)
        np.maximum.at(latest, place, np.arange(1, len(changes) + 1))
        own: Ints = np.append(NONE, changes["value"].to_numpy())[np.maximum.accumulate(latest)]
        return own
