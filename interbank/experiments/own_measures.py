"""The user's own measures in a study: functions that take a `Run` and return a number."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ledger.support.errors import InputError

Measures = Mapping[str, Callable[[Any], float | None]]


def checked_measures(measures: Measures | None, keys: Sequence[str]) -> Measures:
    """`keys` are the sweep's own, which name columns too."""
    if measures is None:
        return {}
    if not isinstance(measures, Mapping) or not all(
        isinstance(name, str) and callable(each) for name, each in measures.items()
    ):
        raise InputError('measures maps names to functions, like {"failures": lambda run: len(run.failures())}')
    from interbank.experiments.measure import usual_measures

    if taken := [name for name in measures if name in ("seed", "error", *keys, *usual_measures())]:
        raise InputError(f"the results already have a column {taken[0]}. Give your measure another name")
    return dict(measures)
