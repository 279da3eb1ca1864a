"""A reverse stress test: the least shock at which a bank or a fund fails."""

from collections.abc import Callable
from typing import Any, NamedTuple

STEPS = 8  # The range is first tried at even steps, which shows whether a larger shock can do less harm.
HALVINGS = 7
FOUND, FAILS_AT_MILDEST, NEVER_FAILS, FAILS_ANYWAY = "found", "fails_at_mildest", "never_fails", "fails_anyway"
FirstToFail = Callable[[float], str | None]


def no_threshold(status: str) -> dict[str, Any]:
    return {"threshold": None, "bank": None, "monotone": True, "status": status}


class Search(NamedTuple):
    key: str
    mildest: float
    harshest: float
    whole: bool
    other_end: float | None = None  # A range of prices across par is searched from par towards both ends.

    def least(self, first_to_fail: FirstToFail) -> dict[str, Any]:
        """The `threshold`, to a thousandth of the range; the `bank` that fails there; `monotone`; and `status`."""
        sides = [self._towards(end, first_to_fail) for end in (self.harshest, self.other_end) if end is not None]
        found = [side for side in sides if side["threshold"] is not None]
        return min(found, key=lambda side: abs(side["threshold"] - self.mildest), default=sides[0])

    def _towards(self, end: float, first_to_fail: FirstToFail) -> dict[str, Any]:
        span = end - self.mildest
        values = list(dict.fromkeys(self._legal(self.mildest + span * step / STEPS) for step in range(STEPS + 1)))
        outcomes = list(map(first_to_fail, values))
        first = next((place for place, bank in enumerate(outcomes) if bank is not None), None)
        if first is None:
            return no_threshold(NEVER_FAILS)
        safe, fatal, bank = values[max(first - 1, 0)], values[first], outcomes[first]
        for _ in range(HALVINGS):
            middle = self._legal((safe + fatal) / 2)
            if middle in (safe, fatal):
                break
            if (failed := first_to_fail(middle)) is None:
                safe = middle
            else:
                fatal, bank = middle, failed
        status = FOUND if first else FAILS_AT_MILDEST
        return {"threshold": fatal, "bank": bank, "monotone": None not in outcomes[first:], "status": status}

    def _legal(self, value: float) -> float:
        return round(value) if self.whole else round(value, 9)
