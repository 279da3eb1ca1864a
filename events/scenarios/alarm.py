"""Depositors start to ask whether their banks could pay them."""

from collections.abc import Sequence

import attrs

from events.scenarios.event import Event, OnDay
from events.simulation import Simulation
from market.settings import idle
from market.settings.outlook import Outlook


@attrs.frozen
class Alarm(OnDay):
    """From `day`, for `alarm_days`, uninsured depositors leave any bank that could not pay them all.

    It needs the settings `flight_speed` and `central_bank_haircut`.

    >>> config = interbank.Config(flight_speed=0.25, central_bank_haircut=0.4, events=[interbank.Alarm(day=500)])
    """

    type_name = "alarm"
    raises_alarm = True

    def why_idle(self, run: Outlook, earlier: Sequence[Event]) -> str | None:
        if not (any(run.values_anywhere("flight_speed")) and any(run.values("alarm_days"))):
            return "flight_speed or alarm_days is zero, so nobody runs"
        return idle.if_nobody_flees(run)

    def begin(self, simulation: Simulation) -> None:
        simulation.alarm.raised_on.add(self.day)

    def in_words(self) -> str:
        return f"{self.when}, depositors become alarmed."
