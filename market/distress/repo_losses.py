"""A repo lender can lose. It is repaid up to the value of its collateral, and the rest ranks as an unsecured loan."""

import numpy as np

from ledger.accounts import Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel
from ledger.entries import WHOLE, Ints, Kind
from market.contracts import add_contract, amend_contract
from market.notices import stage_release
from market.numerics.cents import times_down
from market.state import TERM, Market


def beyond_collateral(market: Market, haircut: int = 0) -> tuple[Ints, Ints]:
    """The slots of the repos whose cash is over what their collateral secures at the day's price, and by how much."""
    contracts = market.contracts[: market.pools[0].contracts_used + 1]
    rate, face = int(market.terms[0].price) * (WHOLE - haircut) // WHOLE, contracts["own"] + contracts["reused"]
    beyond = contracts["cash"] - times_down(face, rate)
    slots = np.flatnonzero((beyond > 0) & (contracts["unsecured"] == 0))
    return slots, beyond[slots]


def cannot_meet_margin(market: Market) -> list[int]:
    """The banks that are insolvent, and that face a margin call."""
    balances = market.books.balances
    called = np.unique(market.contracts["borrower"][beyond_collateral(market, int(market.terms[0].haircut))[0]])
    return list(called[balances[Account.OWN_FUNDS, called] + balances[Account.GAINS_AND_LOSSES, called] > 0].tolist())


@kernel
def make_unsecured(market: Market, slot: int, cash: int) -> int:
    """Turn this much of a failed bank's repo into a new unsecured loan, and return that loan's slot."""
    repo, books, pools = market.contracts[slot], market.books, market.pools[0]
    borrower, lender = repo.borrower, repo.lender
    new_slot: int = pools.free_contract or pools.contracts_used + 1
    loan = add_contract(market, borrower, lender, cash, 0, 0, TERM)
    stage(books, borrower, Account.REPOS, Account.NONE, cash, lender, repo.number)
    stage(books, borrower, Account.NONE, Account.UNSECURED_BORROWING, cash, lender, loan)
    stage(books, lender, Account.NONE, Account.REVERSE_REPOS, cash, borrower, repo.number)
    stage(books, lender, Account.UNSECURED_LOANS, Account.NONE, cash, borrower, loan)
    stage_release(market, repo, cash)
    amend_contract(market, slot, -cash, 0, 0)
    post(books, Kind.REPO_SHORTFALL, market.banks[borrower].default_entry)
    return new_slot
