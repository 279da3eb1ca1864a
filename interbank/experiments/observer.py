"""A run that keeps no journal. Every close is posted and audited, and each segment is measured and let go."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from analytics.accounts.days import Days
from analytics.banks.crisis import Crisis
from analytics.measures import Measures
from events.engine import Engine
from events.scenarios.event import Event, as_tables
from interbank.inputs.config import Config, ledgers_of
from interbank.runs.start import opened
from ledger.accounts import Account
from ledger.store.line_columns import lines_frame
from ledger.store.segment import Segment, frame_of


def observe(config: Config, first_day: int = 0) -> Measures:
    """Simulate a config without keeping its journal. The daily table starts at `first_day`."""
    observer = Observer(config, first_day)
    observer.simulation.advance()
    return observer.measures()


class Observer:
    def __init__(
        self, config: Config, first_day: int = 0, processes: Sequence[str] = (), crisis: Crisis | None = None
    ) -> None:
        ledgers = ledgers_of(config)
        self._opening = np.zeros((len(Account), len(ledgers)), np.int64)
        self._listen(opened(config, processes), Measures(ledgers, first_day, crisis))

    def _listen(self, simulation: Engine, measures: Measures) -> None:
        self.simulation, self._measures = simulation, measures
        simulation.recorder.on_segment = self._note

    def _note(self, segment: Segment) -> None:
        terms, bank_terms = frame_of(segment.terms), frame_of(segment.bank_terms)
        self._measures.note(Days(self._opening, lines_frame(segment.lines), terms, bank_terms, segment.added))
        self._opening = segment.balances

    def measures(self) -> Measures:
        """The measures up to the last close."""
        self.simulation.recorder.flush()
        return self._measures

    def branch(self, events: Sequence[Event]) -> "Observer":
        """An observer of a copy of the market, which goes on with `events`."""
        measures = self.measures().branch(as_tables(events))
        branch = copy(self)
        branch._listen(self.simulation.fork(), measures)  # noqa: SLF001
        branch.simulation.add(events)
        return branch
