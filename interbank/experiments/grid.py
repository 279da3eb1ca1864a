"""The points of an experiment: every combination of some settings and events' fields."""

import warnings
from collections.abc import Iterable, Mapping
from itertools import product
from math import prod
from typing import Any, NamedTuple

from interbank.inputs.behaviours import refuse_without_code
from interbank.inputs.config import Config, all_events, outlook_of
from interbank.inputs.event_fields import event_and_field, is_field_key
from interbank.inputs.no_effect import why_setting_is_idle
from interbank.runs.limits import refuse_if_too_large
from interbank.runs.start import planned_opening
from ledger.support.errors import InputError, InputWarning
from market.settings.declared import DECLARED, suggestion
from market.settings.ranges import Number, parsed

MAX_RUNS = 1_000_000
Vary = Mapping[str, Iterable[Any]]


class Point(NamedTuple):
    values: dict[str, Any]  # By varied key, as they were read.
    config: Config


def grid(config: Config, vary: Vary | None, runs: int) -> tuple[list[Point], range]:
    """Every combination of the values in `vary`, checked and warned of once, and the seeds to run at each."""
    refuse_unless_a_config(config)
    if not isinstance(vary, Mapping | None):
        raise InputError(f'vary maps settings to their values, like {{"outflow_rate": [0.3, 0.5]}}, not {vary!r}')
    refuse_without_code(all_events(config))
    runs = parsed("runs", runs, Number(1, MAX_RUNS, whole=True))
    given = {key: _values(key, values) for key, values in (vary or {}).items()}
    if (count := runs * prod(map(len, given.values()))) > MAX_RUNS:
        raise InputError(f"that is {count:,} runs, over the limit of {MAX_RUNS:,}. Split it.")

    with warnings.catch_warnings(record=True, action="always") as caught:
        configs = [config.replace(**dict(zip(given, values, strict=True))) for values in product(*given.values())]
    points = _points(list(given), configs)
    for each in configs:
        refuse_if_too_large(each)

    messages = varied_in_vain(points)
    if given:  # Otherwise the one config is the user's, who has had its warnings.
        messages += _worth_repeating([str(each.message) for each in caught], len(points))
    for message in dict.fromkeys(messages):
        warnings.warn(message, InputWarning, stacklevel=3)
    planned_opening(configs[0], warn=True)
    return points, range(config.seed, config.seed + runs)


def _points(keys: list[str], configs: list[Config]) -> list[Point]:
    columns = {key: _column(key, configs) for key in keys}
    points = [Point({key: columns[key][place] for key in keys}, config) for place, config in enumerate(configs)]
    if len({tuple(point.values.values()) for point in points}) < len(points):
        raise InputError(f"each value may be given once, and {' or '.join(keys)} has one twice")
    return points


def _column(key: str, configs: list[Config]) -> list[Any]:
    """The value of `key` in each config. An event's field is spelled out only if that tells more of them apart."""
    values = [value_of(key, config) for config in configs]
    if not is_field_key(key):
        return values
    exact = [event.exact_field_value(field) for event, field in (event_and_field(key, each) for each in configs)]
    return exact if len(set(exact)) > len(set(values)) else values


def _worth_repeating(said: list[str], points: int) -> list[str]:
    """Those of the points' warnings to pass on. What has no effect at only some points is a control, not a mistake."""
    return [
        text
        for text in said
        if "has no effect" not in text or (text.startswith(("event", "background")) and said.count(text) == points)
    ]


def varied_in_vain(points: list[Point]) -> list[str]:
    """A warning for each varied setting that has no effect at any point, or whose effect jumps at zero."""
    found = []
    for key in points[0].values:
        if key in DECLARED:
            reasons = [why_setting_is_idle(key, outlook_of(point.config)) for point in points]
            if all(reasons):
                found.append(f"varying {key} has no effect: {reasons[0]}")
        values = [point.values[key] for point in points]
        if 0 in values and any(values):
            found += jump_at_zero(key)
    capped = {point.config.shock_centering for point in points if point.config.central_bank_haircut is not None}
    uncapped = {point.config.shock_centering for point in points if point.config.central_bank_haircut is None}
    if capped == {"proportional"} and uncapped == {"equal"}:
        found.append(
            "only the points with a cap on funding get proportional shocks by default, so two things differ between "
            'them and the rest. To vary the cap alone, set shock_centering = "proportional".'
        )
    return found


def jump_at_zero(key: str) -> list[str]:
    """The warning for a key that is tried both at zero and above it, if zero means more than "very little"."""
    if key.rpartition(".")[2] != "price_impact":
        return []
    return [
        "a price_impact of zero also stops banks and estates from selling, so results jump between zero and any "
        "other value. To keep the sales and hold the price still, use 1e-9 in place of zero."
    ]


def value_of(key: str, config: Config) -> Any:
    """The value of a setting, or of an event's field, as one cell of a table."""
    if not is_field_key(key):
        return getattr(config, key)
    event, field = event_and_field(key, config)
    return event.field_value(field)


def refuse_unless_a_config(config: object) -> None:
    if not isinstance(config, Config):
        raise InputError(f"expected a Config, not {config!r}: try Config.preset(name) or Config.load(path)")


def refuse_unless_variable(key: object) -> None:
    if key == "seed":
        raise InputError("seed cannot be varied: `runs` gives the number of seeds, counting up from `seed`")
    if not isinstance(key, str) or (key not in DECLARED and not is_field_key(key)):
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
