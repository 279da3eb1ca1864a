"""A new collateral price or haircut: revaluation, and margin on every repo."""

from ledger.accounts import ECONOMY, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import Ints, Kind
from market.collateral import cash_against, face_to_cover, reusable, stage_repo
from market.contracts import amend_contract
from market.numerics.cents import times_down
from market.positions import holds
from market.state import Market
from market.unwinding import close_repo


@kernel
def revalue(market: Market, price: int, cause: int) -> int:
    """Carry all bonds at a new price, and return the entry.

    Bonds stay at face value. The change goes to each owner's revaluation account, and to the issuer's.
    """
    market.terms[0].price = price
    total = 0
    for owner in range(len(market.banks)):
        if owner != ECONOMY and not market.banks[owner].is_estate:
            face = (
                holds(market, owner, Account.SECURITIES_USABLE)
                + holds(market, owner, Account.SECURITIES_ENCUMBERED)
                + holds(market, owner, Account.BONDS_HELD)
            )
            gain = times_down(face, price) - face - holds(market, owner, Account.REVALUATION)
            stage(market.books, owner, Account.REVALUATION, Account.GAINS_AND_LOSSES, gain)
            total += gain
    stage(market.books, ECONOMY, Account.GAINS_AND_LOSSES, Account.REVALUATION, total)
    return post(market.books, Kind.REVALUATION, cause)


@kernel
def settle_margin(market: Market, oldest_first: Ints, cause: int) -> None:
    """Bring every repo to its margin. Surplus collateral goes back first, so that it can meet calls.

    Collateral was received before it was re-used, so taking the oldest repo first carries a call along its chain: what
    a lender gets on one repo, it can pledge on the next.
    """
    for slot in oldest_first:
        if market.contracts[slot].number:
            close_repo(market, slot, 0, Kind.MARGIN, cause)
    for slot in oldest_first:
        _call_margin(market, slot, cause)


@rule
def _call_margin(market: Market, slot: int, cause: int) -> None:
    """The borrower pledges more, its own securities first, and repays what it cannot cover."""
    contract = market.contracts[slot]
    borrower, pledged = contract.borrower, contract.own + contract.reused
    if contract.cash <= cash_against(market, pledged):
        return
    usable = holds(market, borrower, Account.SECURITIES_USABLE)
    available = usable + reusable(market, borrower)
    more = face_to_cover(market, contract.cash, pledged + available) - pledged
    own = min(more, usable)
    stage_repo(market.books, borrower, contract.lender, contract.number, 0, own, more - own)
    post(market.books, Kind.MARGIN, cause)
    amend_contract(market, slot, 0, own, more - own)
    uncovered = contract.cash - cash_against(market, pledged + more)
    if uncovered > 0:
        close_repo(market, slot, uncovered, Kind.MARGIN, cause)
