"""Banks write off a share of their loans."""

from collections.abc import Sequence

import attrs

from events.scenarios.event import Event, OnDay
from events.scenarios.fields import bank_field, share_field
from events.simulation import Simulation
from ledger.directory import Banks
from ledger.entries import billionths
from ledger.support.wording import percent
from market.distress.losses import write_down_loans
from market.settings.outlook import Outlook


@attrs.frozen
class LoanLoss(OnDay):
    """On `day`, the share `rate` of loans is written off against own funds. A bank left insolvent fails.

    It hits all banks, or only `bank`: a name, a group, a list of either, or "largest".

    >>> config = interbank.Config(events=[interbank.LoanLoss(day=500, rate=0.03)])
    """

    rate: float = share_field("a loss of {} of loans", "loans lost")
    bank: Banks = bank_field(None)

    type_name = "loan_loss"
    can_fail_a_bank = True
    costs_own_funds = True

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        return None if self.rate else "its rate is zero"

    def begin(self, simulation: Simulation) -> None:
        simulation.make_room()
        write_down_loans(simulation.market, simulation.standing_targets(self.bank), billionths(self.rate))

    def in_words(self) -> str:
        return f"{self.when}, {percent(self.rate)} of the loans of {self.who} are written off."
