"""The fields of a user's behaviour. They hold plain values, so that a run can store them and a flag can vary them."""

import math
import re
from collections.abc import Mapping
from functools import partial
from numbers import Integral, Real
from typing import Any

import attrs
import numpy as np
from immutabledict import immutabledict

from events.scenarios.fields import Bounds, Field, read_bank, read_day
from ledger.support.errors import InputError
from market.settings.ranges import Number, Switch

_NUMBER, _WHOLE = Number(-1e18, 1e18), Number(-(10**18), 10**18, whole=True)


def field_of(field: "attrs.Attribute[Any]") -> Field:
    if field.name in ("start", "bank"):
        return Field(read_day if field.name == "start" else _read_its_bank)
    if field.name == "end":
        return Field(lambda given, bounds: None if str(given).lower() == "none" else read_day(given, bounds))
    kind = field.type or type(field.default)
    return Field(partial(_read, set(re.findall(r"\w+", kind.__name__ if isinstance(kind, type) else str(kind)))))


def _read_its_bank(given: Any, bounds: Bounds) -> Any:
    if isinstance(given, Integral) and str(given) not in (bounds.names or ()):
        raise InputError("a field called bank holds the name of one. For its place, call the field something else")
    return read_bank(given, bounds)


def _read(types: set[str], given: Any, _: Bounds) -> Any:
    """Read a value as the field's annotation says. From a flag, every value comes as text."""
    if given is None or (str(given).lower() == "none" and "str" not in types):
        return None
    if not isinstance(given, str | Real | np.bool_) or (isinstance(given, str) and "str" in types):
        return _plain(given)
    if "float" in types:
        return float(given) if isinstance(given, Real) and not math.isnan(given) else _NUMBER(given)
    if "int" in types:
        return _WHOLE(given)
    return Switch()(given) if "bool" in types else _plain(given)


def _plain(given: Any) -> Any:
    if isinstance(given, np.generic):
        given = given.item()
    if isinstance(given, list | tuple):
        return tuple(map(_plain, given))
    if isinstance(given, Mapping) and all(isinstance(key, str) for key in given):
        return {key: _plain(value) for key, value in given.items()}
    if given is None or isinstance(given, str | int) or (isinstance(given, float) and not math.isnan(given)):
        return given
    raise InputError("must be a number, a text or a bool, or a tuple or dict of those, so that a run can store it")


def freeze(behaviour: Any) -> None:
    """Make its fields unchangeable, or one run could leave something in them for the next."""
    for field in attrs.fields(type(behaviour)):
        if hasattr(behaviour, field.name):
            object.__setattr__(behaviour, field.name, _frozen(getattr(behaviour, field.name)))


def _frozen(value: Any) -> Any:
    if isinstance(value, list) or type(value) is tuple:
        return tuple(map(_frozen, value))
    if isinstance(value, Mapping):
        return immutabledict({key: _frozen(each) for key, each in value.items()})
    if isinstance(value, np.ndarray):
        return np.broadcast_to(value, value.shape)  # A view that cannot be written to.
    return frozenset(value) if isinstance(value, set) else value


def stored_value(value: Any) -> Any:
    """The value as JSON gives it back."""
    if isinstance(value, tuple | list):
        return list(map(stored_value, value))
    return {key: stored_value(each) for key, each in value.items()} if isinstance(value, Mapping) else value
