"""Scenarios as simpy processes, and the order in which all processes take their turns."""

from collections.abc import Callable, Sequence
from functools import singledispatch

import numpy as np

from events import scenarios
from events.clock import EVENTS, Process
from events.day import start_notice_period, trading_days
from events.live import LiveMarket, UserProcess, UserProcessFailed, act_out_user_process
from events.simulation import Simulation
from ledger.accounts import CENTRAL_BANK, Account
from ledger.entries import WHOLE, billionths
from market.distress.bank_runs import run_on_banks, withdraw
from market.distress.losses import note_unrealised_losses, write_down_loans
from market.monetary.bond_trades import buy_bonds, held_by_banks, sell_bonds
from market.numerics.cents import times_down
from market.numerics.draws import Purpose
from market.numerics.portable import exp_of_one
from market.positions import holds
from market.state import Market


def run_days(
    simulation: Simulation,
    events: Sequence[scenarios.Event] = (),
    processes: Sequence[UserProcess] = (),
    until: int | None = None,
) -> None:
    """Run from the last close to that of `until`, or of the last day.

    Each morning: the events, the user's processes, the price's move.
    """
    simulation.start_clock()
    clock, first_day = simulation.clock, simulation.day + 1
    last_day = simulation.settings.days if until is None else until
    days = clock.process(trading_days(simulation, range(first_day, last_day + 1)))
    for batch in simulation.pending:
        start_notice_period(simulation, batch)
    for turn, event in enumerate(events):
        clock.process(act_out(event, simulation, turn))
    for turn, process in enumerate(processes, len(events)):
        clock.process(act_out_user_process(process, LiveMarket(simulation, turn)))
    policies = [event.set for event in events if isinstance(event, scenarios.Policy)]
    if simulation.settings.collateral_volatility or any(each.get("collateral_volatility") for each in policies):
        clock.process(_moving_price(simulation, first_day, len(events) + len(processes)))
    try:
        clock.run(until=days)
    except UserProcessFailed as failure:
        raise failure.args[0] from failure.args[0].__cause__
    finally:
        clock.has_stopped = True


@singledispatch
def act_out(event: scenarios.Event, simulation: Simulation, turn: int) -> Process:
    raise NotImplementedError(f"no process acts out {event!r}")


@act_out.register
def _asset_purchases(event: scenarios.AssetPurchases, simulation: Simulation, turn: int) -> Process:
    yield simulation.clock.at(event.start, EVENTS, turn)
    simulation.market.rules["asset_purchases"] += 1
    if event.share:
        usable = held_by_banks(simulation.market, Account.SECURITIES_USABLE)

        def buy(market: Market, face: int) -> None:
            simulation.price.note_purchase(simulation.day, buy_bonds(market, face))

        yield from _in_equal_steps(buy, times_down(int(usable), billionths(event.share)), event, simulation, turn)
    yield simulation.clock.at(event.end + 1, EVENTS, turn)
    simulation.market.rules["asset_purchases"] -= 1


@act_out.register
def _tightening(event: scenarios.Tightening, simulation: Simulation, turn: int) -> Process:
    yield simulation.clock.at(event.start, EVENTS, turn)
    held = int(holds(simulation.market, CENTRAL_BANK, Account.BONDS_HELD))
    yield from _in_equal_steps(sell_bonds, times_down(held, billionths(event.share)), event, simulation, turn)


def _in_equal_steps(
    trade: Callable[[Market, int], None],
    face: int,
    event: scenarios.AssetPurchases | scenarios.Tightening,
    simulation: Simulation,
    turn: int,
) -> Process:
    steps = event.end - event.start + 1
    for step in range(steps):
        yield simulation.clock.at(event.start + step, EVENTS, turn)
        simulation.make_room()
        trade(simulation.market, face * (step + 1) // steps - face * step // steps)


@act_out.register
def _trust_loss(event: scenarios.TrustLoss, simulation: Simulation, turn: int) -> Process:
    for day in range(event.start, event.end + 1):
        yield simulation.clock.at(day, EVENTS, turn)
        simulation.market.trust.fill(0)


@act_out.register
def _policy(event: scenarios.Policy, simulation: Simulation, turn: int) -> Process:
    yield simulation.clock.at(event.day, EVENTS, turn)
    if event.bank is None:
        simulation.change_settings(event.set)
    else:
        simulation.give_own_settings(simulation.targets(event.bank), event.set)


@act_out.register
def _default(event: scenarios.Default, simulation: Simulation, turn: int) -> Process:
    yield simulation.clock.at(event.day, EVENTS, turn)
    simulation.fail(simulation.survivors(simulation.targets(event.bank)), write_off_loans=True)


@act_out.register
def _loss(event: scenarios.LoanLoss | scenarios.UnrealisedLoss, simulation: Simulation, turn: int) -> Process:
    yield simulation.clock.at(event.day, EVENTS, turn)
    simulation.make_room()
    banks = np.array(simulation.survivors(simulation.targets(event.bank)), np.int64)
    take = write_down_loans if isinstance(event, scenarios.LoanLoss) else note_unrealised_losses
    take(simulation.market, banks, billionths(event.rate))


@act_out.register
def _haircut(event: scenarios.Haircut, simulation: Simulation, turn: int) -> Process:
    yield simulation.clock.at(event.day, EVENTS, turn)
    simulation.market.terms["haircut"] = billionths(event.rate)
    simulation.margin_due = True


@act_out.register
def _collateral_price(event: scenarios.CollateralPrice, simulation: Simulation, turn: int) -> Process:
    yield simulation.clock.at(event.day, EVENTS, turn)
    simulation.price.set(simulation, event.price)


@act_out.register
def _bank_run(event: scenarios.BankRun, simulation: Simulation, turn: int) -> Process:
    yield simulation.clock.at(event.day, EVENTS, turn)
    victims = np.array(simulation.survivors(simulation.targets(event.bank)), np.int64)
    deposits = -simulation.market.books.balances[Account.DEPOSITS, victims]
    for day, share in enumerate(event.outflows, event.day):
        yield simulation.clock.at(day, EVENTS, turn)
        standing = simulation.market.banks["failed"][victims] == 0
        wanted = [times_down(each, billionths(share)) for each in deposits[standing].tolist()]
        withdrawals = np.minimum(
            np.array(wanted, np.int64), -simulation.market.books.balances[Account.DEPOSITS, victims[standing]]
        )
        leaving = np.array(
            [times_down(each, billionths(event.to_central_bank)) for each in withdrawals.tolist()], np.int64
        )
        simulation.alarm.raised_on.add(day)
        simulation.make_room()
        run_on_banks(simulation.market, victims[standing], withdrawals - leaving)
        if event.to_central_bank:
            withdraw(simulation.market, victims[standing], leaving)


@act_out.register
def _alarm(event: scenarios.Alarm, simulation: Simulation, turn: int) -> Process:
    yield simulation.clock.at(event.day, EVENTS, turn)
    simulation.alarm.raised_on.add(event.day)


def _moving_price(simulation: Simulation, first_day: int, turn: int) -> Process:
    """A geometric random walk with no drift."""
    for day, normal in enumerate(simulation.draws(Purpose.PRICE, first_day), first_day):
        yield simulation.clock.at(day, EVENTS, turn)
        if volatility := simulation.settings.collateral_volatility:
            move = exp_of_one(volatility * normal - volatility * volatility / 2)
            price = simulation.price.base / WHOLE * move
            simulation.price.set(simulation, min(max(price, scenarios.MIN_PRICE), scenarios.MAX_PRICE))
