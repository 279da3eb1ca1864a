"""A day's first entries, taken in turn. It lets a check ask what was due at each moment, whether or not it came."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from ledger.accounts import Account
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.replayed import Replayed, movement, starts_of_entries
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.entries import NONE, Ints, Kind, Records

# What follows from a default before the next one, unless it is the transfer of the balance sheet.
WINDING_UP = (
    *(Kind.REALISED_LOSS, Kind.FAILURE_COST, Kind.BRIDGE, Kind.LOSS_SHARING, Kind.PAYOUT),
    *(Kind.CLOSE_OUT, Kind.CALLBACK, Kind.LOOP_NETTING, Kind.ESTATE_SALE, Kind.REPO_SHORTFALL, Kind.DEALER_REPLACED),
)


class Taken(NamedTuple):
    entry: int  # NONE if it is missing.
    moved: Ints  # [account, ledger], with debits positive.


class Morning(Replayed):
    """The books at the last close, moved forward as entries are taken. Make it before the replica reads the day."""

    def __init__(self, replica: Replica, lines: Records, day: int) -> None:
        super().__init__(replica, lines)
        self.day, self.in_receivership = day, bool(replica.stated[0].receivership)
        self.taken: Counter[int] = Counter()  # By kind.
        self._starts, self._kinds = starts_of_entries(lines), lines["kind"]
        self._ends = iter([*self._starts[1:].tolist(), len(lines)])

    @property
    def next_kind(self) -> int:
        return int(self._kinds[self._read]) if self._read < len(self._lines) else NONE

    @property
    def next_ledger(self) -> int:
        return int(self._lines[self._read].ledger)

    def is_still_to_come(self, *kinds: Kind) -> bool:
        """An entry's kind is that of its first line. A later line that says otherwise is another check's to find."""
        return not set(kinds).isdisjoint(self._kinds[self._starts[self._starts >= self._read]].tolist())

    def take(self, kind: Kind, is_due: bool = True) -> Taken:
        """The next entry, if one is due and it is of this kind. Otherwise nothing is taken, and nothing moves."""
        lines = self._advance() if is_due and self.next_kind == kind else self._lines[:0]
        self.taken[kind] += len(lines) > 0
        return Taken(int(lines[0].entry) if len(lines) else NONE, movement(lines, len(self.standing)))

    def skip(self, kinds: Collection[Kind]) -> None:
        end = self._read
        while end < len(self._lines) and int(self._kinds[end]) in kinds:
            end = next(self._ends)
        if end > self._read:
            self.up_to(end)

    def skip_to(self, *kinds: Kind) -> None:
        """Go to the next entry of these kinds, if the day has one."""
        if self.is_still_to_come(*kinds):
            while self.next_kind not in kinds:
                self._advance()

    def _advance(self) -> Records:
        start = self._read
        self.up_to(next(self._ends))
        return self._lines[start : self._read]


def is_shared_by_weight(
    total: int, weights: Ints, taken: Taken, account: Account, fault: Fault, among: Ints
) -> Iterator[Finding]:
    """Check that the entry debits `total` to the ledgers `among`, in proportion to their `weights`."""
    found = taken.moved[account, among]
    shares = total * (weights[among] / max(weights[among].sum(dtype=np.float64), 1))
    rounding = len(among) + (abs(total) >> 44)  # Each share is rounded, and worked out in a float of 53 bits.
    for place in np.flatnonzero(abs(found - shares) > rounding)[:1]:
        yield Finding(fault, taken.entry, among[place], account, NONE, round(shares[place]), found[place])
