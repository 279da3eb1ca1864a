"""One run of a stress test, from the day of its first event. It branches off the days that all the runs share."""

from collections.abc import Iterable, Mapping, Sequence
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
from ledger.accounts import FIRST_BANK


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
        sides = losses.by_side(self.crisis, self.outcomes.lost, self.failures)
        return {(side, item): cents for side, items in sides.items() for item, cents in items.items()}


def branched(trunk: Observer, events: Sequence[Event], processes: str, ceilings: Mapping[str, float]) -> Observer:
    """A branch in which no event, and none of the user's code, takes a setting above its ceiling."""
    branch = trunk.branch([event.held_under(ceilings) for event in events])
    branch.simulation.orders.ceilings = ceilings
    branch.simulation.add_processes(unpacked(processes))
    return branch


def finished(branch: Observer, first_event: int) -> Branch:
    """Run a branch to its last day. The events before `first_event` were its trunk's."""
    branch.simulation.advance()
    measures, recorder = branch.measures(), branch.simulation.recorder
    assert measures.crisis and measures.outcomes
    failures = failure_table(measures.crisis, recorder.ledgers)
    measures.outcomes.note_crisis(measures.crisis, failures)
    return Branch(measures.daily, measures.outcomes, measures.crisis, failures, recorder.auditor.named[first_event:])
