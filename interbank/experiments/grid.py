"""The points of an experiment: every combination of some settings and events' fields."""

import warnings
from collections.abc import Iterable, Mapping
from itertools import product
from math import prod
from typing import Any, NamedTuple

import attrs

from interbank.inputs.advice import suggestion
from interbank.inputs.config import Config, plain_settings
from interbank.inputs.event_fields import field_value, is_event_key
from interbank.inputs.no_effect import settings_without_effect
from interbank.runs.limits import refuse_if_too_large
from interbank.runs.start import planned_opening
from ledger.support.errors import InputError, InputWarning
from market.settings.declared import DECLARED
from market.settings.ranges import Number, parsed

MAX_RUNS = 1_000_000


class Point(NamedTuple):
    values: dict[str, Any]  # By varied key, as they were read.
    config: Config


def grid(config: Config, vary: Mapping[str, Iterable[Any]] | None, runs: int) -> tuple[list[Point], range]:
    """The points, checked and warned of once, and the seeds to run at each."""
    refuse_unless_a_config(config)
    if not isinstance(vary, Mapping | None):
        raise InputError(f'vary maps settings to their values, like {{"outflow_rate": [0.3, 0.5]}}, not {vary!r}')
    runs = parsed("runs", runs, Number(1, MAX_RUNS, whole=True))
    given = {key: _values(key, values) for key, values in (vary or {}).items()}
    if (count := runs * prod(map(len, given.values()))) > MAX_RUNS:
        raise InputError(f"that is {count:,} runs, over the limit of {MAX_RUNS:,}. Split it.")

    with warnings.catch_warnings(record=True, action="always") as caught:
        configs = [config.replace(**dict(zip(given, values, strict=True))) for values in product(*given.values())]
    points = [Point({key: value_of(key, each) for key in given}, each) for each in configs]
    for key in (key for key in given if key.endswith(".outflows")):
        shapes = [field_value(key, each.events, by_day=True) for each in configs]
        if len(set(shapes)) > len({point.values[key] for point in points}):  # Their totals would not tell them apart.
            for point, shape in zip(points, shapes, strict=True):
                point.values[key] = shape
    if len({tuple(point.values.values()) for point in points}) < len(points):
        raise InputError(f"each value may be given once, and {' or '.join(given)} has one twice")
    for each in configs:
        refuse_if_too_large(each)

    messages = varied_in_vain(points)
    # A setting or an event that does nothing at some points is a control, and no mistake.
    said = [str(each.message) for each in caught if given]
    messages += [
        text
        for text in said
        if "has no effect" not in text or (text.startswith("event") and said.count(text) == len(points))
    ]
    for message in dict.fromkeys(messages):
        warnings.warn(message, InputWarning, stacklevel=3)
    planned_opening(configs[0], warn=True)
    return points, range(config.seed, config.seed + runs)


def varied_in_vain(points: list[Point]) -> list[str]:
    """A warning for each varied key that has no effect at any point."""
    unused = [
        settings_without_effect(attrs.asdict(plain_settings(each)), each.bank_table, each.events) for _, each in points
    ]
    in_vain = [key for key in points[0].values if all(key in each for each in unused)]
    return [f"varying {key} has no effect: {unused[0][key]}" for key in in_vain]


def value_of(key: str, config: Config) -> Any:
    return field_value(key, config.events) if is_event_key(key) else getattr(config, key)


def refuse_unless_a_config(config: object) -> None:
    if not isinstance(config, Config):
        raise InputError(f"expected a Config, not {config!r}: try Config.preset(name) or Config.load(path)")


def refuse_unless_variable(key: object) -> None:
    if key == "seed":
        raise InputError("seed cannot be varied: `runs` gives the number of seeds, counting up from `seed`")
    if not isinstance(key, str) or (key not in DECLARED and not is_event_key(key)):
        raise InputError(
            f"cannot vary {key!r}: no such setting, nor a field like event.1.rate. {suggestion(key, DECLARED)}"
        )


def _values(key: str, values: Iterable[Any]) -> list[Any]:
    refuse_unless_variable(key)
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise InputError(f"the values of {key} must be a list, not {values!r}")
    if not (listed := list(values)):
        raise InputError(f"{key} needs at least one value")
    return listed
