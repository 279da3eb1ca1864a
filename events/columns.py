"""The columns of `bank_days`, read from a running market. Amounts are in currency units."""

import numpy as np

from ledger.accounts import BANK_ACCOUNTS, FIRST_BANK, Account, shown_sign
from ledger.compiler.kernels import kernel, rule
from ledger.entries import Floats, Ints
from market.distress.flight import over_insured
from market.distress.funding_cap import capacity_on_bonds, capacity_on_loans, is_capped, own_funding
from market.numerics.cents import times_down
from market.positions import all_banks, free_bonds, holds, of_banks, owes, own_funds, total_assets
from market.state import Market

_ACCOUNTS = {account.name.lower(): (account.value, 100.0 * shown_sign(account)) for account in BANK_ACCOUNTS}
_DERIVED = (
    "total_assets",
    "reserve_ratio",
    "liquidity_ratio",
    "leverage_ratio",
    "uninsured_deposits",
    "borrowing_capacity",
    "cover",
)
_ASSETS, _RESERVES, _LIQUIDITY, _LEVERAGE, _UNINSURED, _CAPACITY, _COVER = range(len(_DERIVED))
NUMBERS = (*_ACCOUNTS, "equity", *_DERIVED)


def column(market: Market, name: str) -> Floats:
    if name in _ACCOUNTS:
        account, cents_each = _ACCOUNTS[name]
        return of_banks(market, account) / cents_each + 0  # Adding zero turns −0 into 0.
    if name == "equity":
        return -(of_banks(market, Account.OWN_FUNDS) + of_banks(market, Account.GAINS_AND_LOSSES)) / 100
    values = np.empty(len(market.banks) - FIRST_BANK)
    _fill(market, _DERIVED.index(name), values)
    return values


@kernel
def _fill(market: Market, which: int, values: Floats) -> None:
    for bank in all_banks(market):
        if which == _ASSETS:
            values[bank - FIRST_BANK] = total_assets(market, bank) / 100
        elif market.banks[bank].failed:
            values[bank - FIRST_BANK] = np.nan
        else:
            values[bank - FIRST_BANK] = (
                _ratio(market, bank, which) if which <= _LEVERAGE else _cover(market, bank, which)
            )


@rule
def _ratio(market: Market, bank: int, which: int) -> float:
    held, base = holds(market, bank, Account.CASH), owes(market, bank, Account.DEPOSITS)
    if which == _LIQUIDITY:
        unlodged = free_bonds(market, bank) - holds(market, bank, Account.COLLATERAL_LODGED)
        held += times_down(unlodged, market.terms[0].price)
    elif which == _LEVERAGE:
        held, base = own_funds(market, bank), total_assets(market, bank)
    return held / base if base > 0 else np.nan


@rule
def _cover(market: Market, bank: int, which: int) -> float:
    uninsured = 0 if market.bank_rules[bank].deposit_guarantee else max(over_insured(market, bank), 0)
    capacity = np.inf
    if is_capped(market, bank):
        capacity = float(capacity_on_loans(market, bank) + capacity_on_bonds(market, bank) - own_funding(market, bank))
    if which == _COVER:
        return (holds(market, bank, Account.CASH) + capacity) / uninsured if uninsured else np.inf
    return (uninsured if which == _UNINSURED else capacity) / 100


def cents_lent(market: Market) -> Ints:
    """All that each bank has lent to each, with or without collateral, as [lender, borrower] by ledger."""
    lent = np.zeros(market.trust.shape, np.int64)
    _add_up_loans(market, lent)
    return lent


@kernel
def _add_up_loans(market: Market, lent: Ints) -> None:
    for contract in market.contracts[1 : market.pools[0].contracts_used + 1]:
        lent[contract.lender, contract.borrower] += contract.cash


def slots_of_repos(market: Market, numbers: Ints | None = None) -> Ints:
    """Where the open repos are kept, oldest first: all of them, or those with these contract `numbers`."""
    contracts = market.contracts[: market.pools[0].contracts_used + 1]
    slots = np.flatnonzero((contracts["cash"] > 0) & (contracts["unsecured"] == 0))
    if numbers is not None:
        slots = slots[np.isin(contracts["number"][slots], numbers)]
    return slots[np.argsort(contracts["number"][slots])]
