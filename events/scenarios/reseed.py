"""The future is drawn afresh."""

import attrs

from events.scenarios.event import OnDay
from events.scenarios.fields import field
from events.simulation import Simulation
from market.settings.declared import DECLARED


@attrs.frozen
class Reseed(OnDay):
    """From `day` on, the daily draws depend on `seed` as well as on the run's own. Depositors' misjudgements stay.

    It gives one past many futures. It is no shock, so the baseline of a stress test has it too.

    >>> config = interbank.Config(events=[interbank.Reseed(day=500, seed=7)])
    """

    seed: int = field(lambda value, _: DECLARED["seed"].allowed(value))

    type_name = "reseed"
    is_a_shock = False

    def begin(self, simulation: Simulation) -> None:
        simulation.second_seed = (self.seed,)
        simulation.draw_again()

    def in_words(self) -> str:
        return f"From day {self.day:,}, chance takes another course, with the seed {self.seed}."
