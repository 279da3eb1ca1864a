"""The central bank sheds the bonds that it holds."""

from collections.abc import Sequence

import attrs

from events.scenarios.asset_purchases import AssetPurchases
from events.scenarios.event import Event, OverDays
from events.scenarios.fields import share_field
from events.simulation import Simulation
from ledger.accounts import CENTRAL_BANK, Account
from ledger.entries import billionths
from ledger.support.wording import percent
from market.monetary.bond_trades import sell_bonds
from market.numerics.cents import times_down
from market.settings.outlook import Outlook


@attrs.frozen
class Tightening(OverDays):
    """From day `start` to day `end`, the central bank sheds `share` of the bonds that it holds, in equal daily steps.

    Banks pay reserves for them, by their deposits.

    >>> config = interbank.Config(events=[interbank.AssetPurchases(1000, 2000), interbank.Tightening(3000, 4000)])
    """

    share: float = share_field("a sale of {} of the central bank's bonds", "bonds shed", default=1.0)

    type_name = "tightening"
    drains_reserves = True

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        if not self.share:
            return "its share is zero"
        has_bought = any(isinstance(event, AssetPurchases) for event in earlier)
        opens_with_bonds = run.table is not None and any(run.table.column("cash"))
        if not (has_bought or opens_with_bonds):
            return "the central bank holds no bonds. Add asset_purchases before it, or a column of cash to the table"
        return None

    def begin(self, simulation: Simulation) -> int:
        """Return the face value to be sold."""
        held = int(simulation.market.books.balances[Account.BONDS_HELD, CENTRAL_BANK])
        return times_down(held, billionths(self.share))

    def carry_on(self, simulation: Simulation, face: int) -> None:
        simulation.make_room()
        sell_bonds(simulation.market, self.step_on(simulation.day, face))

    def in_words(self) -> str:
        return f"{self.when}, the central bank sheds {percent(self.share)} of its bonds."
