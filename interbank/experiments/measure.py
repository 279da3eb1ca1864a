"""One run of a sweep: posted and audited every day, keeping only the days that its measures need."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from analytics.banks.sizes import gini, tail_exponent
from analytics.daily import STATIONARY_DAYS, stationary_values
from analytics.measures import Measures, measures_of
from analytics.network import cores, links
from events.own_processes import UserProcess
from interbank.experiments.observer import observe
from interbank.inputs.config import Config
from interbank.runs.run import Run, tables_of
from interbank.runs.simulate import simulate
from ledger.support.errors import InputError, InputWarning


def usual_measures() -> list[str]:
    return list(measure_run(Config(banks=3, days=1)))


def measure_run(config: Config, measures: Mapping[str, Callable[[Run], Any]] | None = None) -> dict[str, Any]:
    """The stationary values, and the measures that are taken on the last day. The user's own need the journal."""
    first_day = max(config.days + 1 - STATIONARY_DAYS, 0)
    if not measures:
        return _usual(config, observe(config, first_day))
    run = _simulated(config)
    usual = _usual(config, measures_of(tables_of(run).journal, first_day))
    return usual | {name: _own(name, measure, run) for name, measure in measures.items()}


def own_values(
    measures: Mapping[str, Callable[[Run], Any]], config: Config, processes: Sequence[UserProcess] = ()
) -> dict[str, float | None]:
    if not measures:
        return {}
    run = _simulated(config, processes)
    return {name: _own(name, measure, run) for name, measure in measures.items()}


def _simulated(config: Config, processes: Sequence[UserProcess] = ()) -> Run:
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # The study has given them once.
        return simulate(config, processes=processes)


def _own(name: str, measure: Callable[[Run], Any], run: Run) -> float | None:
    try:
        value = measure(run)
    except Exception as error:
        raise InputError(f"your measure {name!r} failed: {type(error).__name__}: {error}") from error
    if not isinstance(value, Real | Decimal | np.bool_ | None):
        raise InputError(f"your measure {name!r} must return a number, and not a {type(value).__name__}")
    return None if value is None or math.isnan(value) else float(value)


def _usual(config: Config, observed: Measures) -> dict[str, Any]:
    linked = links.links(observed.contracts, config.days, links.CORE_WINDOW)
    degrees = links.partners(linked, config.banks, observed.failures["ledger"])
    structure = cores.from_degrees(degrees, config.seed)
    return stationary_values(observed.daily) | {
        "core_size": len(structure.core) if len(degrees) else None,
        "core_p_value": structure.p_value if len(degrees) else None,
        "gini": gini(observed.assets),
        "tail_exponent": tail_exponent(observed.assets),
    }
