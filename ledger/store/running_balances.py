"""Add up stored lines a day at a time, and note the banks' balances at each close."""

from typing import Any

import attrs
import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.accounts import BANK_ACCOUNTS, FIRST_BANK
from ledger.compiler.bundle import Bundle
from ledger.compiler.kernels import kernel
from ledger.entries import LINE, Ints
from ledger.support.errors import DamagedRun

_BANK_CODES = max(BANK_ACCOUNTS) + 1


@attrs.frozen(slots=False, eq=False)
class _Moves(Bundle):
    day: NDArray[Any]
    ledger: NDArray[Any]
    debit: NDArray[Any]
    credit: NDArray[Any]
    amount: NDArray[Any]


class RunningBalances:
    def __init__(self, opening: Ints, lines: pl.DataFrame, first_day: int, banks: int) -> None:
        """`opening` are the balances before `first_day`, as [account, ledger]. The lines go on from there, in order."""
        self._banks = banks
        names = attrs.fields_dict(_Moves)
        self._moves = _Moves(**{name: np.ascontiguousarray(lines[name].to_numpy(), LINE[name]) for name in names})
        self._balances, self._day, self._line = np.array(opening, np.int64, order="C"), first_day, 0

    def next_closes(self, days: int) -> Ints:
        """The banks' balances at the next so many closes, as [account, day, bank]."""
        closes = np.empty((_BANK_CODES, days, self._banks), np.int64)
        self._line = _add_up(self._moves, self._line, self._day, self._balances, closes)
        self._day += days
        return closes


@kernel
def _add_up(moves: _Moves, line: int, first_day: int, balances: Ints, closes: Ints) -> int:
    """Add the lines from this one on, until `closes` is full. Returns the next line."""
    accounts, ledgers = balances.shape
    for day in range(closes.shape[1]):
        while line < len(moves.day) and moves.day[line] <= first_day + day:
            ledger, debit, credit = moves.ledger[line], moves.debit[line], moves.credit[line]
            if ledger >= ledgers or debit >= accounts or credit >= accounts:
                raise DamagedRun("the run is damaged: a line names no known ledger or account. See `interbank audit`.")
            balances[debit, ledger] += moves.amount[line]
            balances[credit, ledger] -= moves.amount[line]
            line += 1
        for account in range(len(closes)):
            for bank in range(closes.shape[2]):
                closes[account, day, bank] = balances[account, FIRST_BANK + bank]
    return line
