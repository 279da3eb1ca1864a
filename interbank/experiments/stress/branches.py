"""One run of a stress test, from the day of its first event. It branches off the days that all the runs share."""

from collections.abc import Iterable, Sequence
from copy import copy, deepcopy
from typing import NamedTuple

import numpy as np
import polars as pl

from analytics.banks import losses
from analytics.banks.crisis import Crisis
from analytics.banks.failures import failure_table
from analytics.banks.outcomes import Mask, Outcomes
from events.scenarios.event import Event
from interbank.experiments.observer import Observer
from interbank.experiments.stress.own_processes import unpacked
from ledger.accounts import FIRST_BANK, Account


class Branch(NamedTuple):
    daily: pl.DataFrame  # From the day of the first event.
    outcomes: Outcomes
    crisis: Crisis
    failures: pl.DataFrame
    named: list[Sequence[int]]  # By an event's place, the ledgers that it singled out.

    def named_by(self, places: Iterable[int]) -> Mask:
        ledgers = np.arange(len(self.outcomes.lost)) + FIRST_BANK
        return np.isin(ledgers, [bank for place in places for bank in self.named[place]])

    @property
    def amounts(self) -> dict[tuple[str, str], int]:
        """The losses in cents, by side and item. The side "memo" has amounts that are in neither total."""
        sides = {
            "arose": losses.arose(self.crisis),
            "borne": losses.borne(self.outcomes.lost, self.failures),
            "memo": losses.of_the_authorities(self.crisis, self.failures),
        }
        return {(side, item): cents for side, items in sides.items() for item, cents in items.items()}


class Underway:
    """A branch that has not yet reached its last day."""

    def __init__(self, trunk: Observer, events: Sequence[Event], processes: str = "") -> None:
        self._first_event = len(trunk.simulation.scheduled)
        self._watch(trunk.branch(events), Outcomes(trunk.simulation.settings.banks))
        self.simulation.add_processes(unpacked(processes))

    def _watch(self, observer: Observer, outcomes: Outcomes) -> None:
        self._observer, self._outcomes, self.simulation = observer, outcomes, observer.simulation
        observer.on_closes, self.simulation.recorder.on_close = outcomes.note, self._note_funding

    def _note_funding(self, _: int) -> None:
        """Note what each bank has drawn. Funding that it took over from a failed bank is no need of its own."""
        market = self.simulation.market
        owed = -market.books.balances[Account.CENTRAL_BANK_FUNDING]
        self._outcomes.note_funding((owed - market.banks["inherited_funding"])[FIRST_BANK:])

    def with_more(self, events: Sequence[Event]) -> "Underway":
        """A copy that goes on with these events too. It has none of the user's processes."""
        observer = self._observer.branch(events, with_its_past=True)  # This first notes the days so far.
        fork = copy(self)
        fork._watch(observer, deepcopy(self._outcomes))  # noqa: SLF001
        return fork

    def finished(self) -> Branch:
        self.simulation.advance()
        daily, crisis = self._observer.observed().daily, self._observer.crisis
        assert crisis
        failures = failure_table(crisis, self.simulation.recorder.ledgers)
        self._outcomes.note_crisis(crisis, failures)
        named = [each.named for each in self.simulation.scheduled[self._first_event :]]
        return Branch(daily, self._outcomes, crisis, failures, named)
