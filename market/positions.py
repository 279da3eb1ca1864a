"""A bank's position, read from the books. Everything here is a positive number of cents when normal."""

import numpy as np

from ledger.accounts import BANK_ASSETS, FIRST_BANK, Account
from ledger.compiler.kernels import rule
from ledger.entries import WHOLE, Ints
from market.numerics.cents import times_down, times_up
from market.state import Market

_ASSETS = np.array(BANK_ASSETS)


@rule
def all_banks(market: Market) -> range:
    return range(FIRST_BANK, len(market.banks))


def of_banks(market: Market, account: int) -> Ints:
    """Each bank's balance on an account, debit positive."""
    return market.books.balances[account, FIRST_BANK : len(market.banks)]


@rule
def holds(market: Market, ledger: int, account: Account) -> int:
    cents: int = market.books.balances[account, ledger]
    return cents


@rule
def owes(market: Market, ledger: int, account: Account) -> int:
    return -holds(market, ledger, account)


@rule
def total_assets(market: Market, bank: int) -> int:
    assets = 0
    for account in _ASSETS:
        assets += market.books.balances[account, bank]
    return assets


@rule
def own_funds(market: Market, bank: int) -> int:
    return owes(market, bank, Account.OWN_FUNDS) + owes(market, bank, Account.GAINS_AND_LOSSES)


@rule
def excess_reserves(market: Market, bank: int) -> int:
    """Cash beyond the reserve requirement: C − αD."""
    required = times_up(owes(market, bank, Account.DEPOSITS), market.bank_rules[bank].reserve_ratio)
    return holds(market, bank, Account.CASH) - required


@rule
def spare_cash(market: Market, bank: int) -> int:
    """Cash beyond the reserve requirement and any buffer that the bank wants. It borrows when this is negative."""
    share = market.bank_rules[bank].cash_buffer
    return excess_reserves(market, bank) - (times_up(owes(market, bank, Account.DEPOSITS), share) if share else 0)


@rule
def free_cash(market: Market, bank: int) -> int:
    """Spare cash, less what is set aside for pending notices."""
    return spare_cash(market, bank) - holds(market, bank, Account.CASH_SET_ASIDE)


@rule
def free_bonds(market: Market, bank: int) -> int:
    """The face value of the bonds that a bank could pledge, its own and those that it has received: Sᵘ + Sᶜ."""
    return holds(market, bank, Account.SECURITIES_USABLE) + holds(market, bank, Account.COLLATERAL_RECEIVED)


@rule
def excess_liquid_assets(market: Market, bank: int) -> int:
    """Liquid assets beyond what the LCR requires: C + price·(Sᵘ + Sᶜ) − βD."""
    terms, bonds = market.terms[0], free_bonds(market, bank)
    value = bonds if terms.price == WHOLE else times_down(bonds, terms.price)
    outflow = times_up(owes(market, bank, Account.DEPOSITS), market.bank_rules[bank].outflow_rate)
    return holds(market, bank, Account.CASH) + value - outflow


@rule
def weight_by_size(market: Market, bank: int) -> int:
    """A bank's weight when something is shared among the survivors."""
    return 0 if market.banks[bank].failed else max(total_assets(market, bank), 1)
