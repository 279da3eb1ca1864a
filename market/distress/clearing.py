"""What the lenders to failed banks recover, solved for all the banks together. Posts nothing."""

from ledger.compiler.kernels import kernel, rule
from ledger.entries import Record, Records, record_type
from ledger.support.errors import LimitReached

DEBTOR = record_type(
    own_funds="i8",
    cost="i8",  # What it loses on its loans if it fails, and has not yet booked.
    claims="i8",  # What it owes to the creditors who are paid last. Unsecured lenders are always among them.
    outside="i8",  # The part of that which it does not owe to banks.
    passed_on="i8",  # What its lenders lose.
    failed="i8",
)
DEBT = record_type(slot="i8", lender="i8", borrower="i8", cash="i8", lost="i8")  # An unsecured loan between banks.
_MOST_STEPS = 2 * 10**9


@kernel
def clear(banks: Records, debts: Records, ranked: bool) -> None:
    """The greatest clearing vector of Eisenberg and Noe (2001), with the default costs of Rogers and Veraart (2013).

    A failed bank's lenders each lose the share min(−own funds ÷ claims, 1), rounded down to a cent. Starting from no
    losses, this passes them on, and fails any bank that they make insolvent, until nothing changes. Losses only ever
    rise, so it stops at the least that are consistent, even where they come back round a cycle.

    If other creditors are `ranked` ahead of the lenders, the cents that rounding leaves over must not fall on them.

    Each debt is left with what is `lost` on it, and each bank with its `own_funds` before its own creditors lose.
    """
    for _ in range(_MOST_STEPS // (len(banks) + len(debts))):
        for bank in banks:
            if not bank.failed and bank.own_funds < 0:
                bank.failed, bank.own_funds = 1, bank.own_funds - bank.cost
        if not (_pass_on_shares(banks, debts, ranked) or (ranked and _pass_on_odd_cents(banks, debts))):
            return
    raise LimitReached("losses kept going round a cycle of failed banks that owe almost nothing to anyone else")


@rule
def _pass_on_shares(banks: Records, debts: Records, ranked: bool) -> bool:
    """Bring each lender's loss up to its share. Returns whether any has risen."""
    risen = False
    for debt in debts:
        borrower = banks[debt.borrower]
        more = _share(debt.cash, -borrower.own_funds, borrower.claims) - debt.lost
        if ranked:  # Another lender may already have taken odd cents.
            more = min(more, -borrower.own_funds - borrower.passed_on)
        risen |= _pass_on(banks, debt, more)
    return risen


@rule
def _pass_on_odd_cents(banks: Records, debts: Records) -> bool:
    """Give the lenders the cents that nobody else of their rank can bear. Returns whether there were any."""
    risen = False
    for debt in debts:
        borrower = banks[debt.borrower]
        left_over = -borrower.own_funds - borrower.passed_on - borrower.outside
        risen |= _pass_on(banks, debt, min(left_over, debt.cash - debt.lost))
    return risen


@rule
def _pass_on(banks: Records, debt: Record, loss: int) -> bool:
    if loss <= 0:
        return False
    debt.lost += loss
    banks[debt.borrower].passed_on += loss
    banks[debt.lender].own_funds -= loss
    return True


@rule
def _share(cash: int, loss: int, claims: int) -> int:
    return cash if loss >= claims else min(int(cash * (loss / claims)), cash)
