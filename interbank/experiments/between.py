"""Settings that nobody knows well: each run takes its own values from their ranges."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from interbank.experiments.grid import refuse_unless_a_config, refuse_unless_variable, value_of
from interbank.inputs.config import Config, quietly_replaced
from ledger.entries import Floats
from ledger.support.errors import InputError

Between = Mapping[str, tuple[float, float]]


class Range(NamedTuple):
    low: float
    high: float

    def at(self, share: float) -> float:
        """The value at this `share` of the range.

        It is rounded, so that `--set` with the tables' value repeats a run.
        """
        if isinstance(self.low, int):
            return min(self.low + int(share * (self.high - self.low + 1)), self.high)
        digits = 5 - int(np.floor(np.log10(self.high - self.low)))
        return min(max(round(float(self.low + share * (self.high - self.low)), digits), self.low), self.high)


def checked_ranges(config: Config, between: Between | None, taken: Iterable[object] = ()) -> dict[str, Range]:
    """Check the ranges in `between`. `taken` are the keys that are varied or searched, and so cannot have one."""
    refuse_unless_a_config(config)
    if not isinstance(between, Mapping | None):
        raise InputError(f'between maps keys to ranges, like {{"outflow_rate": (0.3, 0.7)}}, not {between!r}')
    ranges = {}
    for key, given in (between or {}).items():
        refuse_unless_variable(key)
        if key in taken:
            raise InputError(f"{key} cannot be drawn from a range while it is also varied or searched")
        ranges[key] = _range(config, key, given, between or {})
    return ranges


def _range(config: Config, key: str, given: object, between: Between) -> Range:
    if isinstance(given, str) or not isinstance(given, Iterable) or len(pair := list(given)) != 2:
        raise InputError(f"the range of {key} must be a low and a high value, not {given!r}")
    try:
        ends = [value_of(key, quietly_replaced(config, {key: end})) for end in pair]
    except InputError:  # A key that needs another beside it, as each side of the corridor does.
        lows = {name: next(iter(each), None) for name, each in between.items() if isinstance(each, tuple | list)}
        ends = [value_of(key, quietly_replaced(config, lows | {key: end})) for end in pair]
    if not are_numbers(ends) or ends[0] >= ends[1]:
        raise InputError(f"the range of {key} must be two numbers, the lower first, not {pair[0]!r} and {pair[1]!r}")
    return Range(*ends)


def are_numbers(values: Iterable[object]) -> bool:
    return all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)


def at_the_middle(config: Config, ranges: Mapping[str, Range]) -> Config:
    """The config with each uncertain key at the middle of its range. It stands for all the runs in sentences."""
    middles: dict[str, Any] = {key: each.at(0.5) for key, each in ranges.items()}
    return config.replace(**middles) if ranges else config


def sobol(dimensions: int, count: int, seed: int) -> Floats:
    """Points spread evenly over the unit cube, as [point, dimension]. More points only add to the first ones."""
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore", category=UserWarning):  # It would prefer a power of two.
        return np.asarray(qmc.Sobol(dimensions, scramble=True, rng=np.random.default_rng(seed)).random(count))


def draws(ranges: Mapping[str, Range], seeds: range) -> dict[int, dict[str, Any]]:
    """The value that each seed takes for each uncertain key."""
    points = sobol(len(ranges), len(seeds), seeds[0]) if ranges else np.zeros((len(seeds), 0))
    return {
        seed: {key: each.at(share) for (key, each), share in zip(ranges.items(), point, strict=True)}
        for seed, point in zip(seeds, points, strict=True)
    }


def with_values(config: Config, values: Mapping[str, Any]) -> Config:
    try:
        return quietly_replaced(config, values)
    except InputError as error:
        raise InputError(f"the ranges hold values that do not go together, such as {dict(values)}: {error}") from None
