"""Banks forget whom they trust."""

import attrs

from events.scenarios.event import OverDays
from events.simulation import Simulation


@attrs.frozen
class TrustLoss(OverDays):
    """From day `start` to day `end`, both included, trust is wiped each morning: banks ask in random order.

    >>> config = interbank.Config(events=[interbank.TrustLoss(start=1000, end=2000)])
    """

    type_name = "trust_loss"

    def carry_on(self, simulation: Simulation, noted: None) -> None:
        simulation.market.trust.fill(0)

    def in_words(self) -> str:
        return f"{self.when}, banks trust no lender more than another."
