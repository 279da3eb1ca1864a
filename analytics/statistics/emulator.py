"""A cheap stand-in for the simulation: a Gaussian process that predicts one measure from the settings."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from ledger.entries import Floats

NEIGHBOURS = 24  # The runs near a point whose misses say how far one run strays there.
_TUNED_ON = 256  # Runs. The cost grows with the cube of their number.


class Prediction(NamedTuple):
    mean: Floats
    error: Floats  # The standard error of that mean.
    spread: Floats  # The standard deviation of one more run around it.


def _kernel(one: Floats, other: Floats, logs: Floats) -> Floats:
    """The Matérn 5/2 covariance. `logs` are those of a length for each setting, of the variance, and of the noise."""
    distance = np.sqrt(5) * cdist(one / np.exp(logs[:-2]), other / np.exp(logs[:-2]))
    return np.asarray(np.exp(logs[-2] - distance) * (1 + distance + distance**2 / 3))


def _factor(points: Floats, logs: Floats) -> tuple[Floats, bool]:
    return cho_factor(_kernel(points, points, logs) + np.exp(logs[-1]) * np.eye(len(points)))  # type: ignore[no-any-return]


def _misfit(logs: Floats, points: Floats, values: Floats) -> float:
    factor = _factor(points, logs)
    return float(values @ cho_solve(factor, values) / 2 + np.log(np.diag(factor[0])).sum())


def predict(points: Floats, values: Floats, wanted: Floats) -> Prediction:
    """Predict a measure at the `wanted` points from runs at `points`. Both are [point, setting], in the unit cube."""
    centre, scale, settings = values.mean(), values.std(), points.shape[1]
    if scale <= 1e-12 * abs(centre):
        return Prediction(np.full(len(wanted), centre), np.zeros(len(wanted)), np.zeros(len(wanted)))
    values = (values - centre) / scale
    start, bounds = [0.0] * (settings + 1) + [-2.0], [*[(-2.5, 4.0)] * settings, (-5.0, 5.0), (-12.0, 1.0)]
    tuned_on = (points[:_TUNED_ON], values[:_TUNED_ON])
    logs = minimize(_misfit, start, tuned_on, "L-BFGS-B", bounds=bounds, options={"ftol": 1e-4}).x

    inverse = cho_solve(_factor(points, logs), np.eye(len(points)))
    weights, across = inverse @ values, _kernel(wanted, points, logs)
    error = np.sqrt(np.maximum(np.exp(logs[-2]) - np.sum((across @ inverse) * across, axis=1), 0))
    # How far each run is from what the others predict for it. That holds both chance and the emulator's own faults.
    misses = weights / np.diag(inverse)
    nearest = np.argpartition(-across, NEIGHBOURS - 1, axis=1)[:, :NEIGHBOURS]
    spread = np.maximum(np.sqrt(np.mean(misses[nearest] ** 2, axis=1)), error)
    return Prediction(centre + scale * (across @ weights), scale * error, scale * spread)
