"""What every event can be asked. The parser, the warnings, the clock and the reports know no more of it than this."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, ClassVar, Self

import attrs

from events.scenarios.fields import Field, day_field, with_total
from events.simulation import Simulation
from ledger.directory import LARGEST, Banks
from ledger.support.wording import listed
from market.settings.in_force import scaled
from market.settings.outlook import Outlook
from market.settings.ranges import Number


@attrs.frozen
class Event:
    """An event must have `type_name`, `in_words`, and `begin` or `carry_on`. Everything else has a default."""

    type_name: ClassVar[str]  # As in a settings file: type = "bank_run".

    # What the warnings and reports must know about it.
    is_a_shock: ClassVar[bool] = True  # If not, it comes first in the morning, and a stress test's baseline has it too.
    can_fail_a_bank: ClassVar[bool] = False
    raises_alarm: ClassVar[bool] = False
    costs_own_funds: ClassVar[bool] = False  # In proportion to a bank's assets, so that equity decides who fails.
    defaults_its_bank: ClassVar[bool] = False
    drains_reserves: ClassVar[bool] = False  # Reports then say when the rate leaves the floor.

    # Its fields.

    @property
    def first_day(self) -> int:
        raise NotImplementedError

    @property
    def last_day(self) -> int:
        raise NotImplementedError

    @property
    def last_change(self) -> int:
        """The day from which the market can settle. For an event that lasts to the end, that is its first."""
        return self.last_day

    @property
    def bank(self) -> Banks:
        """The banks that the event names. It is None for an event that hits them all, or that has no such field."""
        return None

    @property
    def new_settings(self) -> Mapping[str, Any]:
        """The settings to which the event gives new values."""
        return {}

    @property
    def factors(self) -> Mapping[str, float]:
        """The settings whose values the event multiplies, each with its factor."""
        return {}

    def settings_after(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        """What becomes of these settings, for the banks that the event hits."""
        return {**settings, **self.new_settings, **scaled(settings, self.factors)}

    @classmethod
    def fields(cls) -> dict[str, Field]:
        return {field.name: field.metadata[Field] for field in attrs.fields(cls)}

    def as_table(self) -> dict[str, Any]:
        """The event as a manifest holds it."""
        return {"type": self.type_name, **attrs.asdict(self)}

    def as_written(self) -> dict[str, Any]:
        """The event as a settings file holds it."""
        return self.as_table()

    def added_on(self, day: int) -> Self:
        """The event as it is meant when it is added to a simulation whose next day is `day`."""
        return self

    @property
    def can_be_aimed(self) -> bool:
        """Whether it names banks, so that a stress test can put another in their place."""
        return self.bank is not None

    def aimed_at(self, bank: str) -> Self:
        return attrs.evolve(self, **{"bank": bank}) if self.can_be_aimed else self

    def held_under(self, caps: Mapping[str, float]) -> Self:
        """The same event, except that it gives none of these settings a value over its cap."""
        return self

    # A key like event.1.rate names one of its fields, so that experiments can vary it.

    @classmethod
    def with_field(cls, table: Mapping[str, Any], field: str, value: Any, key: str) -> dict[str, Any]:
        """The unchecked `table` of such an event, with a new value for `field`. `key` names that in a message."""
        return {**table, field: value}

    def field_value(self, field: str) -> Any:
        """The value of `field` as one cell of a table of results, in which a list of banks is text."""
        value = getattr(self, field)
        return ", ".join(value) if isinstance(value, tuple | list) else value

    def exact_field_value(self, field: str) -> Any:
        """The cell to use where `field_value` is the same for two events that differ."""
        return self.field_value(field)

    def without(self, field: str) -> Self | None:
        """What is left of the event without the shock that `field` measures, if anything."""
        return None

    # What makes it invalid or idle.

    def problems(self, last_day: int) -> Iterator[str]:
        """Say what is wrong with fields that are each valid alone. `last_day` is the run's."""
        yield from ()

    def misaimed(self, funds: Sequence[str]) -> Iterator[str]:
        """Say what is wrong with whom it names, given the names of the funds and their groups."""
        yield from ()

    def why_idle(self, run: Outlook, earlier: Sequence["Event"]) -> str | None:
        """Why the event can have no effect on `run` after the `earlier` events, or None if it can have one."""
        return None

    # What it does.

    def begin(self, simulation: Simulation) -> Any:
        """Act on the morning of the first day. Whatever this returns is handed to `carry_on`."""

    def carry_on(self, simulation: Simulation, noted: Any) -> None:
        """Act on each morning from the first day to the last. On the first, `begin` has just acted."""

    def finish(self, simulation: Simulation) -> None:
        """Act on the morning after the last day."""

    # In words.

    def in_words(self) -> str:
        """One whole sentence that says what happens, and when."""
        raise NotImplementedError

    @property
    def name(self) -> str:
        """The kind of event in words, such as "bank run"."""
        return self.type_name.replace("_", " ")

    @property
    def who(self) -> str:
        """The banks that it hits, in words."""
        if self.bank is None:
            return "every bank"
        if self.bank == LARGEST:
            return "the largest bank"
        return self.bank if isinstance(self.bank, str) else listed(self.bank)

    @property
    def when(self) -> str:
        """The opening of its sentence, such as "On day 5"."""
        raise NotImplementedError


@attrs.frozen
class OnDay(Event):
    """An event that is dated by one day."""

    day: int = day_field()

    @property
    def first_day(self) -> int:
        return self.day

    @property
    def last_day(self) -> int:
        return self.day

    @property
    def when(self) -> str:
        return f"On day {self.day:,}"


@attrs.frozen
class DayByDay(OnDay):
    """An event with a number for each day in turn. To vary it, one number stands for their total."""

    daily_field: ClassVar[str]
    allowed_total: ClassVar[Number]

    @property
    def last_day(self) -> int:
        return self.day + len(getattr(self, self.daily_field)) - 1

    @classmethod
    def with_field(cls, table: Mapping[str, Any], field: str, value: Any, key: str) -> dict[str, Any]:
        if field == cls.daily_field:
            value = with_total(table.get(field), value, key, cls.allowed_total)
        return super().with_field(table, field, value, key)

    def field_value(self, field: str) -> Any:
        return round(sum(getattr(self, field)), 12) if field == self.daily_field else super().field_value(field)

    def exact_field_value(self, field: str) -> Any:
        if field == self.daily_field:
            return str([round(each, 12) for each in getattr(self, field)])
        return self.field_value(field)

    def problems(self, last_day: int) -> Iterator[str]:
        if self.last_day > last_day:
            yield f"{self.type_name} goes on past day {last_day}, the run's last day"


@attrs.frozen
class OverDays(Event):
    """An event that lasts from day `start` to day `end`, both included."""

    start: int = day_field()
    end: int = day_field()

    @property
    def first_day(self) -> int:
        return self.start

    @property
    def last_day(self) -> int:
        return self.end

    @property
    def when(self) -> str:
        return f"From day {self.start:,} to day {self.end:,}"

    def problems(self, last_day: int) -> Iterator[str]:
        if self.end < self.start:
            yield f"{self.type_name} ends on day {self.end}, before it starts on day {self.start}"

    def step_on(self, day: int, cents: int) -> int:
        """The part of `cents` that falls on `day`, if the amount is spread evenly over the event's days."""
        days, done = self.end - self.start + 1, day - self.start
        return cents * (done + 1) // days - cents * done // days


def as_tables(events: Sequence[Event]) -> list[dict[str, Any]]:
    return [event.as_table() for event in events]
