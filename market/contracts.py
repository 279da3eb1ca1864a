"""The book of open contracts: adding, finding and retiring them. Posts nothing."""

from ledger.accounts import CONTRACT_ACCOUNTS, Account
from ledger.compiler.kernels import kernel, rule, will_need
from ledger.entries import NONE, Record
from ledger.support.errors import LimitReached
from market.lenders import add_lender, mark_all_noticed, mark_to_notice, remove_lender
from market.settings.in_force import MOST_TRUSTED
from market.state import NO_SLOT, OWN, REUSED, Market
from market.trust import least_trusted


@rule
def add_contract(market: Market, borrower: int, lender: int, cash: int, own: int, reused: int, unsecured: int) -> int:
    """Open a contract, and return its number. `unsecured` is the kind of loan, or zero for a repo.

    A new repo cannot be found or amended until `join_rings` has been called.
    """
    pools = market.pools[0]
    slot = pools.free_contract
    if slot == NO_SLOT:
        if pools.contracts_used + 1 >= len(market.contracts):
            raise LimitReached("one day opened more contracts than there is room for")
        slot = pools.contracts_used = pools.contracts_used + 1
    else:
        pools.free_contract = market.contracts[slot].newer
        will_need(market.contracts, pools.free_contract)
    number: int = pools.contracts_opened + 1
    pools.contracts_opened = number

    contract = market.contracts[slot]
    contract.number, contract.borrower, contract.lender = number, borrower, lender
    contract.cash, contract.own, contract.reused = cash, own, reused
    contract.unsecured = unsecured
    _add_to_totals(market, contract, cash, own, reused)
    if not contract.unsecured:
        contract.newer, pools.outside_rings = pools.outside_rings, slot
        _will_need_ring(market, contract)
    return number


@rule
def join_rings(market: Market) -> None:
    """Put the new repos into their rings. Their neighbours are fetched first, so that the waits for memory overlap."""
    contracts, pools = market.contracts, market.pools[0]
    slot = pools.outside_rings
    while slot != NO_SLOT:
        will_need(contracts, market.oldest[_ring_of(contracts[slot])])
        slot = contracts[slot].newer
    slot = pools.outside_rings
    while slot != NO_SLOT:
        will_need(contracts, contracts[market.oldest[_ring_of(contracts[slot])]].older)
        slot = contracts[slot].newer
    while pools.outside_rings != NO_SLOT:
        slot = pools.outside_rings
        pools.outside_rings = contracts[slot].newer
        _join_ring(market, slot)


@rule
def _ring_of(contract: Record) -> tuple[int, int, int]:
    """The repo's place in `market.oldest`."""
    return _backing(contract), contract.borrower, contract.lender


@rule
def _will_need_ring(market: Market, contract: Record) -> None:
    backing, borrower, lender = _ring_of(contract)
    will_need(market.oldest[backing, borrower], lender)
    will_need(market.lenders[backing, borrower], 0)


@rule
def will_leave_ring(market: Market, contract: Record) -> None:
    """Only for speed: start fetching what changes when this repo is retired."""
    _will_need_ring(market, contract)
    will_need(market.contracts, contract.older)
    will_need(market.contracts, contract.newer)


@rule
def amend_contract(market: Market, slot: int, cash: int, own: int, reused: int) -> None:
    """Add these amounts to a contract, and retire it if that leaves nothing."""
    contract = market.contracts[slot]
    was = _backing(contract)
    contract.cash += cash
    contract.own += own
    contract.reused += reused
    _add_to_totals(market, contract, cash, own, reused)
    spent = contract.cash == 0 and contract.own == 0 and contract.reused == 0
    if not contract.unsecured and (spent or _backing(contract) != was):
        _leave_ring(market, slot, was)
        if not spent:
            _join_ring(market, slot)
    if spent:
        contract.number = contract.unsecured = 0
        contract.newer = market.pools[0].free_contract
        market.pools[0].free_contract = slot


@rule
def _oldest_repo(market: Market, borrower: int, backing: int, count: int) -> int:
    """The oldest repo with the least trusted of the first `count` in the list of lenders, or NO_SLOT."""
    reverse = backing == OWN and market.rules[0].own_collateral_order == MOST_TRUSTED
    lender = least_trusted(market, borrower, market.lenders[backing, borrower, :count], reverse)
    return NO_SLOT if lender == NONE else int(market.oldest[backing, borrower, lender])


@rule
def _will_need_oldest_repos(market: Market, borrower: int, backing: int, count: int) -> None:
    """Only for speed: fetch the oldest repo with each of the first `count` lenders, so that the waits overlap."""
    for lender in market.lenders[backing, borrower, :count]:
        will_need(market.contracts, market.oldest[backing, borrower, lender])


@rule
def next_to_call_back(market: Market, borrower: int) -> int:
    return _oldest_repo(market, borrower, REUSED, market.lender_counts[REUSED, borrower].listed)


@rule
def next_to_notice(market: Market, borrower: int, backing: int, previous: int) -> int:
    """The first repo in the order of closing that is not yet all under notice, or NO_SLOT.

    The search goes on from the `previous` repo that it found in this turn, if any.
    """
    counts = market.lender_counts[backing, borrower]
    slot = previous
    if previous == NO_SLOT:
        _will_need_oldest_repos(market, borrower, backing, counts.to_notice)
        slot = _oldest_repo(market, borrower, backing, counts.to_notice)
    while slot != NO_SLOT and market.contracts[slot].noticed == market.contracts[slot].cash:
        lender, slot = market.contracts[slot].lender, market.contracts[slot].newer
        if slot == market.oldest[backing, borrower, lender]:  # Round the ring: it has had notice on everything.
            mark_all_noticed(market, backing, borrower, lender)
            slot = _oldest_repo(market, borrower, backing, counts.to_notice)
    will_need(market.contracts, market.contracts[slot].newer)
    return slot


@kernel
def recount_contracts(market: Market) -> None:
    """Add the contracts up afresh, in case one was changed behind the running totals."""
    for account in CONTRACT_ACCOUNTS:
        for bank in range(len(market.banks)):
            market.in_contracts[account, bank] = 0
    for contract in market.contracts[1 : market.pools[0].contracts_used + 1]:
        _add_to_totals(market, contract, contract.cash, contract.own, contract.reused)
        market.in_contracts[Account.NOTICES_GIVEN, contract.borrower] -= contract.noticed


@rule
def _add_to_totals(market: Market, contract: Record, cash: int, own: int, reused: int) -> None:
    totals, borrower, lender = market.in_contracts, contract.borrower, contract.lender
    totals[Account.UNSECURED_BORROWING if contract.unsecured else Account.REPOS, borrower] -= cash
    totals[Account.UNSECURED_LOANS if contract.unsecured else Account.REVERSE_REPOS, lender] += cash
    totals[Account.SECURITIES_ENCUMBERED, borrower] += own
    totals[Account.COLLATERAL_REUSED, borrower] += reused
    totals[Account.COLLATERAL_OWED, lender] -= own + reused


@rule
def _backing(contract: Record) -> int:
    return REUSED if contract.reused > 0 else OWN


@rule
def _join_ring(market: Market, slot: int) -> None:
    contracts = market.contracts
    contract = contracts[slot]
    backing, borrower, lender = place = _ring_of(contract)
    oldest = market.oldest[place]
    if oldest == NO_SLOT:
        add_lender(market, backing, borrower, lender)
        market.oldest[place] = contract.older = contract.newer = slot
        return
    mark_to_notice(market, backing, borrower, lender)
    newer = oldest  # The ring closes, so the newest stands just before the oldest.
    if contract.number < contracts[oldest].number:  # A repo that changes its backing keeps its age.
        market.oldest[place] = slot
    else:
        while contracts[contracts[newer].older].number > contract.number:
            newer = contracts[newer].older
    contract.older, contract.newer = contracts[newer].older, newer
    contracts[contract.older].newer = contracts[newer].older = slot


@rule
def _leave_ring(market: Market, slot: int, backing: int) -> None:
    contract = market.contracts[slot]
    place = (backing, contract.borrower, contract.lender)
    if contract.newer == slot:
        market.oldest[place] = NO_SLOT
        remove_lender(market, backing, contract.borrower, contract.lender)
    elif market.oldest[place] == slot:
        market.oldest[place] = contract.newer
    market.contracts[contract.older].newer = contract.newer
    market.contracts[contract.newer].older = contract.older
