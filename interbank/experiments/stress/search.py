"""A reverse stress test: the least shock at which a bank fails."""

from collections.abc import Callable
from typing import Any, NamedTuple

STEPS = 8  # The range is first tried at even steps, which shows whether a larger shock can do less harm.
HALVINGS = 7


class Search(NamedTuple):
    key: str
    mildest: float
    harshest: float
    whole: bool

    def least(self, first_to_fail: Callable[[float], str | None]) -> dict[str, Any]:
        """The `threshold`, to a thousandth of the range; the `bank` that fails there; and if failure is `monotone`."""
        span = self.harshest - self.mildest
        values = list(dict.fromkeys(self._legal(self.mildest + span * step / STEPS) for step in range(STEPS + 1)))
        outcomes = list(map(first_to_fail, values))
        first = next((place for place, bank in enumerate(outcomes) if bank is not None), None)
        if first is None:
            return {"threshold": None, "bank": None, "monotone": True}
        safe, fatal, bank = values[max(first - 1, 0)], values[first], outcomes[first]
        for _ in range(HALVINGS):
            middle = self._legal((safe + fatal) / 2)
            if middle in (safe, fatal):
                break
            if (failed := first_to_fail(middle)) is None:
                safe = middle
            else:
                fatal, bank = middle, failed
        return {"threshold": fatal, "bank": bank, "monotone": None not in outcomes[first:]}

    def _legal(self, value: float) -> float:
        return round(value) if self.whole else round(value, 9)
