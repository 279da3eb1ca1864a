"""A price for money: the market rate within the central bank's corridor, and the interest that follows.

Rates do not steer what banks do, which follows the paper's fixed order of yields.
"""

from ledger.accounts import CENTRAL_BANK, ECONOMY, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import DAYS_A_YEAR, NONE, WHOLE, Kind
from market.numerics.cents import part_of, times_down
from market.positions import all_banks, holds, owes, spare_cash
from market.state import Market

GAINS = Account.GAINS_AND_LOSSES


@kernel
def set_rates(market: Market) -> None:
    """Set the day's rates within the corridor, once the banks have made their offers.

    tightness = demand ÷ (demand + supply), so that a balanced market is at mid-corridor, as in Poole (1968).
    """
    terms = market.terms[0]
    if not market.rules[0].has_rates:
        terms.tightness = terms.market_rate = terms.repo_rate = NONE
        return
    demand = supply = 0.0
    for bank in all_banks(market):
        if not market.banks[bank].failed:
            demand += max(-spare_cash(market, bank), 0)
            supply += market.banks[bank].offer
    issued = owes(market, ECONOMY, Account.BONDS_ISSUED)
    terms.tightness = round(WHOLE * (demand / (demand + supply))) if demand else 0
    terms.market_rate = terms.deposit_rate + times_down(terms.lending_rate - terms.deposit_rate, terms.tightness)
    out_of_the_market = holds(market, CENTRAL_BANK, Account.BONDS_HELD) / issued if issued else 0.0
    terms.repo_rate = terms.market_rate - round(terms.collateral_premium * out_of_the_market)


@kernel
def pay_interest(market: Market) -> None:
    """Pay a day's interest, first thing in the morning, while balances and rates are still those of the last close."""
    earned = 0
    for bank in all_banks(market):
        state = market.banks[bank]
        state.interest = 0 if state.failed else _net_interest(market, bank)
        stage(market.books, bank, Account.CASH, GAINS, state.interest)
        earned += state.interest
    stage(market.books, CENTRAL_BANK, GAINS, Account.RESERVES, earned)
    post(market.books, Kind.INTEREST, NONE)
    _pass_on(market)
    _settle(market, earned)


@rule
def _net_interest(market: Market, bank: int) -> int:
    """What a bank earns in a day, less what it pays.

    Evergreen repos float, so only net positions count. Cents that rounding leaves fall to the central bank.
    """
    terms = market.terms[0]
    repos = holds(market, bank, Account.REVERSE_REPOS) - owes(market, bank, Account.REPOS)
    unsecured = holds(market, bank, Account.UNSECURED_LOANS) - owes(market, bank, Account.UNSECURED_BORROWING)
    return (
        _for_a_day(holds(market, bank, Account.CASH), terms.deposit_rate)
        - _for_a_day(owes(market, bank, Account.CENTRAL_BANK_FUNDING), terms.lending_rate)
        + _for_a_day(repos, terms.repo_rate)
        + _for_a_day(unsecured, terms.market_rate)
    )


@rule
def _for_a_day(cents: int, rate: int) -> int:
    """One day's interest at an annual rate, to the nearest cent, with halves rounded up."""
    return (times_down(cents, rate) + DAYS_A_YEAR // 2) // DAYS_A_YEAR


@rule
def _pass_on(market: Market) -> None:
    """Pass each bank's net interest on to its depositors, since loans, bonds and deposits bear none of their own."""
    total = 0
    for bank in all_banks(market):
        passed = max(market.banks[bank].interest, -owes(market, bank, Account.DEPOSITS))
        stage(market.books, bank, GAINS, Account.DEPOSITS, passed, ECONOMY)
        total += passed
    stage(market.books, ECONOMY, Account.DEPOSITS_HELD, GAINS, total)
    post(market.books, Kind.INTEREST_PASSED_ON, NONE)


@rule
def _settle(market: Market, paid_out: int) -> None:
    """The government makes good what the central bank paid out, or takes what it earned, through deposits."""
    deposits = 0
    for bank in all_banks(market):
        deposits += 0 if market.banks[bank].failed else owes(market, bank, Account.DEPOSITS)
    total = min(paid_out, deposits) if deposits else 0
    left, sign = abs(total), -1 if total < 0 else 1
    for bank in all_banks(market):
        weight = 0 if market.banks[bank].failed else owes(market, bank, Account.DEPOSITS)
        part = part_of(left, weight, deposits)
        stage(market.books, bank, Account.DEPOSITS, Account.CASH, sign * part, ECONOMY)
        left, deposits = left - part, deposits - weight
    stage(market.books, CENTRAL_BANK, Account.RESERVES, GAINS, total)
    stage(market.books, ECONOMY, GAINS, Account.DEPOSITS_HELD, total)
    post(market.books, Kind.INTEREST_SETTLEMENT, NONE)
