"""The central bank sells bonds to the banks, or buys theirs, for reserves and at the day's price.

A bond that matures and is refinanced makes the same entry as one that is sold.
"""

from ledger.accounts import CENTRAL_BANK, Account
from ledger.books import post, stage
from ledger.compiler.kernels import kernel, rule
from ledger.entries import NONE, Kind
from market.numerics.cents import part_of, times_down
from market.positions import all_banks, holds
from market.state import Market


@kernel
def sell_bonds(market: Market, face: int) -> None:
    """Sell bonds to the banks, by their deposits. One that lacks the reserves borrows them later in the day."""
    face = min(face, holds(market, CENTRAL_BANK, Account.BONDS_HELD))
    _trade(market, face, Account.DEPOSITS, 1)
    post(market.books, Kind.BOND_SALE, NONE)


@kernel
def buy_bonds(market: Market, face: int) -> int:
    """Buy bonds from the banks by their usable securities, as far as they hold any. Returns the face value bought."""
    face = min(face, held_by_banks(market, Account.SECURITIES_USABLE))
    _trade(market, face, Account.SECURITIES_USABLE, -1)
    post(market.books, Kind.BOND_PURCHASE, NONE)
    return face


@rule
def held_by_banks(market: Market, account: Account) -> int:
    total = 0
    for bank in all_banks(market):
        total += _weight(market, bank, account)
    return total


@rule
def _weight(market: Market, bank: int, account: Account) -> int:
    return 0 if market.banks[bank].failed else abs(holds(market, bank, account))


@rule
def _trade(market: Market, face: int, by: Account, to_banks: int) -> None:
    weights, traded, paid = held_by_banks(market, by), 0, 0
    for bank in all_banks(market):
        weight = _weight(market, bank, by)
        its_face = part_of(face - traded, weight, weights)
        cost = times_down(its_face, market.terms[0].price)
        stage(market.books, bank, Account.SECURITIES_USABLE, Account.CASH, to_banks * cost, CENTRAL_BANK)
        stage(
            market.books,
            bank,
            Account.SECURITIES_USABLE,
            Account.REVALUATION,
            to_banks * (its_face - cost),
            CENTRAL_BANK,
        )
        weights, traded, paid = weights - weight, traded + its_face, paid + cost
    stage(market.books, CENTRAL_BANK, Account.RESERVES, Account.BONDS_HELD, to_banks * paid)
    stage(market.books, CENTRAL_BANK, Account.REVALUATION, Account.BONDS_HELD, to_banks * (traded - paid))
