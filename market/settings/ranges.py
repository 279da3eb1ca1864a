"""The values that a setting may take, and the ways in which people write them, such as 5% or 10_000."""

import math
import re
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import attrs

from ledger.support.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+(_\d+)*\.?(\d+(_\d+)*)?|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)


@attrs.frozen
class Number:
    low: float
    high: float
    whole: bool = False
    optional: bool = False

    def __call__(self, value: object) -> Any:
        if self.optional and (value is None or str(value).strip().lower() in ("none", "unset", "null", "")):
            return None
        number = _number(value)
        if number is None or not self.low <= number <= self.high or (self.whole and number != int(number)):
            raise InputError(f"must be {self}{self._hint(value, number)}")
        return int(number) if self.whole else float(number)

    def __str__(self) -> str:
        low, high = (f"{limit:,}".removesuffix(".0") for limit in (self.low, self.high))
        said = f"a {'whole number' if self.whole else 'number'} from {low} to {high}"
        return f"{said}, or none" if self.optional else said

    def _hint(self, value: object, number: float | None) -> str:
        if isinstance(value, str) and "," in value:
            return ", with a point for decimals and no comma, like 0.05 or 10_000"
        if number is not None and self.high <= 1 < number <= 100:
            return f'. For {number:g} per cent, write {number / 100:g} or "{number:g}%"'
        return ""


def _number(value: object) -> float | None:
    if isinstance(value, str):
        text = value.strip()
        digits = text.removesuffix("%").rstrip()
        if not _NUMBER.fullmatch(digits):
            return None
        exact = Decimal(digits) / (100 if text.endswith("%") else 1)
        return int(exact) if exact == int(exact) else float(exact)
    if isinstance(value, bool) or not isinstance(value, Real | Decimal):
        return None
    if isinstance(value, Integral):
        return int(value)
    return float(value) if math.isfinite(value) else None


@attrs.frozen
class Choice:
    options: tuple[str, ...]

    def __call__(self, value: object) -> str:
        word = str(value).strip().lower()
        if word not in self.options:
            raise InputError(f"must be {self}")
        return word

    def __str__(self) -> str:
        return " or ".join(f'"{option}"' for option in self.options)


@attrs.frozen
class Switch:
    def __call__(self, value: object) -> bool:
        word = str(value).strip().lower()
        if word not in ("true", "false", "yes", "no", "on", "off", "1", "0"):
            raise InputError("must be true or false")
        return word in ("true", "yes", "on", "1")


@attrs.frozen
class Currency:
    def __call__(self, value: object) -> str | None:
        code = str(value).strip().upper()
        if code in ("NONE", "UNSET", "NULL", ""):
            return None
        if not re.fullmatch("[A-Z]{2,8}", code) or code in ("TRUE", "FALSE"):
            raise InputError(f"must be {self}")
        return code

    def __str__(self) -> str:
        return 'a code of letters, like "USD", or none'


Range = Number | Choice | Switch | Currency


def parsed(name: str, value: object, allowed: Range) -> Any:
    try:
        return allowed(value)
    except InputError as error:
        raise InputError(f"{name} = {value!r}: {error}") from None


RATE = Number(0, 1)
OPTIONAL_RATE = Number(0, 1, optional=True)
PRICE = Number(0.01, 2.0)  # Of bonds, as a share of face value. Beyond these, cents could overflow.
