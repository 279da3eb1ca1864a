"""Each borrower's lists of the banks with which it has repos, so that a choice among them need not look at all banks.

There is a list for each backing. It starts with the lenders that are still to be given notice on some repo, and ends
with the others. Within those two parts, the order means nothing.
"""

from ledger.compiler.kernels import rule
from market.state import LedgerNumbers, Market


@rule
def add_lender(market: Market, backing: int, borrower: int, lender: int) -> None:
    counts = market.lender_counts[backing, borrower]
    market.lenders[backing, borrower, counts.listed] = lender
    counts.listed += 1
    mark_to_notice(market, backing, borrower, lender)


@rule
def remove_lender(market: Market, backing: int, borrower: int, lender: int) -> None:
    mark_all_noticed(market, backing, borrower, lender)
    counts = market.lender_counts[backing, borrower]
    _swap_with_last(market.lenders[backing, borrower, counts.to_notice : counts.listed], lender)
    counts.listed -= 1


@rule
def mark_to_notice(market: Market, backing: int, borrower: int, lender: int) -> None:
    lenders, counts = market.lenders[backing, borrower], market.lender_counts[backing, borrower]
    for place in range(counts.to_notice, counts.listed):
        if lenders[place] == lender:
            lenders[place], lenders[counts.to_notice] = lenders[counts.to_notice], lender
            counts.to_notice += 1
            return


@rule
def mark_all_noticed(market: Market, backing: int, borrower: int, lender: int) -> None:
    counts = market.lender_counts[backing, borrower]
    if _swap_with_last(market.lenders[backing, borrower, : counts.to_notice], lender):
        counts.to_notice -= 1


@rule
def _swap_with_last(lenders: LedgerNumbers, lender: int) -> bool:
    """Move the lender to the end of these, and return whether it is among them."""
    for place in range(len(lenders)):
        if lenders[place] == lender:
            lenders[place], lenders[-1] = lenders[-1], lender
            return True
    return False
