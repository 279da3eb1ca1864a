"""History matching: which settings the targets rule out, and which come nearest to them."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytics.statistics.emulator import NEIGHBOURS, predict
from analytics.statistics.intervals import t_quantile
from ledger.entries import Floats

CLOSE_ENOUGH = 0.01  # Of a target that is one number. A measure that hardly varies by chance could not meet it exactly.


class Target(NamedTuple):
    low: float
    high: float

    @property
    def is_a_point(self) -> bool:
        return self.low == self.high

    def is_beyond(self, values: Floats) -> bool:
        """Whether the target lies wholly to one side of these values, and not close to the nearest."""
        slack = CLOSE_ENOUGH * abs(self.low) * self.is_a_point
        return bool(self.low - slack > values.max() or self.high + slack < values.min())

    def is_met(self, values: Floats) -> bool:
        """Whether runs at one setting meet the target.

        The interval of their mean must overlap a range. A single number must be one that a further run could give.
        """
        if len(values) < 2:
            return False
        margin = t_quantile(len(values)) * values.std(ddof=1) * np.sqrt(self.is_a_point + 1 / len(values))
        margin = max(margin, CLOSE_ENOUGH * abs(self.low) * self.is_a_point)
        return bool(self.low - margin <= values.mean() <= self.high + margin)


class Match(NamedTuple):
    met: dict[str, NDArray[np.bool_]]  # By measure, the candidates that its target does not rule out.
    best: int  # The candidate that meets most targets, and of those the nearest to them.

    @property
    def not_ruled_out(self) -> NDArray[np.bool_]:
        return np.asarray(np.all(list(self.met.values()), axis=0))

    def met_together(self) -> list[list[str]]:
        """The sets of targets that some candidate meets, and to which no other target can be added. Largest first."""
        rows = np.unique(np.column_stack(list(self.met.values())), axis=0)
        largest = [row for row in rows if row.any() and (rows >= row).all(axis=1).sum() == 1]
        return sorted(([name for name, met in zip(self.met, row, strict=True) if met] for row in largest), key=len)[
            ::-1
        ]


def match(points: Floats, results: Mapping[str, Floats], targets: Mapping[str, Target], candidates: Floats) -> Match:
    """Find the `candidates` that the targets do not rule out, and the best of them.

    `results` has each measure at `points`, or NaN. The true settings pass 95% of the time.
    """
    limit = t_quantile(NEIGHBOURS + 1, tests=len(targets))
    met, distance = {}, np.zeros(len(candidates))
    for name, target in targets.items():
        known = np.isfinite(results[name])
        values, (low, high), slack = results[name][known], target, CLOSE_ENOUGH * abs(target.low)
        # Chance tends to move a positive measure in proportion to its size. Near zero, logs would blow up its noise.
        if values.min() > values.max() / 1000 > 0 and high > 0:
            values, low, high, slack = np.log(values), np.log(max(low, values.min() * 1e-3)), np.log(high), CLOSE_ENOUGH
            low = min(low, high)
        mean, error, spread = predict(points[known], values, candidates)
        gap = np.maximum(np.maximum(low - mean, mean - high), 0)
        met[name] = gap <= (np.maximum(limit * spread, slack) if target.is_a_point else limit * error)
        if target.is_beyond(results[name][known]) and (low > mean.max() or high < mean.min()):
            met[name][:] = False  # No run came there, and no mean is expected to. Only the emulator's doubt is left.
        unit = max(float(np.median(spread)), float(slack / limit), 1e-12)
        # Within a range, the middle is the safest place.
        away = (gap / unit) ** 2 + 0.1 * ((mean - (low + high) / 2) / max(high - low, unit)) ** 2
        distance += away if met[name].any() else 1e-6 * away  # One that is out of reach must not spoil the others.
    return Match(met, int(np.lexsort([distance, -np.sum(list(met.values()), axis=0)])[0]))
