"""Checks 12 and 14 on unrealised losses: they open as in the table, and are booked on failure."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ledger.accounts import Account
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.replayed import Replayed
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica, banks_of
from ledger.entries import NONE, Kind, Records

_PART_OF = {Account.UNREALISED_LOSSES: Account.LOANS, Account.SECURED_BORROWING: Account.OTHER_LIABILITIES}


def memos_open_as_listed(replica: Replica, table: Mapping[str, Any]) -> Iterator[Finding]:
    """Check at the close of day 0 that unrealised losses and secured borrowing are the table's."""
    if replica.tally[0].failures:
        return
    for memo, whole in _PART_OF.items():
        found, stated = replica.balances[memo], np.zeros_like(replica.balances[memo])
        stated[banks_of(replica)] = [each or 0 for each in table.get(memo.name.lower(), [0])]
        stated = np.minimum(stated, abs(replica.balances[whole]))
        for bank in np.flatnonzero(found != stated).tolist():
            yield Finding(Fault.OPENING_DIFFERS, NONE, bank, memo, NONE, stated[bank], found[bank])


def losses_are_booked(replica: Replica, lines: Records) -> Iterator[Finding]:
    """Check, before the day is read, that each bank which fails books its unrealised loss."""
    books = Replayed(replica, lines)
    for entry in books.entries(Kind.REALISED_LOSS):
        bank = int(entry["ledger"].max())
        due = int(books.balances[[Account.LOANS, Account.UNREALISED_LOSSES], bank].min())
        booked = int(abs(entry["amount"][(entry["credit"] == Account.LOANS) | (entry["debit"] == Account.LOANS)].sum()))
        if booked != due:
            yield Finding(Fault.UNREALISED_DIFFERS, entry[0].entry, bank, Account.LOANS, NONE, due, booked)
