"""Run the checks on rare entries, on the days that call for them. They are plain Python, so calm runs pay nothing."""

from ledger.audit.checks import unrealised
from ledger.audit.checks.findings import Finding
from ledger.audit.checks.fire_sales import FireSaleCheck
from ledger.audit.checks.flight import FlightCheck
from ledger.audit.checks.recoveries import recoveries_are_right
from ledger.audit.replica import Replica
from ledger.audit.schedule import Schedule, readable
from ledger.entries import NONE, Kind, Records

_DEFAULT, _UNREALISED_LOSS = Kind.DEFAULT.value, Kind.UNREALISED_LOSS.value
_FIRE_SALE, _ESTATE_SALE, _REVALUATION = Kind.FIRE_SALE.value, Kind.ESTATE_SALE.value, Kind.REVALUATION.value


def _may_follow_a_sale(replica: Replica, lines: Records) -> bool:
    """Whether the day has a sale, or a revaluation that names one as its cause."""
    if replica.posted[_FIRE_SALE] or replica.posted[_ESTATE_SALE]:
        return True
    return bool(replica.posted[_REVALUATION] and (lines["cause"][lines["kind"] == _REVALUATION] != NONE).any())


class CrisisChecks:
    def __init__(self) -> None:
        self._flight: FlightCheck | None = None
        self._sales: FireSaleCheck | None = None
        self._has_memos = False

    def before_reading(self, schedule: Schedule, replica: Replica, lines: Records, terms: Records) -> list[Finding]:
        """The replica is as it stood at the last close."""
        found: list[Finding] = []
        raised = schedule.raises_alarm or replica.posted[_DEFAULT] > 0
        if self._flight and (raised or self._flight.alarm_is_on):
            with readable():
                found += self._flight.check(replica, lines, terms[0], schedule.in_force, raised)
        if replica.quota[_UNREALISED_LOSS]:
            self._has_memos = True
            with readable():
                found += unrealised.losses_are_as_stated(replica, lines, schedule.running)
        if self._has_memos and (lines["kind"] == Kind.REALISED_LOSS).any():
            found += unrealised.losses_are_booked(replica, lines)
        return found

    def at_the_close(
        self, schedule: Schedule, replica: Replica, lines: Records, terms: Records, day: int
    ) -> list[Finding]:
        found: list[Finding] = []
        if day == 0:
            with readable():
                self._flight = FlightCheck(replica, schedule.in_force, schedule.table)
                found += unrealised.memos_open_as_listed(replica, schedule.table)
            self._has_memos, self._sales = bool(schedule.table), FireSaleCheck(replica, lines)
        elif self._sales and (schedule.sales_move_price or self._sales.is_due or _may_follow_a_sale(replica, lines)):
            with readable():
                found += self._sales.check(replica, lines, terms[0], schedule.in_force)
        if replica.posted[_DEFAULT] and replica.stated[0].receivership:
            found += recoveries_are_right(
                replica, lines, day, schedule.failure_cost, schedule.in_force["creditor_ranking"]
            )
        return found
