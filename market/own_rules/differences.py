"""Apply the difference between a behaviour's answer and the paper's, as far as the books allow.

Both answers are in currency units, with a place for each bank. Only their difference is rounded to cents, so an answer
that is the paper's changes nothing, however large the amounts are.
"""

from ledger.accounts import FIRST_BANK, Account
from ledger.compiler.kernels import kernel, rule
from ledger.entries import MAX_CENTS, Floats
from market.positions import all_banks, free_cash, owes
from market.state import Market


@rule
def _difference(market: Market, bank: int, papers: Floats, own: Floats) -> int:
    """In cents. Whatever was answered for a failed bank is ignored."""
    if market.banks[bank].failed:
        return 0
    cents: float = (own[bank - FIRST_BANK] - papers[bank - FIRST_BANK]) * 100
    return round(min(max(cents, -1.0 * MAX_CENTS), 1.0 * MAX_CENTS))


@kernel
def change_new_money(market: Market, papers: Floats, own: Floats) -> None:
    for bank in all_banks(market):
        state = market.banks[bank]
        state.new_money = max(state.new_money + _difference(market, bank, papers, own), 0)


@kernel
def change_payments(market: Market, papers: Floats, own: Floats) -> None:
    most = 4 * MAX_CENTS // len(own)  # So that the inflows can be added up. They are only weights.
    for bank in all_banks(market):
        change = _difference(market, bank, papers, own)
        if change:
            state = market.banks[bank]
            state.payment = min(max(state.payment + change, -owes(market, bank, Account.DEPOSITS)), most)


@kernel
def change_exposures(market: Market, papers: Floats, own: Floats) -> None:
    for bank in all_banks(market):
        market.banks[bank].extra_exposure = _difference(market, bank, papers, own)


@kernel
def change_offers(market: Market, papers: Floats, own: Floats) -> None:
    for bank in all_banks(market):
        state = market.banks[bank]
        state.offer = max(min(state.offer + _difference(market, bank, papers, own), free_cash(market, bank)), 0)


@kernel
def set_limits(market: Market, limits: Floats) -> None:
    """Work out what more each lender may lend each borrower today. `limits` are [lender, borrower]."""
    for borrower in all_banks(market):
        for lender in all_banks(market):
            # The small term keeps a limit like 0.29, which is a hair under 29 cents as a float, at its cent.
            cents = min(max(limits[lender - FIRST_BANK, borrower - FIRST_BANK], 0.0) * 100 + 1e-6, 4.0 * MAX_CENTS)
            market.may_lend[borrower, lender] = int(cents)
    for contract in market.contracts[1 : market.pools[0].contracts_used + 1]:
        market.may_lend[contract.borrower, contract.lender] -= contract.cash


@kernel
def set_scores(market: Market, scores: Floats) -> None:
    """`scores` are [lender, borrower]. A bank that nobody can ask, itself or one that has failed, keeps its trust."""
    for borrower in all_banks(market):
        for lender in range(len(market.banks)):
            score = market.trust[borrower, lender]
            if lender >= FIRST_BANK and lender != borrower and not market.banks[lender].failed:
                score = scores[lender - FIRST_BANK, borrower - FIRST_BANK]
            market.scores[borrower, lender] = score
