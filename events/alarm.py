"""When depositors are alarmed. Only then can they run from a weak bank."""

import attrs

from market.distress import flight
from market.settings.declared import Settings
from market.state import Market


@attrs.define
class DepositorAlarm:
    """The alarm lasts for `alarm_days` from an alarm event, from each day of a run, or from the morning after a
    failure.
    """

    raised_on: set[int] = attrs.field(factory=set)  # Today or tomorrow.
    _last_raised: int = 0
    _is_on: bool = False

    def let_depositors_flee(self, market: Market, settings: Settings, day: int) -> None:
        was_on, raised = self._is_on, day in self.raised_on
        if not (was_on or raised):
            return
        if raised:
            self.raised_on.remove(day)
            self._last_raised = day
        self._is_on = day - self._last_raised < settings.alarm_days
        if self._is_on and not was_on:
            flight.begin_alarm(market)
        if self._is_on and market.bank_rules["flight_speed"].any():
            flight.flee(market, flight.misjudgements(settings))
