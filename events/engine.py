"""A simulation with its events and the user's code, which can be advanced, added to and forked at any close.

Each event is a simpy process, but all that it remembers is kept here, so that a fork can start it again.
"""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any, Self

import attrs
import numpy as np

from events.behaviour import Behaviour
from events.clock import ADDED_TURNS, EVENTS, PROCESS_TURNS, SHOCK_TURNS, Process
from events.columns import slots_of_repos
from events.day import start_notice_period, start_notices, trading_days
from events.invariants import Invariants
from events.live import LiveMarket
from events.own_processes import UserCodeFailed, UserProcess, act_out_user_process
from events.own_rules import Behaviours
from events.scenarios.event import Event, as_tables
from events.simulation import Simulation
from ledger.recorder import Recorder
from market.funds.table import Fund
from market.own_rules.lenders_notice import give_lenders_notice
from market.settings.declared import Settings


@attrs.define
class Scheduled:
    event: Event
    turn: int
    noted: Any = None  # What it found on its first day. That is never changed in place, so forks share it.


class Engine(Simulation):
    def __init__(
        self,
        settings: Settings,
        recorder: Recorder,
        groups: Sequence[str | None] | None = None,
        funds: Sequence[Fund] = (),
    ) -> None:
        super().__init__(settings, recorder, groups, funds)
        self.scheduled: list[Scheduled] = []  # The config's events, in order.
        self.added: list[Scheduled] = []  # Those that the user's code has added, and that are not yet over.
        self.behaviours = Behaviours(self)
        self.invariants: Invariants | None = None
        self.is_asked_to_pause = False
        self._ever_added = 0
        self._is_ticking = False  # Whether the clock has been given its processes.

    def fork(self) -> Self:
        fork = super().fork()
        vars(fork).update(
            scheduled=[attrs.evolve(each) for each in self.scheduled],
            added=[attrs.evolve(each) for each in self.added],
            invariants=self.invariants and self.invariants.for_fork(fork),
            behaviours=self.behaviours.for_fork(fork),
            _is_ticking=False,
        )
        return fork

    def add(self, events: Sequence[Event]) -> list[Scheduled]:
        """Schedule events as if the config had listed them last. The days of theirs that have passed are left out."""
        self.recorder.auditor.expect(as_tables(events))
        return self.schedule(events)

    def schedule(self, events: Sequence[Event]) -> list[Scheduled]:
        """Schedule events that the audit already expects."""
        first = len(self.scheduled)
        for place, event in enumerate(events, first):
            self.scheduled.append(Scheduled(event, place + SHOCK_TURNS if event.is_a_shock else place))
            if isinstance(event, Behaviour):
                self.behaviours.add(event)
            if self._is_ticking:
                self.clock.process(self._act_out(self.scheduled[-1], self.day + 1))
        return self.scheduled[first:]

    def add_processes(self, processes: Sequence[UserProcess]) -> None:
        """Start the user's processes. A fork does not have them."""
        for place, process in enumerate(processes):
            market = LiveMarket(self, f"process {place}", can_act=True, turn=PROCESS_TURNS + place)
            self.clock.process(act_out_user_process(process, market))

    def advance(self, until: int | None = None) -> None:
        """Run to the close of day `until`, or of the last day. If asked to pause, it stops at the next close."""
        days = range(self.day + 1, (self.settings.days if until is None else until) + 1)
        trading = trading_days(
            self, takewhile(lambda _: not self.is_asked_to_pause, days), self.behaviours, self._carry_out_orders
        )
        try:
            if not self._is_ticking:
                self._start_ticking()
            self.clock.run(until=self.clock.process(trading))
        except UserCodeFailed as failure:
            raise failure.args[0] from failure.args[0].__cause__
        finally:
            self.orders.are_taken = False

    def close_day(self) -> None:
        super().close_day()
        if self.invariants:
            self.invariants.check()

    def policies_to_come(self) -> Iterator[Event]:
        events = [*(each.event for each in (*self.scheduled, *self.added)), *self.orders.events]
        return (
            each
            for each in events
            if (each.new_settings or each.factors) and (each.first_day > self.day or each in self.orders.events)
        )

    def _start_ticking(self) -> None:
        self._is_ticking = True
        if self.invariants and not self.day:
            self.invariants.check()
        for batch in self.pending:
            start_notice_period(self, batch)
        if self.funds:
            self.funds.restart(self.clock)
        for scheduled in (*self.scheduled, *self.added):
            self.clock.process(self._act_out(scheduled, self.day + 1))

    def _act_out(self, scheduled: Scheduled, from_day: int) -> Process:
        event = scheduled.event
        for day in range(max(event.first_day, from_day), event.last_day + 1):
            yield self.clock.at(day, EVENTS, scheduled.turn)
            self._act(scheduled)
        if event.last_day + 1 >= from_day:
            yield self.clock.at(event.last_day + 1, EVENTS, scheduled.turn)
            event.finish(self)

    def _act(self, scheduled: Scheduled) -> None:
        event = scheduled.event
        if self.day == event.first_day:
            scheduled.noted = event.begin(self)
        event.carry_on(self, scheduled.noted)

    def _carry_out_orders(self) -> None:
        self.orders.are_taken = False
        if self.orders.events:
            self._schedule_those_added()
        if self.orders.contracts:  # Last, since an event may yet close a repo, or change the notice period.
            numbers, self.orders.contracts = self.orders.contracts, []
            self.make_room()
            start_notices(self, give_lenders_notice(self.market, slots_of_repos(self.market, np.concatenate(numbers))))
            self.make_room()

    def _schedule_those_added(self) -> None:
        """Schedule the events that the user's code has added. Those for today act now."""
        orders = self.orders
        self.added = [each for each in self.added if each.event.last_day >= self.day]
        events, orders.events = orders.events, []
        for event in events:
            orders.note(self.day, event.as_table())
            self._ever_added += 1
            self.added.append(scheduled := Scheduled(event, ADDED_TURNS + self._ever_added))
            if event.first_day == self.day:
                self._act(scheduled)
            self.clock.process(self._act_out(scheduled, self.day + 1))
