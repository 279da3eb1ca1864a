"""A segment: consecutive days of the journal, in the auditor's arrays and in polars frames."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ledger.accounts import ACCOUNT_NAMES, Account
from ledger.entries import NONE, Ints, Leg, Records

Columns = dict[str, NDArray[Any]]
Added = dict[str, Any]  # An event that the user's code added while the run went on, with the day it was `added_on`.

LINE_COLUMNS = (
    *("entry", "day", "kind", "ledger", "debit", "credit", "amount"),
    *("counterparty", "contract", "cause", "noticed", "due"),
)


class Day(NamedTuple):
    lines: Records
    terms: Records  # One row.
    bank_terms: Records  # Those that changed.
    added: Sequence[Added] = ()


class Segment(NamedTuple):
    lines: Records
    terms: Records  # A row a day.
    bank_terms: Records
    balances: Ints  # [account, ledger] at the last day's close.
    added: Sequence[Added] = ()

    @property
    def first_day(self) -> int:
        return int(self.terms["day"][0])

    @property
    def last_day(self) -> int:
        return int(self.terms["day"][-1])

    def days(self) -> Iterator[Day]:
        rows = (self._by_day(each) for each in (self.lines, self.terms, self.bank_terms))
        return map(Day, *rows, self._added_by_day())

    def _by_day(self, rows: Records) -> Iterator[Records]:
        return (rows[start:end] for start, end in self._bounds(rows))

    def _bytes_by_day(self, rows: Records) -> list[memoryview]:
        content, size = rows.view(np.uint8).data, rows.itemsize
        return [content[start * size : end * size] for start, end in self._bounds(rows)]

    def _bounds(self, rows: Records) -> Iterator[tuple[int, int]]:
        """Where each day starts and ends among these rows."""
        starts = np.searchsorted(rows["day"], self.terms["day"][1:].astype(rows.dtype["day"])).tolist()
        return pairwise([0, *starts, len(rows)])

    def _added_by_day(self) -> list[Sequence[Added]]:
        added: dict[int, list[Added]] = {}
        for event in self.added:
            added.setdefault(event["added_on"], []).append(event)
        return [added.get(day, ()) for day in range(self.first_day, self.last_day + 1)]

    def after(self, day: int) -> "Segment":
        lines = self.lines[np.searchsorted(self.lines["day"], np.int32(day), side="right") :]
        terms, bank_terms = (rows[rows["day"] > day] for rows in (self.terms, self.bank_terms))
        return Segment(lines, terms, bank_terms, self.balances, [each for each in self.added if each["added_on"] > day])

    def hashes(self, previous: str, terms_kept: Sequence[str]) -> list[str]:
        """The chain's hash at each close. Day by day, so that neither Parquet nor segment sizes enter it."""
        hashes, link = [], bytes.fromhex(previous)
        # All is cut up first, since the rules must wait whenever this thread runs Python between two days.
        days = (self._bytes_by_day(each) for each in (self.terms, self.bank_terms, self.lines))
        for terms, bank_terms, lines, added in zip(*days, self._added_by_day(), strict=True):
            day = hashlib.sha256(link + terms[: 8 * len(terms_kept)] + bank_terms)
            day.update(lines)
            if added:
                day.update(json.dumps(added, sort_keys=True, separators=(",", ":")).encode())
            hashes.append(link := day.digest())
        return [each.hex() for each in hashes]


def records(frame: pl.DataFrame, row_type: np.dtype[Any]) -> Records:
    rows = np.zeros(len(frame), row_type)
    for name in row_type.names or ():
        rows[name] = frame[name].to_numpy()
    return rows


def balances_array(frame: pl.DataFrame, ledgers: int) -> Ints:
    balances = np.zeros((len(Account), ledgers), np.int64)
    np.add.at(balances, (frame["account"].to_numpy(), frame["ledger"].to_numpy()), frame["amount"].to_numpy())
    return balances


def net_movement(lines: pl.DataFrame, ledgers: int) -> Ints:
    """What these lines add to the balances, as [account, ledger]."""
    movement = np.zeros((len(Account), ledgers), np.int64)
    ledger, amount = lines["ledger"].to_numpy(), lines["amount"].to_numpy()
    for side, move in (("debit", np.add), ("credit", np.subtract)):
        move.at(movement.reshape(-1), lines[side].to_numpy() * np.int32(ledgers) + ledger, amount)
    movement[Account.NONE] = 0
    return movement


def copied_fields(rows: Records, names: Sequence[str] | None = None) -> Columns:
    """A small table's fields as columns: those named, or else all."""
    return {name: rows[name].copy() for name in names or rows.dtype.names or ()}


def frame_of(rows: Records) -> pl.DataFrame:
    return pl.DataFrame(copied_fields(rows))


def legs_of_entry(lines: Records, entry: int, ledgers: Sequence[str]) -> tuple[Leg, ...]:
    return tuple(
        Leg(ledgers[line.ledger], ACCOUNT_NAMES[account], int(amount))
        for line in lines[lines["entry"] == entry]
        for account, amount in ((line.debit, line.amount), (line.credit, -line.amount))
        if account != Account.NONE
    )


def or_null(column: str) -> pl.Expr:
    return pl.when(pl.col(column) != NONE).then(pl.col(column))
