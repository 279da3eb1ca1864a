"""Warn when the loans between banks have moved far from the table before the first event hits them."""

import numpy as np

from interbank.inputs.config import Config
from ledger.accounts import Account
from ledger.entries import Ints
from ledger.support.wording import amount

# Far is by more than both of these: a share of the opening loans, and a share of all assets.
_OF_THE_LOANS, _OF_ASSETS = 0.5, 0.001


def interbank_positions(balances: Ints) -> Ints:
    """What each bank has lent to other banks and borrowed from them, from balances as [account, bank]."""
    lent = balances[Account.REVERSE_REPOS] + balances[Account.UNSECURED_LOANS]
    borrowed = -balances[Account.REPOS] - balances[Account.UNSECURED_BORROWING]
    return np.stack([lent, borrowed])


def drift_warning(config: Config, opening: Ints, on_the_eve: Ints, eve: int) -> str | None:
    """A warning if the `interbank_positions` have moved far from the opening by day `eve`.

    A table that gives no loans between banks has none to move away from.
    """
    if not config.bank_table or not opening.any():
        return None
    then, now, moved = (
        float(each.sum(dtype=np.float64)) / 2 for each in (opening, on_the_eve, abs(on_the_eve - opening))
    )
    if moved <= max(_OF_THE_LOANS * then, _OF_ASSETS * sum(config.bank_table.column("assets"))):
        return None
    overnight = config.market == "unsecured" and config.opening_loans == "repo"
    return (
        f"The events do not hit the table's loans between banks. Those open at {amount(then / 100)}, but by day "
        f"{eve:,}, the eve of the first event, they are {amount(now / 100)}, and banks' positions have moved by "
        f"{amount(moved / 100)}. To stress the balance sheets that you supplied, put the first event on day 1 or 2"
        + (', and set opening_loans = "term", since overnight loans are repaid on day 1.' if overnight else ".")
    )
