"""The user's own processes, which are generators on the run's clock."""

from collections.abc import Callable, Generator, Iterable

import simpy

from events.clock import Process
from events.live import LiveMarket
from ledger.support.errors import InputError

UserProcess = Callable[[LiveMarket], Process]


def refuse_unless_processes(processes: Iterable[UserProcess]) -> None:
    if callable(processes) or not all(map(callable, processes)):
        raise InputError("processes must be a list of generator functions, not yet called")


class UserCodeFailed(Exception):
    """Carries a user's exception through simpy, which would rebuild it from its arguments."""


def act_out_user_process(process: UserProcess, market: LiveMarket) -> Process:
    yield (start := market.wait_until(1))
    try:
        yield from _steps(process, market, start.env)
    except Exception as error:
        raise UserCodeFailed(error) from None


def _steps(process: UserProcess, market: LiveMarket, clock: simpy.Environment) -> Process:
    steps = process(market)
    if not isinstance(steps, Generator):
        raise InputError(f"{process!r} must be a generator function: `yield market.wait_until(day)`")
    for step in steps:
        if not isinstance(step, simpy.Event):
            raise InputError(f"a process yields `market.wait_until(day)`, not {step!r}")
        if step.env is not clock:
            raise InputError("this event is of another simpy environment, so it would never come. Use `wait_until`")
        yield step
