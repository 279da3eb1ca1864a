"""Post the opening balance sheets and loans, and set the banks' first trust in each other."""

import numpy as np

from ledger.accounts import CENTRAL_BANK, ECONOMY, FIRST_BANK, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel
from ledger.entries import MAX_CENTS, NONE, Ints, Kind, Records, record_type
from market.contracts import add_contract, join_rings
from market.lending import open_repo
from market.money import book_new_money
from market.numerics.draws import Purpose, generator
from market.opening.balance_sheets import Opening
from market.opening.bank_table import Exposure
from market.opening.sizes import draw_sizes
from market.overnight import lend_overnight, stage_loan
from market.positions import all_banks
from market.settings.declared import Settings
from market.settings.in_force import UNSECURED
from market.state import TERM, Market

_SHEET = record_type(
    assets="i8",
    equity="i8",
    securities="i8",
    cash="i8",
    deposits="i8",
    lent="i8",
    borrowed="i8",
    unrealised_losses="i8",
    secured_borrowing="i8",
)


def open_market(market: Market, settings: Settings, opening: Opening | None) -> None:
    if opening is None:
        market.banks["new_money"][FIRST_BANK:] = np.minimum(draw_sizes(settings), 2 * MAX_CENTS)
        _book_drawn_banks(market)
    else:
        sheets = [tuple(getattr(sheet, name) for name in _SHEET.names or ()) for sheet in opening.sheets]
        _book_listed_banks(market, np.array(sheets, _SHEET))
    if settings.initial_trust == "size":
        market.trust[:] = market.banks["created"] / market.banks["created"].sum()
    else:
        generator(settings.seed, Purpose.TRUST).random(out=market.trust)
    if opening and (opening.loans or opening.term_loans):
        loans, term_loans = (_by_ledger(each) for each in (opening.loans, opening.term_loans))
        if len(loans):
            _open_loans(market, loans)
        if len(term_loans):
            _open_term_loans(market, term_loans)
        _trust_opening_lenders(market, np.concatenate([loans, term_loans]))


def _by_ledger(loans: list[Exposure]) -> Ints:
    rows = [(FIRST_BANK + loan.lender, FIRST_BANK + loan.borrower, loan.amount) for loan in loans]
    return np.array(rows, np.int64).reshape(-1, 3)


@kernel
def _book_drawn_banks(market: Market) -> None:
    book_new_money(market)


@kernel
def _book_listed_banks(market: Market, sheets: Records) -> None:
    """The books as they stood before the opening loans between banks, which then bring cash to the table's."""
    books = market.books
    all_loans = all_securities = all_cash = all_equity = all_other = 0
    for bank in all_banks(market):
        sheet = sheets[bank - FIRST_BANK]
        loans = sheet.assets - sheet.securities - sheet.cash - sheet.lent
        other = sheet.assets - sheet.equity - sheet.deposits - sheet.borrowed
        stage(books, bank, Account.CASH, Account.DEPOSITS, sheet.cash + sheet.lent - sheet.borrowed)
        stage(books, bank, Account.SECURITIES_USABLE, Account.DEPOSITS, sheet.securities)
        stage(books, bank, Account.LOANS, Account.DEPOSITS, loans)
        stage(books, bank, Account.DEPOSITS, Account.OWN_FUNDS, sheet.equity)
        stage(books, bank, Account.DEPOSITS, Account.OTHER_LIABILITIES, other)
        stage(books, bank, Account.UNREALISED_LOSSES, Account.MEMO_OFFSET, sheet.unrealised_losses)
        stage(books, bank, Account.SECURED_BORROWING, Account.MEMO_OFFSET, sheet.secured_borrowing)
        market.banks[bank].created = sheet.assets
        market.banks[bank].deposit_target = sheet.deposits
        all_loans += loans
        all_securities += sheet.securities
        all_cash += sheet.cash
        all_equity += sheet.equity
        all_other += other
    stage(books, CENTRAL_BANK, Account.BONDS_HELD, Account.RESERVES, all_cash)
    stage(books, ECONOMY, Account.DEPOSITS_HELD, Account.BONDS_ISSUED, all_securities + all_cash)
    stage(books, ECONOMY, Account.DEPOSITS_HELD, Account.LOANS_OWED, all_loans)
    stage(books, ECONOMY, Account.SHARES_HELD, Account.DEPOSITS_HELD, all_equity)
    stage(books, ECONOMY, Account.OTHER_CLAIMS_HELD, Account.DEPOSITS_HELD, all_other)
    post(books, Kind.OPENING, NONE)


@kernel
def _open_loans(market: Market, loans: Ints) -> None:
    for index in range(len(loans)):
        lender, borrower, cash = loans[index, 0], loans[index, 1], loans[index, 2]
        if market.rules[0].market == UNSECURED:
            lend_overnight(market, borrower, lender, cash)
        else:
            open_repo(market, borrower, lender, cash)
    join_rings(market)


@kernel
def _open_term_loans(market: Market, loans: Ints) -> None:
    """Open the loans that are unsecured, and are repaid only when one of the two banks fails."""
    for index in range(len(loans)):
        lender, borrower, cash = loans[index, 0], loans[index, 1], loans[index, 2]
        stage_loan(market.books, borrower, lender, add_contract(market, borrower, lender, cash, 0, 0, TERM), cash)
        post(market.books, Kind.TERM_LOAN, NONE)


def _trust_opening_lenders(market: Market, loans: Ints) -> None:
    """Give a borrower's opening lenders the upper half of the scale of trust, by their shares of its debts."""
    lenders, borrowers, cash = loans.T
    for borrower in np.unique(borrowers):
        market.trust[borrower] /= 2
    market.trust[borrowers, lenders] = 0.5
    np.add.at(market.trust, (borrowers, lenders), cash / np.bincount(borrowers, cash)[borrowers] / 2)
