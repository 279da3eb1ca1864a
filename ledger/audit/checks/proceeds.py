"""Check 12 on what the proceeds of a sale of bonds repay."""

from collections.abc import Iterator

from ledger.accounts import Account
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.morning import Taken
from ledger.audit.faults import Fault
from ledger.entries import NONE, Ints


def proceeds_repay_in_order(
    sale: Taken, bank: int, before: Ints, funding: int, buyers_can_pay: bool, deposits_first: bool
) -> Iterator[Finding]:
    """Check that a seller repaid the central bank up to `funding`, and then its other debts in their order.

    Repaying the central bank takes deposits at other banks. Unless `buyers_can_pay` that, it may be repaid less.
    """
    moved = sale.moved[:, bank].tolist()
    left = -moved[Account.SECURITIES_USABLE] - moved[Account.REVALUATION]
    debts = [Account.DEPOSITS, Account.OTHER_LIABILITIES]
    owed = {
        Account.CENTRAL_BANK_FUNDING: funding if buyers_can_pay else min(funding, moved[Account.CENTRAL_BANK_FUNDING])
    }
    owed |= {account: -int(before[account, bank]) for account in (debts if deposits_first else debts[::-1])}
    for account, cents in owed.items():
        due = min(left, cents)
        if moved[account] != due:
            yield Finding(Fault.PROCEEDS_DIFFER, sale.entry, bank, account, NONE, due, moved[account])
            return
        left -= due
