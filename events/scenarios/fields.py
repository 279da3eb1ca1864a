"""How an event declares a field: how a user's value for it is read, and how reports put that value in words."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from ledger.directory import LARGEST, Banks
from ledger.support.errors import InputError
from ledger.support.spelling import find_name
from market.settings.ranges import RATE, Number, parsed


class Bounds(NamedTuple):
    """The days and banks that a run's events may name."""

    last_day: int
    names: Sequence[str] | None  # Of banks and groups, or None if their table could not be read.
    funds: Sequence[str] = ()  # Of funds and their groups.


Reader = Callable[[Any, Bounds], Any]  # It returns the checked value, or raises InputError.


class Field(NamedTuple):
    read: Reader
    phrase: str = ""  # For a share: the words around a value, such as "a haircut of {}".
    heading: str = ""  # For a share: the title of a column or an axis.
    mildest: float | None = None  # The value that does no harm. A search for a breaking point starts nearest to it.
    is_yield: bool = False  # It is then shown in basis points.


def field(read: Reader, default: Any = attrs.NOTHING, hashed: bool | None = None, **words: Any) -> Any:
    """Declare a field. `words` are the other members of `Field`."""
    return attrs.field(default=default, hash=hashed, metadata={Field: Field(read, **words)})


def share_field(
    phrase: str, heading: str, allowed: Number = RATE, default: Any = attrs.NOTHING, mildest: float | None = 0
) -> Any:
    """Declare a field that reports show as a percentage."""
    return field(lambda value, _: allowed(value), default, phrase=phrase, heading=heading, mildest=mildest)


def day_field() -> Any:
    return field(read_day)


def bank_field(default: Any = attrs.NOTHING) -> Any:
    return field(read_bank, default)


def is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | Mapping)


def with_total(daily: object, value: Any, key: str, allowed: Number) -> Any:
    """A new value for a field that has a number for each day. It is a list, or else the total for these `daily` ones.

    They are then scaled to add up to it. If they add up to nothing, it all falls on one day.
    """
    if isinstance(value, str) and ("[" in value or "," in value):
        return value.strip("[] ").split(",")
    if is_list(value):
        return value
    shape = [parsed(key, each, allowed) for each in daily] if isinstance(daily, list | tuple | np.ndarray) else []
    size = parsed(key, value, allowed)
    return [size * (each / sum(shape)) for each in shape] if abs(sum(shape)) > 1e-15 else [size]


def read_day(given: Any, bounds: Bounds) -> int:
    allowed = Number(1, bounds.last_day, whole=True)
    try:
        return int(allowed(given))
    except InputError as error:
        if str(error).endswith(str(allowed)):
            raise InputError(f"{error}, the run's last day") from None
        raise


def read_bank(given: Any, bounds: Bounds) -> Banks:
    """Read a bank, a group or a list of either. "all" and "none" stand for every bank, unless one has that name."""
    if given is None or (str(given).lower() in ("all", "none") and given not in (bounds.names or ())):
        return None
    if not is_list(given):
        return _full_name(given, bounds)
    names = [str(name) for name in given]
    if not names or LARGEST in names:
        raise InputError(f'a list needs at least one bank or group, and cannot hold "{LARGEST}"')
    return tuple(_full_name(name, bounds) for name in names)


def _full_name(given: object, bounds: Bounds) -> str:
    """The bank or group that `given` names. It may be a number, since some tables number their banks."""
    name = str(given)
    if name == LARGEST or bounds.names is None:
        return name
    if name in bounds.funds and name not in bounds.names:
        raise InputError(f"{name} stands for funds, and this acts on banks")
    return find_name(name, bounds.names, "bank or group")
