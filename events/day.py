"""One day in the market, and the notices that fall due in it, on simpy's clock."""

from collections.abc import Callable, Iterable

from events.central_bank import lend_as_last_resort, manage_lcr
from events.clock import NOTICES_DUE, SHOCKS, TRADING, Process
from events.own_rules import Behaviours
from events.simulation import Simulation
from ledger.compiler.kernels import kernel
from ledger.entries import Floats, Ints
from market.lending import borrow_reserves, make_offers
from market.leverage import manage_leverage, settle_notices
from market.monetary.rates import set_rates
from market.money import book_new_money, plan_new_money
from market.payments import make_payments, plan_payments
from market.state import NO_SLOT, Market


def trading_days(
    simulation: Simulation, days: Iterable[int], own: Behaviours, carry_out_orders: Callable[[], None]
) -> Process:
    """`own` are the user's behaviours. Each is asked just after the paper's rule has given its answer."""
    clock = simulation.clock
    for day in days:
        simulation.open_day(day)
        simulation.pay_interest()
        behaves = own.act_on(day)

        if behaves or clock.has_turns_before(day, SHOCKS):
            simulation.orders.are_taken = True
            yield clock.at(day, SHOCKS)  # The events have happened, and the user's processes have had their turn.
            own.morning()
            carry_out_orders()
        simulation.let_the_funds_act()
        simulation.let_the_price_drift()
        simulation.wind_up_failed_banks()
        simulation.bear_fire_sales()
        simulation.settle_margin()
        simulation.let_depositors_flee()
        simulation.repay_overnight_loans()

        today, market = simulation.today, simulation.market
        plan_new_money(market, today.growth)
        if behaves:
            own.new_money()
        _create_money_and_plan_payments(market, today.payments)
        if behaves:
            own.payments()
        _pay_and_manage_lcr(market)

        yield clock.at(day, TRADING)  # Notices that fell due have settled.
        if behaves:
            own.leverage_exposure()
        start_notices(simulation, _give_notice_and_make_offers(market, today.leverage_order))
        if behaves:
            own.offers_limits_and_ranking()
            set_rates(simulation.market)  # Again, on the offers as they now stand.
        order = today.borrowing_order
        while (turns := borrow_reserves(simulation.market, order)) < len(order):
            order = order[turns:]
            simulation.make_room()
        simulation.wind_up_those_left_short(lend_as_last_resort(simulation.market))
        simulation.close_day()


@kernel
def _create_money_and_plan_payments(market: Market, shocks: Floats) -> None:
    book_new_money(market)
    plan_payments(market, shocks)


@kernel
def _pay_and_manage_lcr(market: Market) -> None:
    make_payments(market)
    manage_lcr(market)


@kernel
def _give_notice_and_make_offers(market: Market, order: Ints) -> int:
    """Returns the day's batch of notices."""
    batch = manage_leverage(market, order)
    make_offers(market)
    set_rates(market)
    return batch


def start_notices(simulation: Simulation, batch: int) -> None:
    """Start the period of a batch of notices that was given today, if there is one."""
    if batch != NO_SLOT:
        simulation.pending[batch] = simulation.day, simulation.day + simulation.settings.notice_days
        start_notice_period(simulation, batch)


def start_notice_period(simulation: Simulation, batch: int) -> None:
    """Have one day's batch of notices settled when it falls due. Of two that fall due together, the older is first."""

    def settle(_: object) -> None:
        del simulation.pending[batch]
        settle_notices(simulation.market, batch)

    given, due = simulation.pending[batch]
    simulation.clock.at(due, NOTICES_DUE, turn=given).callbacks.append(settle)
