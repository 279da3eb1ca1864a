"""Lenders change the haircut on collateral."""

from collections.abc import Sequence

import attrs

from events.scenarios.event import Event, OnDay
from events.scenarios.fields import share_field
from events.simulation import Simulation
from ledger.entries import billionths
from ledger.support.wording import percent
from market.settings import idle
from market.settings.outlook import Outlook
from market.settings.ranges import Number


@attrs.frozen
class Haircut(OnDay):
    """From `day` on, a repo lends at most face·price·(1 − rate), with `rate` from 0 to 0.99. Margin is called.

    >>> config = interbank.Config(events=[interbank.Haircut(day=500, rate=0.15)])
    """

    rate: float = share_field("a haircut of {}", "haircut", Number(0, 0.99))

    type_name = "haircut"

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        haircuts = [0, *(event.rate for event in earlier if isinstance(event, Haircut))]
        if self.rate == haircuts[-1]:
            return "that haircut is already in force"
        if run.is_ever_capped:  # The central bank applies it to bonds too.
            return None
        return idle.without_repos(run)

    def begin(self, simulation: Simulation) -> None:
        simulation.market.terms["haircut"] = billionths(self.rate)
        simulation.price.margin_due = True

    def in_words(self) -> str:
        return f"{self.when}, the haircut on collateral becomes {percent(self.rate)}."
