"""One day in the market, and the notices that fall due in it, on simpy's clock."""

from collections.abc import Callable, Iterable

from events.central_bank import lend_as_last_resort, manage_lcr
from events.clock import NOTICES_DUE, SHOCKS, TRADING, Process
from events.simulation import Simulation
from ledger.compiler.kernels import kernel
from ledger.entries import Floats, Ints
from market.lending import borrow_reserves
from market.leverage import manage_leverage, settle_notices
from market.monetary.rates import set_rates
from market.money import create_money
from market.payments import make_payments
from market.state import NO_SLOT, Market


def trading_days(simulation: Simulation, days: Iterable[int], carry_out_orders: Callable[[], None]) -> Process:
    clock = simulation.clock
    for day in days:
        simulation.open_day(day)
        simulation.pay_interest()

        if clock.has_turns_before(day, SHOCKS):  # The scheduled events come first, and then the user's own code.
            simulation.orders.are_taken = True
            yield clock.at(day, SHOCKS)
            carry_out_orders()
        simulation.let_the_price_drift()
        simulation.wind_up_failed_banks()
        simulation.bear_fire_sales()
        simulation.settle_margin()
        simulation.let_depositors_flee()
        simulation.repay_overnight_loans()
        today = simulation.today
        _morning(simulation.market, today.growth, today.payments)

        yield clock.at(day, TRADING)  # Notices that fell due have settled.
        batch, failing = _afternoon(simulation.market, today.leverage_order, today.borrowing_order)
        if batch != NO_SLOT:
            simulation.pending[batch] = day, day + simulation.settings.notice_days
            start_notice_period(simulation, batch)
        simulation.wind_up_those_left_short(failing)
        simulation.close_day()


@kernel
def _morning(market: Market, growth: Floats, shocks: Floats) -> None:
    create_money(market, growth)
    make_payments(market, shocks)
    manage_lcr(market)


@kernel
def _afternoon(market: Market, leverage_order: Ints, borrowing_order: Ints) -> tuple[int, int]:
    """Give notice, borrow and lend. Returns the day's batch of notices, and the number of banks that fail."""
    batch = manage_leverage(market, leverage_order)
    set_rates(market)
    borrow_reserves(market, borrowing_order)
    return batch, lend_as_last_resort(market)


def start_notice_period(simulation: Simulation, batch: int) -> None:
    """Have one day's batch of notices settled when it falls due. Of two that fall due together, the older is first."""

    def settle(_: object) -> None:
        del simulation.pending[batch]
        settle_notices(simulation.market, batch)

    given, due = simulation.pending[batch]
    simulation.clock.at(due, NOTICES_DUE, turn=given).callbacks.append(settle)
