"""One run of a stress test, from the day of its first event. It branches off the days that all the runs share."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np
import polars as pl

from analytics.banks import losses
from analytics.banks.failures import failure_table, lost_by_shareholders
from analytics.banks.outcomes import Mask, Outcomes
from analytics.funds import fund_outcomes
from events.scenarios.event import Event
from interbank.experiments.observer import Observer
from interbank.experiments.stress.own_processes import unpacked
from ledger.accounts import FIRST_BANK
from ledger.entries import Ints


class Branch:
    """A finished run. Most are needed only for a row of the table of channels, so its tables wait to be asked for."""

    def __init__(self, observer: Observer, first_event: int) -> None:
        """Run it to its last day. The events before `first_event` were its trunk's."""
        observer.simulation.advance()
        self._measures = measures = observer.measures()
        assert measures.crisis and measures.outcomes
        self.crisis, self._outcomes = measures.crisis, measures.outcomes
        self._outcomes.note_failures(lost_by_shareholders(self.crisis))
        self.failed, self.lost = self._outcomes.failed, self._outcomes.lost
        self.totals = measures.totals  # From the day of the first event, as `daily` is.
        # By an event's place, the ledgers that it singled out.
        self.named: list[Sequence[int]] = observer.simulation.recorder.auditor.named[first_event:]

    @cached_property
    def daily(self) -> pl.DataFrame:
        return self._measures.daily

    @cached_property
    def failures(self) -> pl.DataFrame:
        return failure_table(self.crisis, self.crisis.ledgers)

    @cached_property
    def outcomes(self) -> Outcomes:
        self._outcomes.note_crisis(self.crisis)
        return self._outcomes

    @cached_property
    def funds(self) -> pl.DataFrame:
        return fund_outcomes(self.crisis.lines, self.crisis.ledgers)

    @property
    def lost_to_funds(self) -> Ints:
        return self.outcomes.by_source["lost_to_funds"]

    @cached_property
    def loss_by_day(self) -> Ints:
        return losses.total_by_day(self.crisis)

    def named_by(self, places: Iterable[int]) -> Mask:
        ledgers = np.arange(len(self.lost)) + FIRST_BANK
        return np.isin(ledgers, [bank for place in places for bank in self.named[place]])

    @cached_property
    def amounts(self) -> dict[tuple[str, str], int]:
        """The losses in cents, by side and item. The side "memo" has amounts that are in neither total."""
        sides = losses.by_side(self.crisis, self.lost, self.failures)
        return {(side, item): cents for side, items in sides.items() for item, cents in items.items()}


def branched(trunk: Observer, events: Sequence[Event], processes: str, ceilings: Mapping[str, float]) -> Observer:
    """A branch in which no event, and none of the user's code, takes a setting above its ceiling."""
    branch = trunk.branch([event.held_under(ceilings) for event in events])
    branch.simulation.orders.ceilings = ceilings
    branch.simulation.add_processes(unpacked(processes))
    return branch
