"""What each setting may be, and how people write it."""

import difflib
import math
import re
from collections.abc import Iterable
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import attrs

from ledger.errors import InputError

MAX_BANKS = 20_000
MAX_DAYS = 1_000_000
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
        return f"a {'whole ' * self.whole}number from {low} to {high}{', or none' * self.optional}"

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


def parsed(name: str, value: object, allowed: Number | Choice) -> Any:
    try:
        return allowed(value)
    except InputError as error:
        raise InputError(f"{name} = {value!r}: {error}") from None


RATE = Number(0, 1)
OPTIONAL_RATE = Number(0, 1, optional=True)
ALLOWED: dict[str, Number | Choice] = {
    "banks": Number(2, MAX_BANKS, whole=True),
    "days": Number(1, MAX_DAYS, whole=True),
    "seed": Number(0, 2**62, whole=True),
    "notice_days": Number(0, MAX_DAYS, whole=True),
    "reserve_ratio": RATE,
    "outflow_rate": RATE,
    "min_leverage": RATE,
    "target_leverage": RATE,
    "new_equity": RATE,
    "new_securities": OPTIONAL_RATE,
    "growth": RATE,
    "growth_volatility": Number(0, 1000),
    "size_exponent": Number(0.1, 1000, optional=True),
    "initial_size": Number(0.01, 10**16),
    "payment_volatility": RATE,
    "learning_rate": RATE,
    "shock_centering": Choice(("equal", "proportional")),
    "initial_trust": Choice(("random", "size")),
    "own_collateral_order": Choice(("least_trusted", "most_trusted")),
    "market": Choice(("secured", "unsecured")),
    "central_bank_haircut": OPTIONAL_RATE,
    "collateral_volatility": RATE,
}
FIXED_AT_OPENING = ("banks", "days", "seed", "size_exponent", "initial_size", "initial_trust")

_SYMBOLS = {
    "banks": "n",
    "reserve_ratio": "alpha α",
    "outflow_rate": "beta β",
    "min_leverage": "gamma γ",
    "target_leverage": "gamma_star gamma* γ*",
    "new_equity": "gamma_new γ_new",
    "new_securities": "beta_new β_new",
    "growth": "g",
    "growth_volatility": "v",
    "size_exponent": "nu ν",
    "initial_size": "x0 x_0",
    "payment_volatility": "sigma σ",
    "learning_rate": "lambda lambda_ λ",
}


def suggestion(word: object, known: Iterable[str], limit: int = 30) -> str:
    """How to go on after a name that is not among `known`."""
    known, wanted = list(known), str(word).strip().lower()
    for key, symbols in _SYMBOLS.items():
        if wanted in symbols.split() and key in known:
            return f"The paper's {word} is called {key} here"
    by_lower = {name.lower(): name for name in known}
    if nearest := difflib.get_close_matches(wanted, by_lower, n=1):
        return f"Did you mean {by_lower[nearest[0]]}?"
    return f"Choose from {', '.join(known[:limit])}{', ...' * (len(known) > limit)}"


def contradictions(settings: dict[str, Any]) -> list[str]:
    target, minimum = settings["target_leverage"], settings["min_leverage"]
    if target < minimum:
        return [f"target_leverage = {target:g} is under min_leverage = {minimum:g}: raise one or lower the other"]
    return []


def doubts(settings: dict[str, Any]) -> list[str]:
    """Values that are legal, but outside the range in which the paper studied the model."""
    exponent = settings["size_exponent"]
    outside = {
        "payment_volatility": settings["payment_volatility"] > 0.1 and "over 10%, so deposits often hit zero",
        "growth": settings["growth"] > 0.004 and "over ten times the paper's rate; it is a rate a day",
        "growth_volatility": settings["growth_volatility"] > 10 and "over 10",
        "size_exponent": exponent is not None and not 1 <= exponent <= 3 and "not between 1 and 3",
        "new_equity": settings["new_equity"] <= settings["min_leverage"] and "not above min_leverage",
        "reserve_ratio": 0 < settings["outflow_rate"] < settings["reserve_ratio"] and "above outflow_rate",
    }
    return [f"{key} = {settings[key]:g} is outside the paper's range: {why}" for key, why in outside.items() if why]
