"""Central bank funding: with full allotment as in the paper, or under the cap if the run has one."""

from ledger.compiler.kernels import kernel, rule
from market import liquidity
from market.distress import funding_cap
from market.distress.resolution import mark_failing
from market.state import Market


@rule
def manage_lcr(market: Market) -> None:
    if market.rules[0].capped:
        funding_cap.manage_lcr(market)
    else:
        liquidity.manage_lcr(market)


@kernel
def lend_as_last_resort(market: Market) -> int:
    """Lend banks what they still lack at night. Returns the number of banks that fail all the same."""
    if market.rules[0].capped:
        funding_cap.lend_as_last_resort(market)
    else:
        liquidity.lend_as_last_resort(market)
    return mark_failing(market, True)
