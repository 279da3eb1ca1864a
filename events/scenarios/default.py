"""A bank loses all its loans, and fails."""

import attrs

from events.scenarios.event import OnDay
from events.scenarios.fields import bank_field
from events.simulation import Simulation
from ledger.directory import Banks


@attrs.frozen
class Default(OnDay):
    """On `day`, the loans of `bank` are written off, and it is wound up.

    `bank` is a name, a group, a list of either, or "largest".

    >>> config = interbank.Config(events=[interbank.Default(day=500, bank="largest")])
    """

    bank: Banks = bank_field()

    type_name = "default"
    can_fail_a_bank = True
    defaults_its_bank = True

    def begin(self, simulation: Simulation) -> None:
        simulation.fail(simulation.survivors(simulation.ledgers_of(self.bank)), write_off_loans=True)

    def in_words(self) -> str:
        return f"{self.when}, all the loans of {self.who} are written off, in a default."
