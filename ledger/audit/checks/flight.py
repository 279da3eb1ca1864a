"""Check 12 on depositor flight: only during an alarm, only from a weak bank, and of the size that the rule gives."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from ledger.accounts import Account
from ledger.audit.checks.arithmetic import advance_rate, floor_of
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.morning import Morning, is_shared_by_weight
from ledger.audit.checks.replayed import in_force
from ledger.audit.faults import Fault
from ledger.audit.replica import Replica, banks_of
from ledger.entries import NONE, WHOLE, Floats, Ints, Kind, Own, Record, billionths

_WILDEST = 8  # Standard deviations. Depositors misjudge a bank by more than this less than once in 10¹⁵.


class FlightCheck:
    def __init__(self) -> None:
        self.alarm_is_on, self._last_raised = False, 0
        self._at_alarm = np.zeros(0, np.int64)

    def open(self, replica: Replica, settings: Mapping[str, Any]) -> None:
        """Note the close of day 0, when the insured deposits are fixed."""
        table = settings["bank_table"] or {}
        deposits, assumed = (-replica.balances[Account.DEPOSITS]).tolist(), billionths(settings["uninsured_share"])
        listed = dict(zip(banks_of(replica), table.get("uninsured_deposits", ()), strict=False))
        self._insured, self._insured_share = np.zeros((2, len(deposits)), np.int64)
        for bank, cents in enumerate(deposits):
            given = listed.get(bank)
            self._insured[bank] = insured = max(cents - (cents * assumed // WHOLE if given is None else given), 0)
            self._insured_share[bank] = WHOLE - assumed if given is None or not cents else insured * WHOLE // cents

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
        cash = _could_raise(replica, morning.balances, terms)
        # Funding that came with an estate does not count against a bank. After a transfer, any of it may have.
        may_inherit = not morning.in_receivership and morning.standing.sum() < len(morning.banks)
        inherited = -morning.balances[Account.CENTRAL_BANK_FUNDING] * may_inherit
        due = np.minimum(_floors(self._at_alarm, in_force(replica, Own.FLIGHT_SPEED, speed)), uninsured)
        must_flee = (due > 0) & ((cash + inherited) * doubt < uninsured)
        fled = morning.take(Kind.DEPOSITOR_FLIGHT)
        outflows = fled.moved[Account.DEPOSITS]
        for bank in np.flatnonzero(morning.standing & ((outflows > 0) | must_flee)).tolist():
            if outflows[bank] > 0 and cash[bank] >= doubt * max(uninsured[bank], 1):
                yield Finding(Fault.FLIGHT_UNEARNED, fled.entry, bank)
            elif outflows[bank] != due[bank]:
                yield Finding(Fault.FLIGHT_DIFFERS, fled.entry, bank, Account.DEPOSITS, NONE, due[bank], outflows[bank])
        others, total = np.flatnonzero(morning.standing & (outflows <= 0)), int(outflows[outflows > 0].sum())
        yield from is_shared_by_weight(-total, sizes, fled, Account.DEPOSITS, Fault.FLIGHT_DIFFERS, others)

    def _uninsured(self, replica: Replica, balances: Ints) -> Ints:
        insured = self._insured + _floors(replica.ledgers["deposits_created"], self._insured_share)
        return np.asarray(np.maximum(-balances[Account.DEPOSITS] - insured, 0))


_floors: Callable[[Ints, Ints], Ints] = floor_of  # type: ignore[assignment]  # It works on arrays too.


def _could_raise(replica: Replica, balances: Ints, terms: Record) -> Floats:
    """Each ledger's cash, and what it could still borrow. That has no limit without a cap, or under a guarantee."""
    haircut = in_force(replica, Own.CENTRAL_BANK_HAIRCUT, terms.central_bank_haircut)
    loans, bonds = balances[Account.LOANS], balances[Account.SECURITIES_USABLE] + balances[Account.COLLATERAL_RECEIVED]
    if not terms.lend_at_par:
        loans, bonds = loans - balances[Account.UNREALISED_LOSSES], floor_of(bonds, advance_rate(terms))
    on_loans = _floors(np.maximum(loans, 0), WHOLE - haircut) - balances[Account.SECURED_BORROWING]
    cash = balances[Account.CASH] + bonds + np.maximum(on_loans, 0) + balances[Account.CENTRAL_BANK_FUNDING]
    is_guaranteed = in_force(replica, Own.DEPOSIT_GUARANTEE, terms.deposit_guarantee) != 0
    return np.where((haircut == NONE) | is_guaranteed, np.inf, cash)
