"""Checks 12 and 14 on unrealised losses: they open as in the table, grow as events state, and are booked on failure."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ledger.accounts import FIRST_BANK, Account
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.replayed import Replayed
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica
from ledger.entries import NONE, WHOLE, Kind, Records, billionths

_PART_OF = {Account.UNREALISED_LOSSES: Account.LOANS, Account.SECURED_BORROWING: Account.OTHER_LIABILITIES}


def memos_open_as_listed(replica: Replica, table: Mapping[str, Any]) -> Iterator[Finding]:
    """Check at the close of day 0 that unrealised losses and secured borrowing are the table's."""
    for memo, whole in _PART_OF.items() if not replica.tally[0].failures else ():
        found, stated = replica.balances[memo], np.zeros_like(replica.balances[memo])
        stated[FIRST_BANK:] = [each or 0 for each in table.get(memo.name.lower(), [0])]
        stated = np.minimum(stated, abs(replica.balances[whole]))
        for bank in np.flatnonzero(found != stated).tolist():
            yield Finding(Fault.OPENING_DIFFERS, NONE, bank, memo, NONE, stated[bank], found[bank])


def losses_are_as_stated(replica: Replica, lines: Records, events: list[Mapping[str, Any]]) -> Iterator[Finding]:
    """Check, before the day is read, that its unrealised losses are those which its `events` state."""
    books, memo = Replayed(replica, lines), Account.UNREALISED_LOSSES
    rates = [billionths(event["rate"]) for event in events if event["type"] == "unrealised_loss"]

    def stated(bank: int) -> list[int]:
        loans, noted = books.balances[[Account.LOANS, memo], bank].tolist()
        return [min(loans * rate // WHOLE, max(loans - noted, 0)) for rate in rates]

    if len(events) == len(rates) == 1 and not (lines["kind"] == Kind.UNREALISED_LOSS).any():
        named = np.flatnonzero(replica.named[Kind.UNREALISED_LOSS] & books.standing).tolist()
        if named and all(stated(bank)[0] for bank in named) and not (lines["kind"] == Kind.CUSTOM).any():
            yield Finding(Fault.LOSS_DIFFERS, NONE, NONE)
    for entry in books.entries(Kind.UNREALISED_LOSS):
        for number, bank, cents in entry[["entry", "ledger", "amount"]].tolist():
            if not replica.named[Kind.UNREALISED_LOSS, bank]:
                yield Finding(Fault.WRONG_TARGET, number, bank)
            elif abs(cents) not in stated(bank):
                yield Finding(Fault.LOSS_DIFFERS, number, bank, memo, NONE, stated(bank)[0], cents)


def losses_are_booked(replica: Replica, lines: Records) -> Iterator[Finding]:
    """Check, before the day is read, that each bank which fails books its unrealised loss."""
    books = Replayed(replica, lines)
    for entry in books.entries(Kind.REALISED_LOSS):
        bank = int(entry["ledger"].max())
        due = int(books.balances[[Account.LOANS, Account.UNREALISED_LOSSES], bank].min())
        booked = int(abs(entry["amount"][(entry["credit"] == Account.LOANS) | (entry["debit"] == Account.LOANS)].sum()))
        if booked != due:
            yield Finding(Fault.UNREALISED_DIFFERS, entry[0].entry, bank, Account.LOANS, NONE, due, booked)
