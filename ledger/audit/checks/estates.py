"""Check 12 on the bonds of failed banks: they are sold at the price in the books, as far as anyone can pay."""

from collections.abc import Iterator

import numpy as np

from ledger.accounts import FIRST_BANK, Account
from ledger.audit.checks.events import BY_EVENTS
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.morning import WINDING_UP, Taken
from ledger.audit.checks.proceeds import proceeds_repay_in_order
from ledger.audit.checks.replayed import Replayed, movement
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.entries import NONE, Kind, Records

_BONDS = [Account.SECURITIES_USABLE, Account.REVALUATION]


def sales_are_right(replica: Replica, lines: Records) -> Iterator[Finding]:
    """Check at the close that each estate sold at the price in its books, which check 11 holds to the day's."""
    books = Replayed(replica, lines, already_read=True)
    for entry in books.entries(Kind.ESTATE_SALE):
        sale = Taken(int(entry[0].entry), movement(entry, len(books.standing)))
        for bank in (FIRST_BANK + np.flatnonzero(sale.moved[_BONDS, FIRST_BANK:].any(axis=0))).tolist():
            held, revaluation = books.balances[_BONDS, bank].tolist()
            face = -int(sale.moved[Account.SECURITIES_USABLE, bank])
            proceeds = face - int(sale.moved[Account.REVALUATION, bank])
            carried = face * (held + revaluation) // max(held, 1)
            if books.standing[bank]:
                yield Finding(Fault.SALE_UNEARNED, sale.entry, bank, Account.SECURITIES_USABLE, NONE, 0, face)
            elif abs(proceeds - carried) > 2 + abs(revaluation) // max(held, 1) + (held >> 48):
                yield Finding(Fault.SALE_MISPRICED, sale.entry, bank, Account.REVALUATION, NONE, carried, proceeds)
            else:
                funding = -int(books.balances[Account.CENTRAL_BANK_FUNDING, bank])
                can_pay = _at_the_survivors(replica, books) >= min(funding, proceeds)
                yield from proceeds_repay_in_order(sale, bank, books.balances, funding, can_pay, False)


def no_sale_is_missing(replica: Replica, lines: Records) -> Iterator[Finding]:
    """Check at the close that no bank that failed today was left with bonds for which anyone could still pay."""
    books, kinds = Replayed(replica, lines, already_read=True), lines["kind"]
    before_the_end = [Kind.DEFAULT, Kind.WRITE_OFF, *WINDING_UP]
    if replica.stated[0].receivership:  # The wind-up waits for the morning's other events.
        before_the_end += [*BY_EVENTS, Kind.CUSTOM, Kind.LENDER_NOTICE, Kind.REVALUATION]
    ends = np.append(np.flatnonzero(~np.isin(kinds, before_the_end)), len(lines))
    for place in np.flatnonzero((kinds == Kind.DEFAULT) & (lines["ledger"] >= FIRST_BANK)):
        books.up_to(ends[np.searchsorted(ends, place)])
        bank = int(lines[place].ledger)
        face, revaluation = books.balances[_BONDS, bank].tolist()
        claims = -books.balances[[Account.DEPOSITS, Account.OTHER_LIABILITIES], bank].sum()
        if min(face, face + revaluation) > 0 and claims + _at_the_survivors(replica, books) > 0:
            yield Finding(Fault.ESTATE_UNSOLD, lines[place].entry, bank, Account.SECURITIES_USABLE, NONE, 0, face)


def _at_the_survivors(replica: Replica, books: Replayed) -> int:
    """The deposits that buyers had at that moment, at the banks that still stand at the close."""
    return -int(books.balances[Account.DEPOSITS, replica.ledgers["failed"] == 0].sum())
