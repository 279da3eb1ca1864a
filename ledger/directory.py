"""The sector of each ledger, and the ledgers that the name of a bank or a group stands for."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ledger.accounts import SECTOR_LEDGERS, SECTOR_NAMES, SECTORS, Sector

LARGEST = "largest"  # Not in a directory: it depends on the day.

Banks = str | Sequence[str] | None  # A bank or a group, a list of either, or all the banks.


class Ledgers(list[str]):
    """The names of a run's ledgers, by number. Those of one sector are next to each other."""

    def __init__(self, names: Sequence[str], counts: Mapping[str, int]) -> None:
        """`counts` says how many ledgers each sector has, apart from the central bank and the economy."""
        super().__init__(names)
        self.counts = dict(counts)
        in_each = [1 if sector in SECTOR_LEDGERS else counts.get(sector, 0) for sector in SECTOR_NAMES]
        self.sectors = np.repeat(np.arange(len(SECTORS)), in_each)  # By ledger, its place in SECTORS.
        if len(self.sectors) != len(names):
            raise ValueError("the sectors do not add up to the ledgers")
        self.number = {name: number for number, name in enumerate(names)}
        self.banks, self.funds = self.of(Sector.BANKS), self.of(Sector.FUNDS)
        self.has_funds = "funds" in counts

    @classmethod
    def named(cls, **names: Sequence[str]) -> "Ledgers":
        """The ledgers of a run with these names in each sector, as in `banks=["Oak", "Elm"]`."""
        listed = [name for sector in SECTOR_NAMES for name in names.get(sector, ())]
        return cls([*SECTOR_LEDGERS, *listed], {sector: len(each) for sector, each in names.items() if each})

    def of(self, sector: Sector) -> slice:
        place = SECTORS.index(sector)
        return slice(*np.searchsorted(self.sectors, [place, place + 1]).tolist())

    def numbers(self, sector: Sector) -> range:
        return range(len(self))[self.of(sector)]

    def sector_of(self, ledger: int) -> Sector:
        return SECTORS[int(self.sectors[ledger])]


class Directory:
    def __init__(
        self, ledgers: Ledgers, groups: Sequence[str | None] | None, fund_groups: Sequence[str | None] = ()
    ) -> None:
        """`groups` has each bank's group, or None. Where a bank and a group share a name, it means the bank."""
        members: dict[str, list[int]] = defaultdict(list)
        for ledger, group in (
            *enumerate(groups or (), ledgers.banks.start),
            *enumerate(fund_groups, ledgers.funds.start),
        ):
            if group is not None:
                members[group].append(ledger)
        self._all = list(ledgers.numbers(Sector.BANKS))
        self.named = {**members, **{ledgers[each]: [each] for each in (*self._all, *ledgers.numbers(Sector.FUNDS))}}

    def ledgers_of(self, banks: Banks) -> list[int]:
        """The ledgers of a bank, a fund, a group or a list of those, in order and each once. None is all the banks."""
        if banks is None:
            return self._all
        return sorted(
            {ledger for name in ([banks] if isinstance(banks, str) else banks) for ledger in self.named[name]}
        )
