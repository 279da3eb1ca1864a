"""The order in which a bank in receivership pays its creditors, as `creditor_ranking` gives it.

The bridge and repos are ahead of every rank. Unsecured loans from other banks are always in the last.
"""

from ledger.accounts import Account
from ledger.compiler.kernels import rule
from market.positions import holds, owes
from market.settings.in_force import coded
from market.state import Market

EQUAL = int(coded("creditor_ranking", "equal"))
_SECURED = int(coded("creditor_ranking", "secured"))

Claims = tuple[int, int, int]  # Deposits, other liabilities and central bank funding.


@rule
def claims_by_rank(market: Market, bank: int, ranking: int) -> tuple[Claims, Claims, Claims]:
    """What the bank owes to creditors other than banks, from the rank that loses first to the one that loses last."""
    deposits, other = owes(market, bank, Account.DEPOSITS), owes(market, bank, Account.OTHER_LIABILITIES)
    funding = owes(market, bank, Account.CENTRAL_BANK_FUNDING)
    secured = min(holds(market, bank, Account.SECURED_BORROWING) + market.banks[bank].secured_at_default, other)
    if ranking == EQUAL:
        return (deposits, other, funding), (0, 0, 0), (0, 0, 0)
    if ranking == _SECURED:
        return (deposits, other - secured, 0), (0, secured, funding), (0, 0, 0)
    return (0, other - secured, 0), (deposits, 0, 0), (0, secured, funding)
