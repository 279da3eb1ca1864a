"""The books in the middle of a day, for the checks that are plain Python."""

from collections.abc import Iterator

import numpy as np

from ledger.accounts import BANK_ASSETS, Account
from ledger.audit.replica import Replica, banks_of
from ledger.entries import NONE, Ints, Kind, Own, Records


def movement(lines: Records, ledgers: int) -> Ints:
    """What the lines add to the balances, as [account, ledger] with debits positive."""
    moved = np.zeros((len(Account), ledgers), np.int64)
    np.add.at(moved, (lines["debit"], lines["ledger"]), lines["amount"])
    np.subtract.at(moved, (lines["credit"], lines["ledger"]), lines["amount"])
    return moved


def in_force(replica: Replica, setting: Own, markets: int) -> Ints:
    return np.where(replica.own[setting] == NONE, markets, replica.own[setting])


def starts_of_entries(lines: Records) -> Ints:
    """The place of each entry's first line."""
    numbers = lines["entry"]
    return np.flatnonzero(np.diff(numbers, prepend=numbers[:1] - 1))


class Replayed:
    """The books at the last close, moved forward through the day's lines. The replica stays as it is."""

    def __init__(self, replica: Replica, lines: Records, already_read: bool = False) -> None:
        self.balances, self.standing = replica.balances.copy(), replica.ledgers["failed"] == 0
        if already_read:
            self.balances -= movement(lines, len(self.standing))
            self.standing[lines["ledger"][lines["kind"] == Kind.DEFAULT.value]] = True
        banks = banks_of(replica)
        self.banks = np.arange(banks.start, banks.stop)
        self.standing[: banks.start] = self.standing[banks.stop :] = False
        self._lines, self._read = lines, 0

    @property
    def own_funds(self) -> Ints:
        return np.asarray(-self.balances[Account.OWN_FUNDS] - self.balances[Account.GAINS_AND_LOSSES])

    @property
    def assets(self) -> Ints:
        return np.asarray(self.balances[list(BANK_ASSETS)].sum(axis=0))

    def up_to(self, place: int) -> None:
        lines = self._lines[self._read : place]
        np.add.at(self.balances, (lines["debit"], lines["ledger"]), lines["amount"])
        np.subtract.at(self.balances, (lines["credit"], lines["ledger"]), lines["amount"])
        self.standing[lines["ledger"][lines["kind"] == Kind.DEFAULT.value]] = False
        self._read = max(place, self._read)

    def entries(self, *kinds: Kind) -> Iterator[Records]:
        """Each entry of these kinds, with the books as they stood just before it."""
        starts = np.append(starts_of_entries(self._lines), len(self._lines))
        for index in np.flatnonzero(np.isin(self._lines["kind"][starts[:-1]], kinds)):
            self.up_to(starts[index])
            yield self._lines[starts[index] : starts[index + 1]]
