"""`Behaviour`: the user's own rule for the banks, which a config lists among its events."""

import sys
from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple, Self

import attrs

from events.behaviour_fields import field_of, stored_value
from events.class_text import being_defined
from events.live import LiveMarket
from events.scenarios.event import Event
from events.scenarios.fields import Field
from ledger.entries import Floats
from ledger.support.errors import InputError
from ledger.support.wording import listed, setting
from market.settings.declared import MAX_DAYS

METHODS = ("morning", "new_money", "payments", "leverage_exposure", "offers", "limits", "ranking")
STORED_TYPE = "behaviour"


class AsWritten(NamedTuple):
    """A user's class, before attrs has made it over."""

    text: str
    members: tuple[str, ...]


@attrs.frozen
class _Lasting(Event):
    """What a behaviour has in common with the record of one in a stored run."""

    start: int = attrs.field(default=1, kw_only=True)
    end: int | None = attrs.field(default=None, kw_only=True)

    can_fail_a_bank = True
    raises_alarm = True  # It may add any event.

    @property
    def first_day(self) -> int:
        return self.start

    @property
    def last_day(self) -> int:
        return MAX_DAYS if self.end is None else self.end

    @property
    def last_change(self) -> int:
        return self.start if self.end is None else self.end

    @property
    def name(self) -> str:
        return f"{self.as_table()['name']} behaviour"

    def as_written(self) -> dict[str, Any]:
        table = self.as_table()
        return {"type": table["name"], "start": self.start, "end": self.end, **table["fields"]}

    def in_words(self) -> str:
        table = self.as_table()
        days = f"From day {self.start:,}" + ("" if self.end is None else f" to day {self.end:,}")
        values = listed([f"{key} = {setting(value)}" for key, value in table["fields"].items()], 9)
        said = f"{days}, your own rule {table['name']} applies{', with ' + values if values else ''}."
        if self.end is not None and "morning" in table["methods"]:
            said += " Whatever it sets stays in force after that."
        return said


@attrs.frozen
class Behaviour(_Lasting):
    """Your own rule for the banks. Subclass it under `@attrs.frozen`, define any methods, and list it in `events`.

    It applies from day `start` to day `end`, or to the last. Once a day, each method gets a `LiveMarket` and the
    paper's answer for all banks, in currency units, and returns its own. Only the difference is applied.

    >>> import attrs
    >>> @attrs.frozen
    ... class Hoarding(interbank.Behaviour):
    ...     share: float = 0.5
    ...     def offers(self, market, cash):
    ...         return cash * (1 - self.share)
    >>> run = interbank.simulate(interbank.Config(banks=10, days=100, events=[Hoarding(start=50)]))
    """

    __as_written__: ClassVar[AsWritten]

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if taken := sorted(vars(cls).keys() & RESERVED):
            raise InputError(f"{cls.__name__} cannot have a member called {taken[0]}, which every event has. Rename it")
        if "__as_written__" not in vars(cls):  # attrs makes the class a second time, and without some of its members.
            cls.__as_written__ = AsWritten(being_defined(cls.__name__, sys._getframe(1)), tuple(vars(cls)))  # noqa: SLF001

    def morning(self, market: LiveMarket) -> None:
        """Act after the day's events. Only here can you `post`, `set`, `add` and `give_notice`."""

    def new_money(self, market: LiveMarket, amounts: Floats) -> Floats:
        """How much each bank's balance sheet grows today. Less than zero counts as zero."""
        return amounts

    def payments(self, market: LiveMarket, inflows: Floats) -> Floats:
        """Each bank's net inflow of deposits. No bank loses more than it has, and inflows are scaled to outflows."""
        return inflows

    def leverage_exposure(self, market: LiveMarket, assets: Floats) -> Floats:
        """What each bank divides its own funds by, when it decides whether to give notice."""
        return assets

    def offers(self, market: LiveMarket, cash: Floats) -> Floats:
        """What each bank offers to lend today, up to its free cash."""
        return cash

    def limits(self, market: LiveMarket, limits: Floats) -> Floats:
        """The most that each bank may have lent to each, as [lender, borrower]. Loans already made stay."""
        return limits

    def ranking(self, market: LiveMarket, trust: Floats) -> Floats:
        """Scores as [lender, borrower]. A borrower asks the lender with the highest first."""
        return trust

    @classmethod
    def fields(cls) -> dict[str, Field]:
        return {field.name: field_of(field) for field in attrs.fields(cls) if field.init}

    def as_table(self) -> dict[str, Any]:
        own = {key: stored_value(getattr(self, key)) for key in self.fields() if key not in ("start", "end")}
        kind, days = type(self), {"start": self.start, "end": self.end}
        return {"type": STORED_TYPE, "name": kind.__name__, **days, "fields": own, "methods": methods_of(kind)}

    def field_value(self, field: str) -> Any:
        value = getattr(self, field)
        return (
            str(dict(value) if isinstance(value, Mapping) else value) if isinstance(value, tuple | Mapping) else value
        )

    def added_on(self, day: int) -> Self:
        return attrs.evolve(self, start=day) if self.start == 1 else self

    def problems(self, last_day: int) -> Iterator[str]:
        if self.last_day < self.start:
            yield f"{type(self).__name__} ends on day {self.end}, before it starts on day {self.start}"


# A subclass may have its own `bank`, which means what it does in any event, and its own default days.
RESERVED = {name for name in (*dir(Behaviour), "type", "type_name") if name[0] != "_"} - {
    *METHODS,
    "start",
    "end",
    "bank",
}


def own_classes(kind: type[Behaviour]) -> list[type[Behaviour]]:
    """The class, and those of the user's behaviours from which it inherits."""
    return [each for each in kind.__mro__ if issubclass(each, Behaviour) and each is not Behaviour]


def text_of(kind: type[Behaviour]) -> str:
    return "\n\n".join(filter(None, (each.__as_written__.text for each in reversed(own_classes(kind)))))


def methods_of(kind: type[Behaviour]) -> list[str]:
    return [name for name in METHODS if getattr(kind, name) is not getattr(Behaviour, name)]


@attrs.frozen(repr=False)
class StoredBehaviour(_Lasting):
    """What a stored run says of a behaviour. It can be described and audited, but not run."""

    table: Mapping[str, Any] = attrs.field(hash=False)

    def __repr__(self) -> str:
        values = ", ".join(f"{key}={value!r}" for key, value in self.as_written().items() if key != "type")
        return f"<{self.table['name']}({values}), without its code>"

    def as_table(self) -> dict[str, Any]:
        return dict(self.table)
