"""Which ledgers the name of a bank or a group stands for."""

from collections import defaultdict
from collections.abc import Sequence

from ledger.accounts import FIRST_BANK

LARGEST = "largest"  # Not in a directory: it depends on the day.

Banks = str | Sequence[str] | None  # A bank or a group, a list of either, or all the banks.


class Directory:
    def __init__(self, ledgers: Sequence[str], groups: Sequence[str | None] | None) -> None:
        """`groups` has each bank's group, or None. Where a bank and a group share a name, it means the bank."""
        members: dict[str, list[int]] = defaultdict(list)
        for ledger, group in enumerate(groups or (), FIRST_BANK):
            if group is not None:
                members[group].append(ledger)
        self._all = list(range(FIRST_BANK, len(ledgers)))
        self.named = {**members, **{ledgers[ledger]: [ledger] for ledger in self._all}}

    def ledgers_of(self, banks: Banks) -> list[int]:
        """The ledgers of a bank, a group or a list of either, in order and each once."""
        if banks is None:
            return self._all
        return sorted(
            {ledger for name in ([banks] if isinstance(banks, str) else banks) for ledger in self.named[name]}
        )
