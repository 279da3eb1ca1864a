"""What collateral is worth in cash, and the lines that move the two between a repo's parties."""

from ledger.accounts import Account
from ledger.books import Books, stage
from ledger.compiler.kernels import rule
from ledger.entries import NONE, WHOLE
from market.numerics.cents import over_up, times_down
from market.positions import holds, owes
from market.state import Market


@rule
def _advance_rate(market: Market) -> int:
    price: int = market.terms[0].price
    return times_down(price, WHOLE - market.terms[0].haircut)


@rule
def cash_against(market: Market, face: int) -> int:
    """The cash that bonds of this face value secure: face·price·(1 − haircut)."""
    return times_down(face, _advance_rate(market))


@rule
def face_to_cover(market: Market, cash: int, available: int) -> int:
    """The face value that secures `cash`, or all that is available if that is less."""
    if cash > cash_against(market, available):
        return available
    return over_up(cash, _advance_rate(market))


@rule
def reusable(market: Market, bank: int) -> int:
    """The collateral that a bank holds and may pledge onward: all of it, unless `reuse_limit` is set."""
    held, limit = holds(market, bank, Account.COLLATERAL_RECEIVED), market.rules[0].reuse_limit
    if limit == NONE:
        return held
    allowed = times_down(owes(market, bank, Account.COLLATERAL_OWED), limit)
    return min(held, max(allowed - holds(market, bank, Account.COLLATERAL_REUSED), 0))


@rule
def stage_repo(books: Books, borrower: int, lender: int, number: int, cash: int, own: int, reused: int) -> None:
    """Stage the lines that send cash to the borrower and collateral to the lender. Negative amounts go back."""
    stage(books, borrower, Account.CASH, Account.REPOS, cash, lender, number)
    stage(books, borrower, Account.SECURITIES_ENCUMBERED, Account.SECURITIES_USABLE, own, lender, number)
    stage(books, borrower, Account.COLLATERAL_REUSED, Account.COLLATERAL_RECEIVED, reused, lender, number)
    stage(books, lender, Account.REVERSE_REPOS, Account.CASH, cash, borrower, number)
    stage(books, lender, Account.COLLATERAL_RECEIVED, Account.COLLATERAL_OWED, own + reused, borrower, number)
