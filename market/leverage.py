"""Leverage management: a bank under its target gives notice on repos, which settle when it has run."""

from ledger.compiler.kernels import kernel, rule, will_need
from ledger.entries import Ints, Kind
from market.contracts import next_to_notice, will_leave_ring
from market.notices import discard_notice, give_notice
from market.numerics.cents import times_up
from market.positions import free_cash, own_funds, total_assets
from market.state import NO_SLOT, OWN, REUSED, Market
from market.unwinding import close_repo


@rule
def manage_leverage(market: Market, order: Ints) -> int:
    """Let each bank that is under its leverage target give notice on repos, as far as it has free cash.

    Returns the day's batch of pending notices, or NO_SLOT. With no notice period, none is left pending.
    """
    first = last = NO_SLOT
    for bank in order:
        if free_cash(market, bank) <= 0 or _meets_its_target(market, bank):  # Cash is the quicker to check.
            continue
        for backing in (REUSED, OWN):
            repo = NO_SLOT
            while free_cash(market, bank) > 0:
                repo = next_to_notice(market, bank, backing, repo)
                if repo == NO_SLOT:
                    break
                contract = market.contracts[repo]
                notice = give_notice(market, repo, min(free_cash(market, bank), contract.cash - contract.noticed))
                if first == NO_SLOT:
                    first = notice
                else:
                    market.notices[last].next_in_batch = notice
                last = notice
        if market.terms[0].notice_days == 0:
            _settle(market, first)
            first = NO_SLOT
    return first


@rule
def _meets_its_target(market: Market, bank: int) -> bool:
    exposure = max(total_assets(market, bank) + market.banks[bank].extra_exposure, 0)
    return own_funds(market, bank) >= times_up(exposure, market.bank_rules[bank].target_leverage)


@kernel
def settle_notices(market: Market, batch: int) -> None:
    """Close the repos of a batch of notices, in the shuffled order in which the banks gave them."""
    _will_settle(market, batch)
    _settle(market, batch)


@rule
def _will_settle(market: Market, batch: int) -> None:
    """Only for speed: fetch the batch's repos, and then the neighbours of those that will be repaid in full."""
    slot = batch
    while slot != NO_SLOT:
        will_need(market.contracts, market.notices[slot].repo_slot)
        slot = market.notices[slot].next_in_batch
    slot = batch
    while slot != NO_SLOT:
        notice = market.notices[slot]
        if notice.amount == market.contracts[notice.repo_slot].cash:
            will_leave_ring(market, market.contracts[notice.repo_slot])
        slot = notice.next_in_batch


@rule
def _settle(market: Market, slot: int) -> None:
    while slot != NO_SLOT:
        notice = market.notices[slot]
        if notice.amount > 0:  # Else a callback got there first.
            close_repo(market, notice.repo_slot, notice.amount, Kind.REPO_CLOSE, notice.entry)
        discard_notice(market, slot)
        slot = notice.next_in_batch
