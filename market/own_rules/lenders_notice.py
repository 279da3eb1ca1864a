"""A lender ends a repo, which the paper's lenders never do. It closes when the notice has run, cash or no cash."""

from ledger.compiler.kernels import kernel
from ledger.entries import Ints, Kind
from market.notices import give_notice
from market.state import NO_SLOT, Market


@kernel
def give_lenders_notice(market: Market, slots: Ints) -> int:
    """Give notice on all of these repos that is not yet under notice. Returns the batch, or NO_SLOT."""
    first = last = NO_SLOT
    for slot in slots:
        repo = market.contracts[slot]
        has_a_failed_party = market.banks[repo.lender].failed or market.banks[repo.borrower].failed
        if repo.cash > repo.noticed and not has_a_failed_party:
            notice = give_notice(market, slot, repo.cash - repo.noticed, Kind.LENDER_NOTICE)
            if first == NO_SLOT:
                first = notice
            else:
                market.notices[last].next_in_batch = notice
            last = notice
    return first
