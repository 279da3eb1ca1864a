"""Loan losses: a share of loans is written off against own funds. A bank left insolvent fails that night."""

from ledger.accounts import ECONOMY, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel
from ledger.entries import NONE, Ints, Kind
from market.numerics.cents import times_down
from market.positions import holds
from market.state import Market


@kernel
def write_down_loans(market: Market, banks: Ints, rate: int) -> None:
    total = 0
    for bank in banks:
        lost = times_down(holds(market, bank, Account.LOANS), rate)
        stage(market.books, bank, Account.GAINS_AND_LOSSES, Account.LOANS, lost, ECONOMY)
        total += lost
    stage(market.books, ECONOMY, Account.LOANS_OWED, Account.GAINS_AND_LOSSES, total)
    post(market.books, Kind.LOAN_LOSS, NONE)
