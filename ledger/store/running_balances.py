"""Add up stored lines a day at a time, and note the banks' balances at each close."""

from typing import Any

import attrs
import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.accounts import FIRST_BANK
from ledger.compiler.bundle import Bundle
from ledger.compiler.kernels import kernel
from ledger.entries import LINE, Ints
from ledger.support.errors import DamagedRun
from ledger.support.pages import PAGE_BYTES, unfilled

# Measures of the closes make many temporary arrays. Linux's allocator returns each to the system, and has it cleared
# again, until it has seen a larger block freed. This one is never written, so it costs nothing.
np.empty(PAGE_BYTES, np.uint8)


@attrs.frozen(slots=False, eq=False)
class _Moves(Bundle):
    day: NDArray[Any]
    ledger: NDArray[Any]
    debit: NDArray[Any]
    credit: NDArray[Any]
    amount: NDArray[Any]


class RunningBalances:
    def __init__(self, opening: Ints, lines: pl.DataFrame, first_day: int) -> None:
        """`opening` are the balances before `first_day`, as [account, ledger]. The lines go on from there, in order."""
        names = attrs.fields_dict(_Moves)
        self._moves = _Moves(**{name: np.ascontiguousarray(lines[name].to_numpy(), LINE[name]) for name in names})
        self._balances, self._day, self._line = np.array(opening, np.int64, order="C"), first_day, 0

    def next_closes(self, days: int) -> Ints:
        """The banks' balances at the next so many closes, as [account, day, bank]."""
        accounts, banks = self._balances[:, FIRST_BANK:].shape
        closes = unfilled(8 * accounts * days * banks).view(np.int64).reshape(accounts, days, banks)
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
        for account in range(accounts):
            for bank in range(closes.shape[2]):
                closes[account, day, bank] = balances[account, FIRST_BANK + bank]
    return line
