"""The central bank stands ready to buy the long bonds that funds sell."""

from collections.abc import Sequence

import attrs

from events.scenarios.event import Event, OverDays
from events.scenarios.fields import field
from events.simulation import Simulation
from ledger.support.wording import amount
from market.settings.idle import without_funds
from market.settings.outlook import Outlook
from market.settings.ranges import Number


@attrs.frozen
class Backstop(OverDays):
    """From `start` to `end`, the central bank buys what funds sell, up to a face value of `limit` a day.

    `limit` is in currency units. The promise to buy on later days lowers the yield at once, and fades towards `end`.

    >>> config = interbank.Config.preset("gilts", background=[interbank.Backstop(start=5, end=17, limit=5e9)])
    """

    limit: float = field(lambda value, _: Number(0, 10**16)(value))

    type_name = "backstop"

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        return without_funds(run) or (None if self.limit else "its limit is zero")

    def carry_on(self, simulation: Simulation, noted: None) -> None:
        if funds := simulation.funds:
            funds.bond.limit += round(100 * self.limit)
            funds.bond.promised += round(100 * self.limit) * (self.end - simulation.day)
            funds.is_calm = False

    def in_words(self) -> str:
        return f"{self.when}, the central bank stands ready to buy {amount(self.limit)} of long bonds a day."
