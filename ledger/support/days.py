"""Days as people give them: 5, "5", or the 5.0 that a frame with a gap in it holds."""

from contextlib import suppress
from typing import Any

from ledger.support.errors import InputError


def whole_days(name: str, value: Any) -> int:
    with suppress(TypeError, ValueError, OverflowError):
        if not isinstance(value, bool) and float(value).is_integer():
            return int(float(value))
    raise InputError(f"{name} must be a whole number, not {value!r}")
