"""The price of bonds moves."""

from collections.abc import Sequence

import attrs

from events.scenarios.event import Event, OnDay
from events.scenarios.fields import share_field
from events.simulation import Simulation
from ledger.support.wording import percent
from market.settings.outlook import Outlook
from market.settings.ranges import PRICE


@attrs.frozen
class CollateralPrice(OnDay):
    """On `day`, bonds move to `price` times their face value, from 0.01 to 2. Their owners gain or lose.

    It is the price that then holds, with any effect of earlier fire sales.

    >>> config = interbank.Config(events=[interbank.CollateralPrice(day=500, price=0.95)])
    """

    price: float = share_field("a bond price of {} of face value", "price of bonds", PRICE, mildest=1.0)

    type_name = "collateral_price"
    can_fail_a_bank = True
    costs_own_funds = True

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        prices = [1, *(event.price for event in earlier if isinstance(event, CollateralPrice))]
        if self.price == prices[-1] and not any(run.values("collateral_volatility") + run.values("price_impact")):
            return "that is already the price"
        return None

    def begin(self, simulation: Simulation) -> None:
        simulation.price.set(simulation, self.price)

    def in_words(self) -> str:
        return f"{self.when}, bonds move to {percent(self.price)} of their face value."
