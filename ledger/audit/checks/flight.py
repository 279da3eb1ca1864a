"""Check 12 on depositor flight: only during an alarm, only from a weak bank, and of the size that the rule gives."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ledger.accounts import FIRST_BANK, Account
from ledger.audit.checks.arithmetic import haircut_of, own_or, secured_by
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.replayed import Replayed, movement
from ledger.audit.faults import Fault
from ledger.audit.replica import KINDS, Replica
from ledger.entries import NONE, WHOLE, Ints, Kind, Own, Record, Records, billionths
from ledger.forms import FLIGHT, FORMS

_WILDEST = 8  # Standard deviations. Depositors misjudge a bank by more than this less than once in 10¹⁵.
_NOT_BEFORE_FLIGHT = np.array([kind in FORMS and FORMS[Kind(kind)].step >= FLIGHT for kind in range(KINDS)])
_NOT_BEFORE_FLIGHT[Kind.CENTRAL_BANK_FUNDING] = True


class FlightCheck:
    def __init__(self, replica: Replica, settings: Mapping[str, Any], table: Mapping[str, Any]) -> None:
        """Start at the close of day 0, when the insured deposits are fixed."""
        self.alarm_is_on, self._last_raised = False, 0
        self._opening = (-replica.balances[Account.DEPOSITS]).tolist()
        self._listed = [*[None] * FIRST_BANK, *table.get("uninsured_deposits", [None] * len(self._opening))]
        self._share = billionths(settings["uninsured_share"])
        self._at_alarm: list[int] = []

    def check(
        self, replica: Replica, lines: Records, terms: Record, settings: Mapping[str, Any], raised: bool
    ) -> Iterator[Finding]:
        """Check a day's flight, before the day is read.

        Call it whenever an alarm is raised, or was on the day before.
        """
        was_on, self._last_raised = self.alarm_is_on, terms.day if raised else self._last_raised
        self.alarm_is_on = replica.quota[Kind.DEPOSITOR_FLIGHT] = terms.day - self._last_raised < settings["alarm_days"]
        if self.alarm_is_on and not was_on:
            self._at_alarm = self._uninsured(replica, replica.balances)
        speed, fled = billionths(settings["flight_speed"]), lines[lines["kind"] == Kind.DEPOSITOR_FLIGHT]
        if not self.alarm_is_on or not (len(fled) or speed or (replica.own[Own.FLIGHT_SPEED] > 0).any()):
            return
        books, place = Replayed(replica, lines), np.append(_NOT_BEFORE_FLIGHT[lines["kind"]], True).argmax()
        if not len(fled) and (lines["kind"][:place] == Kind.DEFAULT).any():
            return  # With no entry to mark the moment, the night's failures cannot be told from the morning's.
        books.up_to(int(place))
        yield from self._follows_the_rule(replica, books, fled, terms, settings)

    def _follows_the_rule(
        self, replica: Replica, books: Replayed, fled: Records, terms: Record, settings: Mapping[str, Any]
    ) -> Iterator[Finding]:
        """Compare the lines `fled` with what the rule gives on the `books` of that moment."""
        speed = billionths(settings["flight_speed"])
        entry, doubt = fled[0].entry if len(fled) else NONE, math.exp(_WILDEST * settings["flight_noise"]) * (1 + 1e-9)
        outflows = movement(fled, len(books.standing))[Account.DEPOSITS]
        uninsured = self._uninsured(replica, books.balances)
        for bank in np.flatnonzero(books.standing).tolist():
            due = min(
                self._at_alarm[bank] * int(own_or(replica, Own.FLIGHT_SPEED, bank, speed)) // WHOLE, uninsured[bank]
            )
            cover = _could_raise(replica, books.balances[:, bank], bank, terms) / max(uninsured[bank], 1)
            if outflows[bank] > 0 and cover >= doubt:
                yield Finding(Fault.FLIGHT_UNEARNED, entry, bank)
            elif (outflows[bank] > 0 or (due and cover * doubt < 1)) and outflows[bank] != due:
                yield Finding(Fault.FLIGHT_DIFFERS, entry, bank, Account.DEPOSITS, NONE, due, outflows[bank])
        yield from _goes_to_the_others_by_size(books, outflows, entry)

    def _uninsured(self, replica: Replica, balances: Ints) -> list[int]:
        found = []
        for bank, (opening, created) in enumerate(
            zip(self._opening, replica.ledgers["deposits_created"].tolist(), strict=True)
        ):
            listed = self._listed[bank]
            insured = max(opening - (opening * self._share // WHOLE if listed is None else listed), 0)
            share = WHOLE - self._share if listed is None or not opening else insured * WHOLE // opening
            found.append(max(-int(balances[Account.DEPOSITS, bank]) - insured - created * share // WHOLE, 0))
        return found


def _could_raise(replica: Replica, balances: Ints, bank: int, terms: Record) -> float:
    haircut = haircut_of(replica, bank, terms)
    if haircut == NONE or own_or(replica, Own.DEPOSIT_GUARANTEE, bank, terms.deposit_guarantee):
        return math.inf
    bonds = balances[Account.SECURITIES_USABLE] + balances[Account.COLLATERAL_RECEIVED]
    return float(
        balances[Account.CASH] + balances[Account.CENTRAL_BANK_FUNDING] + secured_by(balances, bonds, haircut, terms)
    )


def _goes_to_the_others_by_size(books: Replayed, outflows: Ints, entry: int) -> Iterator[Finding]:
    others, total = np.flatnonzero(books.standing & (outflows <= 0)), int(outflows[outflows > 0].sum())
    sizes = np.maximum(books.assets[others], 1)
    shares = total * (sizes / sizes.sum(dtype=np.float64))
    for place in np.flatnonzero(abs(shares + outflows[others]) > len(others) + (total >> 44))[:1]:
        bank = others[place]
        yield Finding(Fault.FLIGHT_DIFFERS, entry, bank, Account.DEPOSITS, NONE, -round(shares[place]), outflows[bank])
