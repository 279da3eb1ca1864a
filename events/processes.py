"""The simpy processes of a run, and the order in which they take their turns."""

from collections.abc import Sequence

from events.clock import EVENTS, Process
from events.day import start_notice_period, trading_days
from events.live import LiveMarket, UserProcess, UserProcessFailed, act_out_user_process
from events.scenarios.event import Event
from events.simulation import Simulation
from market.numerics.draws import Purpose


def run_days(
    simulation: Simulation,
    events: Sequence[Event] = (),
    processes: Sequence[UserProcess] = (),
    until: int | None = None,
) -> None:
    """Run from the last close to that of day `until`, or of the last day.

    Each morning the events act first, then the user's processes, and then the price of bonds drifts.
    """
    simulation.start_clock()
    clock, first_day = simulation.clock, simulation.day + 1
    last_day = simulation.settings.days if until is None else until
    days = clock.process(trading_days(simulation, range(first_day, last_day + 1)))
    for batch in simulation.pending:
        start_notice_period(simulation, batch)
    for turn, event in enumerate(events):
        clock.process(_act_out(event, simulation, turn))
    for turn, process in enumerate(processes, len(events)):
        clock.process(act_out_user_process(process, LiveMarket(simulation, turn)))
    if simulation.settings.collateral_volatility or any(each.changes.get("collateral_volatility") for each in events):
        clock.process(_drifting_price(simulation, first_day, len(events) + len(processes)))
    try:
        clock.run(until=days)
    except UserProcessFailed as failure:
        raise failure.args[0] from failure.args[0].__cause__
    finally:
        clock.has_stopped = True


def _act_out(event: Event, simulation: Simulation, turn: int) -> Process:
    noted = None
    for day in range(event.first_day, event.last_day + 1):
        yield simulation.clock.at(day, EVENTS, turn)
        if day == event.first_day:
            simulation.named[turn] = [] if event.bank is None else simulation.ledgers_of(event.bank)
            noted = event.begin(simulation)
        event.carry_on(simulation, noted)
    yield simulation.clock.at(event.last_day + 1, EVENTS, turn)
    event.finish(simulation)


def _drifting_price(simulation: Simulation, first_day: int, turn: int) -> Process:
    for day, normal in enumerate(simulation.draws(Purpose.PRICE, first_day), first_day):
        yield simulation.clock.at(day, EVENTS, turn)
        simulation.price.drift(simulation, normal)
