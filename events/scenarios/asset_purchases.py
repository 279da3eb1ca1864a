"""The central bank buys bonds."""

from collections.abc import Sequence

import attrs

from events.scenarios.event import Event, OverDays
from events.scenarios.fields import share_field
from events.simulation import Simulation
from ledger.accounts import Account
from ledger.entries import billionths
from ledger.support.wording import percent
from market.monetary.bond_trades import buy_bonds, held_by_banks
from market.numerics.cents import times_down
from market.settings.outlook import Outlook
from market.settings.ranges import OPTIONAL_RATE


@attrs.frozen
class AssetPurchases(OverDays):
    """From day `start` to day `end`, both included, the central bank buys the new bonds in the banks' place.

    With `share`, it also buys that share of the usable securities that banks hold at the start, in equal daily steps.

    >>> config = interbank.Config(events=[interbank.AssetPurchases(start=1000, end=2000)])
    """

    share: float | None = share_field("purchases of {} of banks' free bonds", "bonds bought", OPTIONAL_RATE, None)

    type_name = "asset_purchases"

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        if self.share:
            return None
        if not any(run.values_between("growth", self.start, self.end)):
            return "purchases take only new bonds, and growth is zero. Give them a share"
        if all(share == 0 for share in run.values_between("new_securities", self.start, self.end)):
            return "purchases take only new bonds, and new_securities is zero"
        return None

    def begin(self, simulation: Simulation) -> int:
        """Start buying new bonds, and return the face value to be bought from the banks."""
        simulation.market.rules["asset_purchases"] += 1
        if not self.share:
            return 0
        return times_down(int(held_by_banks(simulation.market, Account.SECURITIES_USABLE)), billionths(self.share))

    def carry_on(self, simulation: Simulation, face: int) -> None:
        if self.share:
            simulation.make_room()
            bought = buy_bonds(simulation.market, self.step_on(simulation.day, face))
            simulation.price.note_purchase(simulation.day, bought)

    def finish(self, simulation: Simulation) -> None:
        simulation.market.rules["asset_purchases"] -= 1

    def in_words(self) -> str:
        held = f", and {percent(self.share)} of those that banks hold free" if self.share else ""
        return f"{self.when}, the central bank buys all new bonds{held}."
