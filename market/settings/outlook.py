"""What is known of a run before it starts. Settings and events consult it to say whether they can have any effect."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Protocol

import attrs


class Scheduled(Protocol):
    """What a setting needs to know about an event."""

    can_fail_a_bank: ClassVar[bool]
    raises_alarm: ClassVar[bool]

    @property
    def first_day(self) -> int: ...

    @property
    def new_settings(self) -> Mapping[str, Any]: ...


class Table(Protocol):
    """What a setting needs to know about a table of banks."""

    @property
    def exposures(self) -> Sequence[object] | None: ...

    @property
    def secured(self) -> Sequence[bool | None]: ...

    def column(self, field: str) -> list[Any]:
        """Each bank's amount or setting of that name, with None where the table does not give it."""


@attrs.frozen
class Outlook:
    settings: Mapping[str, Any]  # At the opening.
    table: Table | None
    events: Sequence[Scheduled]
    has_funds: bool = False

    def values(self, key: str) -> list[Any]:
        """The setting's value at the opening, and then each that a policy gives it."""
        return [self.settings[key], *(event.new_settings[key] for event in self.events if key in event.new_settings)]

    def values_anywhere(self, key: str) -> list[Any]:
        """The setting's values on any day, and those that the table gives to single banks."""
        own = self.table.column(key) if self.table else []
        return [*self.values(key), *(value for value in own if value is not None)]

    def values_between(self, key: str, start: int, end: int) -> list[Any]:
        """The setting's value on day `start`, and each that a policy gives it from then to day `end`."""
        values = [self.settings[key]]
        for event in sorted(self.events, key=lambda event: event.first_day):
            if key in event.new_settings and event.first_day <= start:
                values = [event.new_settings[key]]
            elif key in event.new_settings and event.first_day <= end:
                values.append(event.new_settings[key])
        return values

    def table_has(self, field: str) -> bool:
        """Whether the table gives this field for any bank."""
        return self.table is not None and any(value is not None for value in self.table.column(field))

    def table_fills(self, field: str) -> bool:
        """Whether the table gives this field for every bank."""
        return self.table is not None and None not in self.table.column(field)

    @property
    def is_ever_capped(self) -> bool:
        """Whether central bank funding has a cap, for any bank and on any day."""
        return any(haircut is not None for haircut in self.values_anywhere("central_bank_haircut"))

    @property
    def can_fail_a_bank(self) -> bool:
        """Whether an event, a fund, or a drifting price of bonds could make a bank fail."""
        return (
            self.has_funds
            or any(event.can_fail_a_bank for event in self.events)
            or any(self.values("collateral_volatility"))
        )
