"""A run on chosen banks, of a size that its event states."""

from ledger.accounts import Account
from ledger.compiler.kernels import kernel
from ledger.entries import Ints, Kind
from market.payments import post_payments
from market.positions import all_banks, owes, weight_by_size
from market.state import Market


@kernel
def run_on_banks(market: Market, victims: Ints, withdrawals: Ints) -> None:
    """Deposits leave for the other banks, by size, for good: the level that payments revert to moves too."""
    for bank in all_banks(market):
        market.banks[bank].payment = weight_by_size(market, bank)
    for place, victim in enumerate(victims):
        market.banks[victim].payment = -min(withdrawals[place], owes(market, victim, Account.DEPOSITS))
    post_payments(market, Kind.BANK_RUN)
    for bank in all_banks(market):
        state = market.banks[bank]
        state.deposit_target = max(state.deposit_target + state.payment, 0)
