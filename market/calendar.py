"""The calendar's two ends: what is set each morning, and checked each night before the audit."""

from ledger.books import turn_page
from ledger.compiler.kernels import kernel
from ledger.entries import MAX_CENTS
from ledger.support.errors import LimitReached
from market.positions import all_banks, total_assets
from market.state import Market, has_room


@kernel
def open_day(market: Market, day: int, lot: int) -> bool:
    """Set the date and the day's draw for ties. Returns whether the arrays have room for another day."""
    market.books.pen[0].day = market.terms[0].day = day
    market.rules[0].lot = lot
    return has_room(market)


@kernel
def close_day(market: Market) -> int:
    """Stop the run if its totals would no longer fit 64 bits. Returns the number of the day's lines.

    The next entry that is posted writes over those lines, so the caller must record them first.
    """
    system_assets = 0.0
    for bank in all_banks(market):
        system_assets += total_assets(market, bank)
    if system_assets > 4.0 * MAX_CENTS:
        raise LimitReached("the banks' total assets would no longer fit 64-bit cents")
    return turn_page(market.books)
