"""Banks' loans lose worth, and the loss is not booked."""

from collections.abc import Sequence

import attrs

from events.scenarios.event import Event, OnDay
from events.scenarios.fields import bank_field, share_field
from events.simulation import Simulation
from ledger.directory import Banks
from ledger.entries import billionths
from ledger.support.wording import percent
from market.distress.losses import note_unrealised_losses
from market.settings.outlook import Outlook


@attrs.frozen
class UnrealisedLoss(OnDay):
    """On `day`, loans lose a further `rate` of their worth. That lowers what they secure, but not own funds.

    It hits all banks, or only `bank`: a name, a group, a list of either, or "largest".

    >>> config = interbank.Config(central_bank_haircut=0.4, events=[interbank.UnrealisedLoss(day=500, rate=0.1)])
    """

    rate: float = share_field("an unrealised loss of {} of loans", "unrealised loss on loans")
    bank: Banks = bank_field(None)

    type_name = "unrealised_loss"

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        if not self.rate:
            return "its rate is zero"
        if not (run.is_ever_capped or run.can_fail_a_bank):
            return "under full allotment it matters only to a bank that fails. Set central_bank_haircut"
        return None

    def begin(self, simulation: Simulation) -> None:
        simulation.make_room()
        note_unrealised_losses(simulation.market, simulation.standing_targets(self.bank), billionths(self.rate))

    def in_words(self) -> str:
        lost = percent(self.rate)
        return f"{self.when}, the loans of {self.who} lose a further {lost} of their worth, which is not booked."
