"""Check 12 on depositor flight: only during an alarm, only from a weak bank, and of the size that the rule gives."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ledger.accounts import Account
from ledger.audit.checks.arithmetic import haircut_of, own_or, secured_by
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.morning import Morning, is_shared_by_weight
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica, banks_of
from ledger.entries import NONE, WHOLE, Ints, Kind, Own, Record, billionths

_WILDEST = 8  # Standard deviations. Depositors misjudge a bank by more than this less than once in 10¹⁵.


class FlightCheck:
    def __init__(self) -> None:
        self.alarm_is_on, self._last_raised = False, 0
        self._at_alarm: list[int] = []

    def open(self, replica: Replica, settings: Mapping[str, Any]) -> None:
        """Note the close of day 0, when the insured deposits are fixed."""
        table = settings["bank_table"] or {}
        self._opening = (-replica.balances[Account.DEPOSITS]).tolist()
        self._listed = dict(zip(banks_of(replica), table.get("uninsured_deposits", ()), strict=False))
        self._share = billionths(settings["uninsured_share"])

    def follow_the_alarm(self, replica: Replica, day: int, settings: Mapping[str, Any], raised: bool) -> bool:
        """Whether depositors may flee today. Call it before the day is read, if an alarm is raised or was on."""
        was_on, self._last_raised = self.alarm_is_on, day if raised else self._last_raised
        self.alarm_is_on = day - self._last_raised < settings["alarm_days"]
        if self.alarm_is_on and not was_on:
            self._at_alarm = self._uninsured(replica, replica.balances)
        anyone_flees = settings["flight_speed"] > 0 or (replica.own[Own.FLIGHT_SPEED] > 0).any()
        replica.quota[Kind.DEPOSITOR_FLIGHT] = may_flee = bool(self.alarm_is_on and anyone_flees)
        return may_flee

    def check(
        self, replica: Replica, morning: Morning, terms: Record, settings: Mapping[str, Any]
    ) -> Iterator[Finding]:
        """Compare the day's flight, or the lack of one, with what the rule gives on the books of that moment."""
        speed, doubt = billionths(settings["flight_speed"]), math.exp(_WILDEST * settings["flight_noise"]) * (1 + 1e-9)
        uninsured, sizes = self._uninsured(replica, morning.balances), np.maximum(morning.assets, 1)
        banks = np.flatnonzero(morning.standing).tolist()
        could_raise = [self._could_raise(replica, morning, bank, terms) for bank in banks]
        # Funding that came with an estate does not count against a bank. After a transfer, any of it may have.
        may_inherit = not morning.in_receivership and len(banks) < len(morning.banks)
        inherited = -morning.balances[Account.CENTRAL_BANK_FUNDING] * may_inherit
        fled = morning.take(Kind.DEPOSITOR_FLIGHT)
        outflows = fled.moved[Account.DEPOSITS]
        for bank, cash in zip(banks, could_raise, strict=True):
            its_speed = int(own_or(replica, Own.FLIGHT_SPEED, bank, speed))
            due = min(self._at_alarm[bank] * its_speed // WHOLE, uninsured[bank])
            must_flee = due > 0 and (cash + inherited[bank]) * doubt < uninsured[bank]
            if outflows[bank] > 0 and cash >= doubt * max(uninsured[bank], 1):
                yield Finding(Fault.FLIGHT_UNEARNED, fled.entry, bank)
            elif (outflows[bank] > 0 or must_flee) and outflows[bank] != due:
                yield Finding(Fault.FLIGHT_DIFFERS, fled.entry, bank, Account.DEPOSITS, NONE, due, outflows[bank])
        others, total = np.flatnonzero(morning.standing & (outflows <= 0)), int(outflows[outflows > 0].sum())
        yield from is_shared_by_weight(-total, sizes, fled, Account.DEPOSITS, Fault.FLIGHT_DIFFERS, others)

    def _could_raise(self, replica: Replica, morning: Morning, bank: int, terms: Record) -> float:
        haircut, balances = haircut_of(replica, bank, terms), morning.balances[:, bank]
        if haircut == NONE or own_or(replica, Own.DEPOSIT_GUARANTEE, bank, terms.deposit_guarantee):
            return math.inf
        bonds = balances[Account.SECURITIES_USABLE] + balances[Account.COLLATERAL_RECEIVED]
        unused = secured_by(balances, bonds, haircut, terms) + balances[Account.CENTRAL_BANK_FUNDING]
        return float(balances[Account.CASH] + unused)

    def _uninsured(self, replica: Replica, balances: Ints) -> list[int]:
        found = []
        for bank, (opening, created) in enumerate(
            zip(self._opening, replica.ledgers["deposits_created"].tolist(), strict=True)
        ):
            listed = self._listed.get(bank)
            insured = max(opening - (opening * self._share // WHOLE if listed is None else listed), 0)
            share = WHOLE - self._share if listed is None or not opening else insured * WHOLE // opening
            found.append(max(-int(balances[Account.DEPOSITS, bank]) - insured - created * share // WHOLE, 0))
        return found
