"""The steps in winding up a failed bank that `transfer` and `receivership` have in common."""

from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.books import post, stage, stage_line
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Kind
from market.contracts import amend_contract
from market.distress.funding_cap import stage_lodging
from market.distress.losses import unrealised_loss
from market.liquidity import post_funding, stage_funding
from market.overnight import repay_loan
from market.positions import all_banks, holds, owes, own_funds
from market.state import Market
from market.unwinding import close_repo

LOSSES = Account.GAINS_AND_LOSSES


@kernel
def mark_failing(market: Market, illiquid_too: bool) -> int:
    """Mark the banks whose own funds are negative, and count them. Negative cash counts only after the last resort."""
    failures = 0
    for bank in all_banks(market):
        illiquid = illiquid_too and holds(market, bank, Account.CASH) < 0
        market.banks[bank].failing = not market.banks[bank].failed and (illiquid or own_funds(market, bank) < 0)
        failures += market.banks[bank].failing
    return failures


@kernel
def declare_default(market: Market, bank: int, cause: int) -> None:
    """Record a failure by cancelling the bank's shares, even if there are none."""
    state, paid_in = market.banks[bank], owes(market, bank, Account.OWN_FUNDS)
    stage_line(market.books, bank, Account.OWN_FUNDS, LOSSES, paid_in, ECONOMY, NONE)
    stage(market.books, ECONOMY, LOSSES, Account.SHARES_HELD, paid_in, bank)
    state.failed, state.default_entry = 1, post(market.books, Kind.DEFAULT, cause)


@kernel
def book_losses(market: Market, bank: int, write_off_loans: bool) -> None:
    """Book a failed bank's unrealised losses, or the loss of all its loans."""
    state = market.banks[bank]
    if write_off_loans:
        write_off(market, bank, holds(market, bank, Account.LOANS), Kind.WRITE_OFF)
    state.secured_at_default = holds(market, bank, Account.SECURED_BORROWING)
    for memo in (Account.UNREALISED_LOSSES, Account.SECURED_BORROWING):
        stage(market.books, bank, Account.MEMO_OFFSET, memo, holds(market, bank, memo))
    write_off(market, bank, unrealised_loss(market, bank), Kind.REALISED_LOSS)


@rule
def write_off(market: Market, bank: int, loans: int, kind: Kind) -> None:
    stage(market.books, bank, LOSSES, Account.LOANS, loans, ECONOMY)
    stage(market.books, ECONOMY, Account.LOANS_OWED, LOSSES, loans, bank)
    post(market.books, kind, market.banks[bank].default_entry)


@rule
def lend_bridge(market: Market, bank: int) -> None:
    """The central bank lends the cash that the bank lacks to repay other banks. This loan ranks above all creditors."""
    falling_due = owes(market, bank, Account.REPOS) + owes(market, bank, Account.UNSECURED_BORROWING)
    market.banks[bank].bridge = max(falling_due - holds(market, bank, Account.CASH), 0)
    _move_bridge(market, bank, market.banks[bank].bridge)


@kernel
def repay_bridge(market: Market, bank: int) -> None:
    cash, owed = holds(market, bank, Account.CASH), owes(market, bank, Account.CENTRAL_BANK_FUNDING)
    _move_bridge(market, bank, -min(market.banks[bank].bridge, cash, owed))


@rule
def _move_bridge(market: Market, bank: int, amount: int) -> None:
    stage_funding(market, bank, amount)
    stage_lodging(market, bank, amount, False)
    post_funding(market, amount, Kind.BRIDGE, market.banks[bank].default_entry)


@rule
def stage_loss_to_economy(market: Market, bank: int, on_deposits: int, on_other_liabilities: int) -> None:
    stage(market.books, bank, Account.DEPOSITS, LOSSES, on_deposits, ECONOMY)
    stage(market.books, ECONOMY, LOSSES, Account.DEPOSITS_HELD, on_deposits, bank)
    stage(market.books, bank, Account.OTHER_LIABILITIES, LOSSES, on_other_liabilities, ECONOMY)
    stage(market.books, ECONOMY, LOSSES, Account.OTHER_CLAIMS_HELD, on_other_liabilities, bank)


@rule
def stage_loss_to_lender(market: Market, slot: int, lost: int) -> None:
    loan = market.contracts[slot]
    stage(market.books, loan.borrower, Account.UNSECURED_BORROWING, LOSSES, lost, loan.lender, loan.number)
    stage(market.books, loan.lender, LOSSES, Account.UNSECURED_LOANS, lost, loan.borrower, loan.number)
    amend_contract(market, slot, -lost, 0, 0)


@rule
def stage_loss_to_central_bank(market: Market, bank: int, lost: int) -> None:
    stage(market.books, bank, Account.CENTRAL_BANK_FUNDING, LOSSES, lost, CENTRAL_BANK)
    stage(market.books, CENTRAL_BANK, LOSSES, Account.FUNDING_TO_BANKS, lost, bank)


@kernel
def close_out(market: Market, bank: int) -> None:
    """Close all of a failed bank's contracts.

    What it borrowed goes first, to bring back the collateral that it owes.
    """
    cause = market.banks[bank].default_entry
    for as_borrower in (True, False):
        for slot in range(1, market.pools[0].contracts_used + 1):
            contract = market.contracts[slot]
            if contract.number and bank == (contract.borrower if as_borrower else contract.lender):
                if contract.unsecured:
                    repay_loan(market, slot, Kind.CLOSE_OUT, cause)
                else:
                    close_repo(market, slot, contract.cash, Kind.CLOSE_OUT, cause)
