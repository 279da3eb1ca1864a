"""Run the checks on rare entries, on the days that call for them. They are plain Python, so calm runs pay nothing."""

import numpy as np

from ledger.audit.checks import events, sales, unrealised
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.fire_sales import PriceCheck
from ledger.audit.checks.flight import FlightCheck
from ledger.audit.checks.funds import FundCheck
from ledger.audit.checks.morning import WINDING_UP, Morning
from ledger.audit.checks.own_entries import own_entries_keep_the_price
from ledger.audit.checks.recoveries import recoveries_are_right
from ledger.audit.replica import Replica
from ledger.audit.schedule import Schedule, readable
from ledger.entries import FUND_KINDS, NONE, Kind, Record, Records
from ledger.forms import EVENTS, FORMS

_DEFAULT, _REVALUATION, _CUSTOM = Kind.DEFAULT.value, Kind.REVALUATION.value, Kind.CUSTOM.value
_DELEVERAGING, _FIRE_SALE, _ESTATE_SALE = Kind.DELEVERAGING.value, Kind.FIRE_SALE.value, Kind.ESTATE_SALE.value
_INTEREST = (Kind.INTEREST, Kind.INTEREST_PASSED_ON, Kind.INTEREST_SETTLEMENT)
_AFTER_THE_SALES = {kind.value for kind, form in FORMS.items() if form.step > EVENTS}


def _may_follow_a_sale(replica: Replica, lines: Records) -> bool:
    """Whether the day has a sale, or another entry that can name one of yesterday's as its cause."""
    if replica.posted[_FIRE_SALE] or replica.posted[_ESTATE_SALE] or replica.posted[_DELEVERAGING]:
        return True
    return bool(replica.posted[_REVALUATION] and (lines["cause"][lines["kind"] == _REVALUATION] != NONE).any())


class CrisisChecks:
    def __init__(self) -> None:
        self._flight, self._price = FlightCheck(), PriceCheck()
        self._triggers = np.zeros(0, np.int64)
        self._has_memos = False
        self.funds: FundCheck | None = None

    def before_reading(self, schedule: Schedule, replica: Replica, lines: Records, terms: Records) -> list[Finding]:
        """The replica is as it stood at the last close."""
        if schedule.pressure_left is not None:
            self._price.pressure = schedule.pressure_left
        raised = schedule.raises_alarm or replica.posted[_DEFAULT] > 0
        may_flee = may_shrink = False
        if raised or self._flight.alarm_is_on:
            with readable():
                may_flee = self._flight.follow_the_alarm(replica, terms[0].day, schedule.in_force, raised)
        if schedule.banks_can_shrink:
            is_calm = len(lines) == 0 or lines[0].kind in _AFTER_THE_SALES
            may_shrink = not is_calm or bool(sales.over_target(replica, replica.balances, self._triggers, terms[0]))
        found: list[Finding] = []
        if schedule.checked_events or may_shrink or may_flee:
            with readable():
                found += self._check_the_morning(schedule, replica, lines, terms[0], may_shrink, may_flee)
        if self._has_memos and (lines["kind"] == Kind.REALISED_LOSS).any():
            found += unrealised.losses_are_booked(replica, lines)
        return found

    def _check_the_morning(
        self, schedule: Schedule, replica: Replica, lines: Records, terms: Record, may_shrink: bool, may_flee: bool
    ) -> list[Finding]:
        """Go through the morning in the order in which it happens, and ask at each step what was due."""
        morning = Morning(replica, lines, int(terms.day))
        morning.skip(_INTEREST)
        found = list(events.events_are_posted(morning, schedule.checked_events, schedule.directory))
        replica.quota[list(events.BY_EVENTS)] = [morning.taken[kind] for kind in events.BY_EVENTS]
        for event in schedule.checked_events:
            if event.type == "default":
                replica.named_to_fail[event.noted] = True
            self._has_memos |= event.type == "unrealised_loss"
        morning.skip([Kind.CUSTOM, Kind.LENDER_NOTICE, *FUND_KINDS])
        for _ in range(schedule.price_drifts):
            morning.take(Kind.REVALUATION)
        if morning.taken[Kind.DEFAULT] and morning.in_receivership:
            _skip_the_clearing(morning)
        if may_shrink and self._is_before_the_sales(morning, terms):
            morning.skip_to(Kind.DELEVERAGING, Kind.FIRE_SALE)
            prices = self._price.before_the_sales(terms)
            found += sales.weak_banks_shrink(replica, morning, terms, self._triggers, *prices, schedule.has_own_code)
        if may_flee and _reach_the_margin(morning):
            morning.skip((Kind.REVALUATION, Kind.MARGIN, Kind.CALLBACK, Kind.LOOP_NETTING))
            morning.skip_to(Kind.DEPOSITOR_FLIGHT)
            found += self._flight.check(replica, morning, terms, schedule.in_force)
        return found

    def _is_before_the_sales(self, morning: Morning, terms: Record) -> bool:
        """A new price may move no cent. The revaluation that was taken for it may then be the one after the sales."""
        if morning.taken[Kind.REVALUATION] and self._price.pressure_moves(terms):
            return morning.is_still_to_come(Kind.DELEVERAGING, Kind.FIRE_SALE, Kind.REVALUATION)
        return True

    def at_the_close(
        self, schedule: Schedule, replica: Replica, lines: Records, terms: Records, day: int
    ) -> list[Finding]:
        found: list[Finding] = []
        if day == 0:
            with readable():
                self._flight.open(replica, schedule.in_force)
                found += unrealised.memos_open_as_listed(replica, schedule.table)
            self._has_memos, self._triggers = bool(schedule.table), sales.opening_triggers(replica, lines)
            self._price.note_estates(lines)
            if schedule.funds:
                with readable():
                    self.funds = FundCheck(schedule.funds, schedule.ledgers)
        elif schedule.sales_move_price or self._price.is_due or _may_follow_a_sale(replica, lines):
            with readable():
                found += self._price.check(replica, lines, terms[0], schedule.in_force)
        if self.funds:
            with readable():
                found += self.funds.check(replica, lines, terms[0], schedule.in_force, schedule.running)
        if replica.posted[_CUSTOM] and day:
            found += own_entries_keep_the_price(lines, schedule.mornings_prices(day))
        if replica.posted[_DEFAULT]:
            found += _wind_ups_are_right(schedule, replica, lines, day)
        return found


def _reach_the_margin(morning: Morning) -> bool:
    """Go past the failures that a margin call brought about. Returns False if they may have been the night's."""
    morning.skip((Kind.FIRE_SALE, Kind.REVALUATION))
    if morning.next_kind != Kind.DEFAULT:
        return True
    morning.skip((Kind.DEFAULT, Kind.ESTATE_TRANSFER, *WINDING_UP))
    return morning.is_still_to_come(*map(Kind, _AFTER_THE_SALES))


def _skip_the_clearing(morning: Morning) -> None:
    """Go past the wind-up of the banks that events defaulted, and of those that this left insolvent."""
    morning.skip(WINDING_UP)
    while morning.next_kind == Kind.DEFAULT and morning.own_funds[morning.next_ledger] < 0:
        morning.take(Kind.DEFAULT)
        morning.skip(WINDING_UP)


def _wind_ups_are_right(schedule: Schedule, replica: Replica, lines: Records, day: int) -> list[Finding]:
    found: list[Finding] = []
    if replica.posted[_ESTATE_SALE]:
        found += sales.estates_sell_fairly(replica, lines)
    if schedule.estates_must_sell:
        found += sales.no_estate_keeps_bonds(replica, lines)
    if replica.stated[0].receivership:
        found += recoveries_are_right(replica, lines, day, schedule.failure_cost, schedule.in_force["creditor_ranking"])
    return found
