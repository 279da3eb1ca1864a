"""What the user's code has asked for this morning. It is carried out once all of that code has had its turn."""

import json
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import attrs

from ledger.entries import Ints
from ledger.store.segment import Added


@attrs.define
class Orders:
    # Checks the user's events, given the simulation. It comes from the parser, of which the engine knows nothing.
    read: Callable[[Sequence[object], Any], Sequence[Any]] | None = None
    are_taken: bool = False  # Only in the morning.
    events: list[Any] = attrs.field(factory=list)
    contracts: list[Ints] = attrs.field(factory=list)  # The numbers of repos on which lenders give notice.
    sales: dict[int, int] = attrs.field(factory=dict)  # By bank, the face value of the bonds that it is to sell.
    # The most that the user's code can give these settings. A stress test switches a channel off with it.
    ceilings: Mapping[str, float] = attrs.field(factory=dict)
    noted: list[Added] = attrs.field(factory=list)  # For the journal, in the order in which they take effect.

    def note(self, day: int, table: dict[str, Any]) -> None:
        self.noted.append(json.loads(json.dumps({"added_on": day, **table})))  # As it will be when it is read back.

    def take_sales(self) -> dict[int, int]:
        sales, self.sales = self.sales, {}
        return sales

    def take_those_noted(self) -> list[Added]:
        noted, self.noted = self.noted, []
        return noted
