"""`Simulation`: a run under way, which can be advanced, looked at, added to and forked."""

import warnings
from os import PathLike
from typing import Generic

from events.live import LiveMarket, copy_of_view
from events.scenarios.event import Event
from events.scenarios.reseed import Reseed
from interbank.inputs import notebooks
from interbank.inputs.behaviours import refuse_without_code
from interbank.inputs.config import Config, banks_and_funds, quietly_replaced, warnings_about
from interbank.inputs.paths import expanded
from interbank.runs.limits import refuse_if_too_large
from interbank.runs.recording import Finished, Recording
from ledger.support.days import whole_days
from ledger.support.errors import InputError, InputWarning

_WORTH_STORING = 10  # Days. After a shorter step, a stored run waits until it has a whole segment to write.
_CAP_UNDER_EQUAL_CENTRING = (
    'this run began with shock_centering = "equal", under which a cap on funding can fail small banks with no event. '
    'Start it with shock_centering = "proportional".'
)


class Simulation(Generic[Finished]):
    """A run that stands at a close. Get one from `start`, from `run.branch`, or as a fork of another.

    >>> live = interbank.start(interbank.Config(banks=10, days=100))
    >>> live.advance(60)
    >>> live
    <Simulation: 10 banks, at the close of day 60 of 100>
    """

    def __init__(self, recording: Recording[Finished]) -> None:
        self._recording, self._engine = recording, recording.engine
        self._market = LiveMarket(recording.engine, "reader")

    @property
    def day(self) -> int:
        """The last day that has closed.

        >>> live.day
        60
        """
        return self._engine.recorder.day

    @property
    def config(self) -> Config:
        """The config, with all that was added. Simulating it gives the same journal.

        >>> live.config.days
        100
        """
        return self._recording.config

    @property
    def market(self) -> LiveMarket:
        """The market at the last close, to read.

        >>> live.market["leverage_ratio"].shape
        (10,)
        """
        if self._engine.day != self.day:
            self._refuse_if_ended()
        return self._market

    def __repr__(self) -> str:
        ended = f", where {self._recording.why_ended}" if self._recording.why_ended else ""
        who, days = banks_and_funds(self.config), self.config.days
        return f"<Simulation: {who}, at the close of day {self.day:,} of {days:,}{ended}>"

    def _repr_html_(self) -> str:
        return notebooks.html_of(self)

    def advance(self, days: int = 1) -> None:
        """Simulate and audit so many more `days`. After Ctrl-C it stands at a close, and can go on.

        >>> live.fork().advance(5)
        """
        self._refuse_if_ended()
        left = self.config.days - self._engine.day
        if not 0 <= (days := whole_days("days", days)) <= left:
            raise InputError(
                f"cannot advance {days:,} days from day {self.day:,}: there are {left:,} left to the run's end"
            )
        self._recording.run_to(self.day + days, flush=days >= _WORTH_STORING and bool(self._recording.path))

    def add(self, *events: Event) -> None:
        """Schedule `events` or behaviours, from tomorrow on. They join the config.

        >>> live.fork().add(interbank.Haircut(live.day + 1, 0.1))
        """
        self._refuse_if_ended()
        before, tomorrow = self.config, self.day + 1
        meant = [event.added_on(tomorrow) if isinstance(event, Event) else event for event in events]
        config = quietly_replaced(before, {"events": [*before.events, *meant]})
        if config.shock_centering != before.shock_centering:  # The days that have passed had the old one.
            config = quietly_replaced(config, {"shock_centering": before.shock_centering})
            warnings.warn(_CAP_UNDER_EQUAL_CENTRING, InputWarning, stacklevel=2)
        added = config.events[len(before.events) :]
        if late := [event for event in added if event.first_day < tomorrow]:
            raise InputError(f"day {late[0].first_day:,} has passed. The next is day {tomorrow:,}")
        refuse_if_too_large(config)
        refuse_without_code(config.events)
        said_before, said = warnings_about(before), warnings_about(config)
        for warning in said:
            if warning not in said_before:
                warnings.warn(warning, InputWarning, stacklevel=2)
        self._recording.extend(config)

    def fork(self, seed: int | None = None) -> "Simulation[Finished]":
        """An independent copy in memory, which shares the past. With a `seed`, it gets a `Reseed` for tomorrow.

        >>> futures = [live.fork(seed).finish() for seed in range(3)]
        """
        self._refuse_if_ended()
        fork = Simulation(self._recording.fork())
        fork._market = copy_of_view(self._market, fork._engine)
        if seed is not None:
            fork.add(Reseed(self.day + 1, seed))
        return fork

    def finish(self, out: str | PathLike[str] | None = None) -> Finished:
        """Run to the last day, and return the `Run`. `out` is a new folder for one that was in memory.

        >>> live.fork().finish().last_day
        100
        """
        self._refuse_if_ended()
        folder, stored_in = None if out is None else expanded(out), self._recording.path
        if folder and stored_in and folder.absolute() != stored_in:
            raise InputError(f"this simulation is already being stored in {stored_in}. Fork it to store a copy")
        if folder and not stored_in:
            self._recording.store_in(folder, to_be_forked=True)
        self._recording.run_to_the_end()
        return self._recording.finished()

    def _refuse_if_ended(self) -> None:
        if self._recording.why_ended:
            advice = "Fork it before it ends, or use `run.branch(day)`"
            raise InputError(f"this simulation cannot go on, since {self._recording.why_ended}. {advice}")
