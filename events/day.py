"""One day in the market, and the notices that fall due in it, on simpy's clock."""

from events.clock import NOTICES_DUE, SHOCKS, TRADING, Process
from events.simulation import Simulation
from market.lending import borrow_reserves
from market.leverage import manage_leverage, settle_notices
from market.money import create_money
from market.numerics.draws import Purpose
from market.payments import make_payments
from market.state import NO_SLOT


def trading_days(simulation: Simulation, days: range) -> Process:
    clock = simulation.clock
    purposes = (Purpose.TIES, Purpose.PAYMENTS, Purpose.LEVERAGE_ORDER, Purpose.BORROWING_ORDER)
    draws = (simulation.draws(purpose, days.start) for purpose in purposes)
    for day, lot, shocks, leverage_order, borrowing_order in zip(days, *draws, strict=False):
        simulation.open_day(day, lot)
        simulation.pay_interest()

        yield clock.at(day, SHOCKS)  # Scheduled events have had their turn.
        simulation.wind_up_failed_banks()
        simulation.bear_fire_sales()
        simulation.settle_margin()
        simulation.let_depositors_flee()
        simulation.repay_overnight_loans()
        create_money(simulation.market, next(simulation.growth_shocks))
        make_payments(simulation.market, shocks)
        simulation.manage_lcr()

        yield clock.at(day, TRADING)  # Notices that fell due have settled.
        batch = manage_leverage(simulation.market, leverage_order)
        if batch != NO_SLOT:
            simulation.pending[batch] = day, day + simulation.settings.notice_days
            start_notice_period(simulation, batch)
        simulation.set_rates()
        borrow_reserves(simulation.market, borrowing_order)
        simulation.lend_as_last_resort()
        simulation.close_day()


def start_notice_period(simulation: Simulation, batch: int) -> None:
    """For one day's notices. Should two batches fall due together, the older settles first."""

    def settle(_: object) -> None:
        del simulation.pending[batch]
        settle_notices(simulation.market, batch)

    given, due = simulation.pending[batch]
    simulation.clock.at(due, NOTICES_DUE, turn=given).callbacks.append(settle)
