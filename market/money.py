"""Money creation: a loan, a bond issue and a share issue."""

from ledger.accounts import CENTRAL_BANK, ECONOMY, FIRST_BANK, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Floats, Kind
from market.numerics.cents import over_up, times_down, whole_cents
from market.positions import all_banks
from market.state import Market


@kernel
def plan_new_money(market: Market, shocks: Floats) -> None:
    """Decide by how much each bank's balance sheet grows: ΔX = g·Z·X, where Z is log-normal with mean 1."""
    growth = market.rules[0].growth
    for bank in all_banks(market):
        state = market.banks[bank]
        state.new_money = 0 if state.failed else whole_cents(growth * shocks[bank - FIRST_BANK] * state.created)


@rule
def book_new_money(market: Market) -> None:
    """Book each bank's `new_money` as ΔX."""
    _divide(market)
    _lend(market)
    if market.rules[0].asset_purchases:
        _issue_bonds_to_central_bank(market)
    else:
        _issue_bonds(market)
    _issue_shares(market)


@rule
def _divide(market: Market) -> None:
    """Of each bank's new money, ΔO = γ_new·ΔX goes to shares, and ΔS = β_new·(1 − γ_new)·ΔX to bonds."""
    for bank in all_banks(market):
        state, rules = market.banks[bank], market.bank_rules[bank]
        state.new_shares = times_down(state.new_money, rules.new_equity)
        state.new_bonds = times_down(state.new_money - state.new_shares, rules.new_securities)


@rule
def _lend(market: Market) -> None:
    """Lend the economy the new money that does not go to bonds: ΔL = ΔX − ΔS."""
    total = 0
    for bank in all_banks(market):
        loan = market.banks[bank].new_money - market.banks[bank].new_bonds
        stage(market.books, bank, Account.LOANS, Account.DEPOSITS, loan, ECONOMY)
        total += loan
    stage(market.books, ECONOMY, Account.DEPOSITS_HELD, Account.LOANS_OWED, total)
    post(market.books, Kind.LOAN, NONE)


@rule
def _issue_bonds(market: Market) -> None:
    """Sell the banks new bonds at the day's price.

    They are carried at face value, and the difference is revaluation.
    """
    proceeds = issued = 0
    for bank in all_banks(market):
        cost = market.banks[bank].new_bonds
        face = over_up(cost, market.terms[0].price)
        stage(market.books, bank, Account.SECURITIES_USABLE, Account.DEPOSITS, cost, ECONOMY)
        stage(market.books, bank, Account.SECURITIES_USABLE, Account.REVALUATION, face - cost, ECONOMY)
        proceeds += cost
        issued += face
    _stage_issuer(market, proceeds, issued)
    post(market.books, Kind.BOND_ISSUE, NONE)


@rule
def _issue_bonds_to_central_bank(market: Market) -> None:
    """Sell the new bonds to the central bank.

    The government deposits the proceeds, so a bank gets reserves where it would have got securities.
    """
    proceeds = 0
    for bank in all_banks(market):
        cost = market.banks[bank].new_bonds
        stage(market.books, bank, Account.CASH, Account.DEPOSITS, cost, ECONOMY)
        proceeds += cost
    issued = over_up(proceeds, market.terms[0].price)
    stage(market.books, CENTRAL_BANK, Account.BONDS_HELD, Account.RESERVES, proceeds)
    stage(market.books, CENTRAL_BANK, Account.BONDS_HELD, Account.REVALUATION, issued - proceeds)
    _stage_issuer(market, proceeds, issued)
    post(market.books, Kind.ASSET_PURCHASE, NONE)


@rule
def _stage_issuer(market: Market, proceeds: int, face: int) -> None:
    stage(market.books, ECONOMY, Account.DEPOSITS_HELD, Account.BONDS_ISSUED, proceeds)
    stage(market.books, ECONOMY, Account.REVALUATION, Account.BONDS_ISSUED, face - proceeds)


@rule
def _issue_shares(market: Market) -> None:
    """Sell new shares to the economy, which pays out of its new deposits. That leaves ΔD = (1 − γ_new)·ΔX."""
    total = 0
    for bank in all_banks(market):
        state = market.banks[bank]
        shares = state.new_shares
        stage(market.books, bank, Account.DEPOSITS, Account.OWN_FUNDS, shares, ECONOMY)
        state.created += state.new_money
        state.deposit_target += state.new_money - shares
        state.deposits_created += state.new_money - shares
        total += shares
    stage(market.books, ECONOMY, Account.SHARES_HELD, Account.DEPOSITS_HELD, total)
    post(market.books, Kind.SHARE_ISSUE, NONE)
