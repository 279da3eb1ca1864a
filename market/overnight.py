"""Unsecured overnight loans, the market that the paper compares its own with."""

from ledger.accounts import Account
from ledger.books import Books, post, stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Kind
from market.contracts import add_contract, amend_contract
from market.state import OVERNIGHT, Market


@rule
def lend_overnight(market: Market, borrower: int, lender: int, cash: int) -> None:
    stage_loan(market.books, borrower, lender, add_contract(market, borrower, lender, cash, 0, 0, OVERNIGHT), cash)
    post(market.books, Kind.UNSECURED_LOAN, NONE)


@kernel
def repay_overnight_loans(market: Market) -> None:
    for slot in range(1, market.pools[0].contracts_used + 1):
        if market.contracts[slot].unsecured == OVERNIGHT:
            repay_loan(market, slot, Kind.UNSECURED_REPAYMENT, NONE)


@rule
def repay_loan(market: Market, slot: int, kind: Kind, cause: int) -> None:
    loan = market.contracts[slot]
    stage_loan(market.books, loan.borrower, loan.lender, loan.number, -loan.cash)
    post(market.books, kind, cause)
    amend_contract(market, slot, -loan.cash, 0, 0)


@rule
def stage_loan(books: Books, borrower: int, lender: int, number: int, cash: int) -> None:
    stage(books, borrower, Account.CASH, Account.UNSECURED_BORROWING, cash, lender, number)
    stage(books, lender, Account.UNSECURED_LOANS, Account.CASH, cash, borrower, number)
