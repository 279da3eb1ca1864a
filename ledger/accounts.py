"""The chart of accounts. Codes are stored in journals: append, never renumber."""

from collections.abc import Iterable
from enum import IntEnum, IntFlag
from typing import NamedTuple

import numpy as np

# Every run has these two ledgers, and its banks come next. `Ledgers` says where those end.
CENTRAL_BANK = 0
ECONOMY = 1
FIRST_BANK = 2
SECTOR_LEDGERS = ("central_bank", "economy")


class Account(IntEnum):
    NONE = 0  # The empty side of a one-sided line.
    CASH = 1
    SECURITIES_USABLE = 2
    SECURITIES_ENCUMBERED = 3
    LOANS = 4
    REVERSE_REPOS = 5
    UNSECURED_LOANS = 6
    REVALUATION = 7
    OWN_FUNDS = 8
    GAINS_AND_LOSSES = 9
    DEPOSITS = 10
    REPOS = 11
    CENTRAL_BANK_FUNDING = 12
    UNSECURED_BORROWING = 13
    COLLATERAL_RECEIVED = 14
    COLLATERAL_REUSED = 15
    COLLATERAL_OWED = 16
    CASH_SET_ASIDE = 17
    NOTICES_GIVEN = 18
    FUNDING_TO_BANKS = 19
    BONDS_HELD = 20
    RESERVES = 21
    DEPOSITS_HELD = 22
    SHARES_HELD = 23
    LOANS_OWED = 24
    BONDS_ISSUED = 25
    OTHER = 26  # Stands for the accounts of another simulator's journal.
    OTHER_LIABILITIES = 27
    OTHER_CLAIMS_HELD = 28
    COLLATERAL_LODGED = 29
    LODGED_FOR_FUNDING = 30
    UNREALISED_LOSSES = 31
    SECURED_BORROWING = 32
    MEMO_OFFSET = 33  # The credit side of those two.
    PUBLIC_MONEY = 34
    PUBLIC_MONEY_HELD = 35
    BONDS_BOUGHT = 36
    # From here on, accounts move only in a run with funds.
    LOANS_TO_FUNDS = 37
    LONG_BONDS = 38
    LONG_BONDS_ISSUED = 39
    LONG_REVALUATION = 40
    FUND_CASH = 41
    FUND_CASH_OWED = 42
    FUND_DEBT = 43
    FACILITY_DEBT = 44
    FACILITY_LOANS = 45
    FUND_CAPITAL = 46
    FUND_SHARES_HELD = 47
    CAPITAL_CALLED = 48
    CAPITAL_TO_COME = 49  # The credit side of that.


FUND_ACCOUNTS = tuple(account for account in Account if account >= Account.LOANS_TO_FUNDS)


class Sector(IntFlag):
    CENTRAL_BANK = 1
    ECONOMY = 2
    BANKS = 4
    FUNDS = 8
    ALL = 15


SECTORS = tuple(Sector)  # Each single one. Arrays by sector are in this order.
SECTOR_NAMES = tuple(str(sector.name).lower() for sector in SECTORS)


class Section(IntEnum):
    ASSET = 0
    LIABILITY = 1
    EQUITY = 2
    MEMO = 3


class Claim(IntEnum):
    """Somebody's asset and somebody else's liability: its accounts sum to zero over all ledgers."""

    NONE = 0
    RESERVES = 1
    CENTRAL_BANK_FUNDING = 2
    DEPOSITS = 3
    LOANS = 4
    BONDS = 5
    REVALUATION = 6
    REPOS = 7
    UNSECURED_LOANS = 8
    SHARES = 9
    OTHER_LIABILITIES = 10
    PUBLIC_MONEY = 11
    LOANS_TO_FUNDS = 12
    LONG_BONDS = 13
    LONG_REVALUATION = 14
    FUND_CASH = 15
    FACILITY_LOANS = 16
    FUND_SHARES = 17


class Heading(NamedTuple):
    sector: Sector
    section: Section
    sign: int  # +1 for a debit balance, -1 for a credit balance, 0 for either.
    claim: Claim = Claim.NONE


CHART = {
    Account.CASH: Heading(Sector.BANKS, Section.ASSET, +1, Claim.RESERVES),
    Account.SECURITIES_USABLE: Heading(Sector.BANKS, Section.ASSET, +1, Claim.BONDS),
    Account.SECURITIES_ENCUMBERED: Heading(Sector.BANKS, Section.ASSET, +1, Claim.BONDS),
    Account.LOANS: Heading(Sector.BANKS, Section.ASSET, +1, Claim.LOANS),
    Account.REVERSE_REPOS: Heading(Sector.BANKS, Section.ASSET, +1, Claim.REPOS),
    Account.UNSECURED_LOANS: Heading(Sector.BANKS, Section.ASSET, +1, Claim.UNSECURED_LOANS),
    Account.REVALUATION: Heading(~Sector.FUNDS, Section.ASSET, 0, Claim.REVALUATION),
    Account.OWN_FUNDS: Heading(Sector.BANKS, Section.EQUITY, 0, Claim.SHARES),
    Account.GAINS_AND_LOSSES: Heading(Sector.ALL, Section.EQUITY, 0),
    Account.DEPOSITS: Heading(Sector.BANKS, Section.LIABILITY, -1, Claim.DEPOSITS),
    Account.REPOS: Heading(Sector.BANKS, Section.LIABILITY, -1, Claim.REPOS),
    Account.CENTRAL_BANK_FUNDING: Heading(Sector.BANKS, Section.LIABILITY, -1, Claim.CENTRAL_BANK_FUNDING),
    Account.UNSECURED_BORROWING: Heading(Sector.BANKS, Section.LIABILITY, -1, Claim.UNSECURED_LOANS),
    Account.COLLATERAL_RECEIVED: Heading(Sector.BANKS, Section.MEMO, +1),
    Account.COLLATERAL_REUSED: Heading(Sector.BANKS, Section.MEMO, +1),
    Account.COLLATERAL_OWED: Heading(Sector.BANKS, Section.MEMO, -1),
    Account.CASH_SET_ASIDE: Heading(Sector.BANKS, Section.MEMO, +1),
    Account.NOTICES_GIVEN: Heading(Sector.BANKS, Section.MEMO, -1),
    Account.OTHER_LIABILITIES: Heading(Sector.BANKS, Section.LIABILITY, -1, Claim.OTHER_LIABILITIES),
    Account.COLLATERAL_LODGED: Heading(Sector.BANKS, Section.MEMO, +1),
    Account.LODGED_FOR_FUNDING: Heading(Sector.BANKS, Section.MEMO, -1),
    Account.UNREALISED_LOSSES: Heading(Sector.BANKS, Section.MEMO, +1),
    Account.SECURED_BORROWING: Heading(Sector.BANKS, Section.MEMO, +1),
    Account.MEMO_OFFSET: Heading(Sector.BANKS, Section.MEMO, -1),
    Account.FUNDING_TO_BANKS: Heading(Sector.CENTRAL_BANK, Section.ASSET, +1, Claim.CENTRAL_BANK_FUNDING),
    Account.BONDS_HELD: Heading(Sector.CENTRAL_BANK, Section.ASSET, +1, Claim.BONDS),
    Account.RESERVES: Heading(Sector.CENTRAL_BANK, Section.LIABILITY, -1, Claim.RESERVES),
    Account.PUBLIC_MONEY: Heading(Sector.CENTRAL_BANK, Section.LIABILITY, -1, Claim.PUBLIC_MONEY),
    Account.DEPOSITS_HELD: Heading(Sector.ECONOMY, Section.ASSET, +1, Claim.DEPOSITS),
    Account.SHARES_HELD: Heading(Sector.ECONOMY, Section.ASSET, +1, Claim.SHARES),
    Account.OTHER_CLAIMS_HELD: Heading(Sector.ECONOMY, Section.ASSET, +1, Claim.OTHER_LIABILITIES),
    Account.PUBLIC_MONEY_HELD: Heading(Sector.ECONOMY, Section.ASSET, +1, Claim.PUBLIC_MONEY),
    Account.BONDS_BOUGHT: Heading(Sector.ECONOMY, Section.ASSET, +1, Claim.BONDS),
    Account.LOANS_OWED: Heading(Sector.ECONOMY, Section.LIABILITY, -1, Claim.LOANS),
    Account.BONDS_ISSUED: Heading(Sector.ECONOMY, Section.LIABILITY, -1, Claim.BONDS),
    Account.LOANS_TO_FUNDS: Heading(Sector.BANKS | Sector.ECONOMY, Section.ASSET, +1, Claim.LOANS_TO_FUNDS),
    Account.LONG_BONDS: Heading(~Sector.BANKS, Section.ASSET, +1, Claim.LONG_BONDS),
    Account.LONG_REVALUATION: Heading(~Sector.BANKS, Section.ASSET, 0, Claim.LONG_REVALUATION),
    Account.FUND_CASH: Heading(Sector.FUNDS, Section.ASSET, +1, Claim.FUND_CASH),
    Account.FUND_DEBT: Heading(Sector.FUNDS, Section.LIABILITY, -1, Claim.LOANS_TO_FUNDS),
    Account.FACILITY_DEBT: Heading(Sector.FUNDS, Section.LIABILITY, -1, Claim.FACILITY_LOANS),
    Account.FUND_CAPITAL: Heading(Sector.FUNDS, Section.EQUITY, 0, Claim.FUND_SHARES),
    Account.CAPITAL_CALLED: Heading(Sector.FUNDS, Section.MEMO, +1),
    Account.CAPITAL_TO_COME: Heading(Sector.FUNDS, Section.MEMO, -1),
    Account.FACILITY_LOANS: Heading(Sector.CENTRAL_BANK, Section.ASSET, +1, Claim.FACILITY_LOANS),
    Account.FUND_SHARES_HELD: Heading(Sector.ECONOMY, Section.ASSET, 0, Claim.FUND_SHARES),
    Account.LONG_BONDS_ISSUED: Heading(Sector.ECONOMY, Section.LIABILITY, -1, Claim.LONG_BONDS),
    Account.FUND_CASH_OWED: Heading(Sector.ECONOMY, Section.LIABILITY, -1, Claim.FUND_CASH),
}

# Every leg on one of these names its contract, and sits on the borrower's or the lender's ledger.
BORROWER_ACCOUNTS = (
    Account.REPOS,
    Account.UNSECURED_BORROWING,
    Account.SECURITIES_ENCUMBERED,
    Account.COLLATERAL_REUSED,
    Account.NOTICES_GIVEN,
)
LENDER_ACCOUNTS = (Account.REVERSE_REPOS, Account.UNSECURED_LOANS, Account.COLLATERAL_OWED)
CONTRACT_ACCOUNTS = BORROWER_ACCOUNTS + LENDER_ACCOUNTS
# No process of the user's may move these.
MARKETS_OWN = (
    *CONTRACT_ACCOUNTS,
    *(Account.COLLATERAL_RECEIVED, Account.CASH_SET_ASIDE, Account.COLLATERAL_LODGED, Account.LODGED_FOR_FUNDING),
    *(Account.UNREALISED_LOSSES, Account.SECURED_BORROWING, Account.MEMO_OFFSET),
    *FUND_ACCOUNTS,
)

ACCOUNT_NAMES = tuple(account.name.lower() for account in Account)
BANK_ACCOUNTS = tuple(account for account, heading in CHART.items() if heading.sector & Sector.BANKS)
BANK_ASSETS = tuple(account for account in BANK_ACCOUNTS if CHART[account].section == Section.ASSET)

# The chart as arrays by account code, which is how compiled code reads it.
BALANCE_SHEET, MEMO, NO_BOOK = 0, 1, 2
_HEADINGS = [CHART.get(account, Heading(Sector.ALL, Section.ASSET, 0)) for account in Account]
SECTOR_OF = np.array([heading.sector for heading in _HEADINGS])
SIGN_OF = np.array([heading.sign for heading in _HEADINGS])
CLAIM_OF = np.array([heading.claim for heading in _HEADINGS])
BOOK_OF = np.array([MEMO if heading.section == Section.MEMO else BALANCE_SHEET for heading in _HEADINGS])
BOOK_OF[Account.NONE] = NO_BOOK


def funds_among(accounts: Iterable[tuple[str, str]]) -> set[str]:
    """Of these ledgers, each with an account, the ones that are funds. It is for tables that have no directory."""
    own = accounts_of(Sector.FUNDS).keys() - accounts_of(Sector.BANKS).keys()
    return {ledger for ledger, account in accounts if account in own and ledger not in SECTOR_LEDGERS}


def accounts_of(sector: Sector) -> dict[str, Account]:
    """The accounts that a sector's ledgers keep, by name."""
    return {ACCOUNT_NAMES[account]: account for account, heading in CHART.items() if heading.sector & sector}


def shown_sign(account: Account) -> int:
    """What to multiply a debit-positive balance by to print it as a statement does."""
    heading = CHART[account]
    return -1 if heading.section == Section.EQUITY else heading.sign or 1
