"""Losses on loans: those that are written off against own funds, and those that are only noted as unrealised."""

from ledger.accounts import ECONOMY, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Ints, Kind
from market.numerics.cents import times_down
from market.positions import holds
from market.state import Market


@kernel
def write_down_loans(market: Market, banks: Ints, rate: int) -> None:
    """Write off a share of these banks' loans. A bank that this leaves insolvent fails that night."""
    total = 0
    for bank in banks:
        lost = times_down(holds(market, bank, Account.LOANS), rate)
        stage(market.books, bank, Account.GAINS_AND_LOSSES, Account.LOANS, lost, ECONOMY)
        total += lost
    stage(market.books, ECONOMY, Account.LOANS_OWED, Account.GAINS_AND_LOSSES, total)
    post(market.books, Kind.LOAN_LOSS, NONE)


@kernel
def note_unrealised_losses(market: Market, banks: Ints, rate: int) -> None:
    """Note the loss of a further share of loans, as far as they are still worth anything. Own funds do not change."""
    for bank in banks:
        loans = holds(market, bank, Account.LOANS)
        more = min(times_down(loans, rate), loans - unrealised_loss(market, bank))
        stage(market.books, bank, Account.UNREALISED_LOSSES, Account.MEMO_OFFSET, more)
    post(market.books, Kind.UNREALISED_LOSS, NONE)


@rule
def unrealised_loss(market: Market, bank: int) -> int:
    """A bank's unrealised loss, up to its loans, some of which may have been written off since it was noted."""
    return min(holds(market, bank, Account.UNREALISED_LOSSES), holds(market, bank, Account.LOANS))
