"""What the lenders to failed banks recover, solved for all the banks together. Posts nothing."""

from ledger.compiler.kernels import kernel, rule
from ledger.entries import Records, record_type
from ledger.support.errors import LimitReached

DEBTOR = record_type(
    own_funds="i8",
    cost="i8",  # What it loses on its loans if it fails, and has not yet booked.
    claims="i8",  # All that it owes to the creditors who share its losses.
    failed="i8",
)
DEBT = record_type(slot="i8", lender="i8", borrower="i8", cash="i8", lost="i8")  # An unsecured loan between banks.
_MOST_STEPS = 2 * 10**9


@kernel
def clear(banks: Records, debts: Records) -> None:
    """The greatest clearing vector of Eisenberg and Noe (2001), with the default costs of Rogers and Veraart (2013).

    A failed bank's creditors each lose the share min(−own funds ÷ claims, 1), rounded down to a cent. Starting from no
    losses, this passes them on, and fails any bank that they make insolvent, until nothing changes. Losses only ever
    rise, so it stops at the least that are consistent, even where they come back round a cycle.

    Each debt is left with what is `lost` on it, and each bank with its `own_funds` before its own creditors lose.
    """
    for _ in range(_MOST_STEPS // (len(banks) + len(debts))):
        for bank in banks:
            if not bank.failed and bank.own_funds < 0:
                bank.failed, bank.own_funds = 1, bank.own_funds - bank.cost
        settled = True
        for debt in debts:
            borrower = banks[debt.borrower]
            more = _share(debt.cash, -borrower.own_funds, borrower.claims) - debt.lost
            if more > 0:
                debt.lost += more
                banks[debt.lender].own_funds -= more
                settled = False
        if settled:
            return
    raise LimitReached("losses kept going round a cycle of failed banks that owe almost nothing to anyone else")


@rule
def _share(cash: int, loss: int, claims: int) -> int:
    return cash if loss >= claims else min(int(cash * (loss / claims)), cash)
