"""Estimates of the share of a result's variance that one setting explains, with 95% intervals.

A setting's share is the variance of its own curve, less what noise alone would put there. See Saltelli et al. (2008),
chapter 4. The result has mean 0 and variance 1 over all runs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from analytics.statistics.intervals import t_quantile
from ledger.entries import Floats

_HIGHEST_DEGREE, _SEEDS_FOR_A_DEGREE = 10, 5
_FEW_SEEDS = 32  # Fewer allow only stiff curves, which may miss an effect, so they put no upper bound on it.
_CLEAR_JUMP = 40  # An F statistic. It is high because every place is tried.
_EACH_SIDE = 4  # Runs on each side of a jump.


class Share(NamedTuple):
    share: float | None
    low: float
    high: float


_UNKNOWN = Share(None, 0.0, 1.0)


def _with_interval(share: float, margin: float) -> Share:
    return Share(*np.clip([share, share - margin, share + margin], 0, 1).tolist())


def share_within_seeds(runs: pl.DataFrame, key: str, keys: Sequence[str]) -> Share:
    """The share of a key whose values are all tried in every seed: what the seeds' own curves have in common."""
    alike = ["seed", *(each for each in keys if each != key)]
    levels = runs[key].n_unique()
    # Only runs that differ in nothing else are compared, so that a run in error cannot tilt a curve.
    whole = runs.filter(pl.col(key).n_unique().over(alike) == levels)
    means = whole.group_by("seed", key).agg(pl.col("result").sort().mean()).sort("seed", key)
    curves = means["result"].to_numpy().reshape(-1, levels)
    seeds = len(curves)
    if seeds < 2:
        return _UNKNOWN._replace(share=min(float(curves.var()), 1.0)) if seeds else _UNKNOWN
    curves = (curves - curves.mean(axis=1, keepdims=True)) / np.sqrt(levels)
    common = curves.mean(axis=0)
    covariance = np.atleast_2d(np.cov(curves, rowvar=False)) / seeds
    share = common @ common - np.trace(covariance)
    squares = whole.group_by("seed").agg((pl.col("result") ** 2).sort().mean()).sort("seed")["result"].to_numpy()
    influence = 2 * curves @ common - share * squares
    error = np.sqrt(influence.var(ddof=1) / seeds + 2 * np.sum(covariance**2))
    return _with_interval(float(share) if share > 1e-12 else 0.0, float(t_quantile(seeds) * error))


def shares_between_seeds(settings: pl.DataFrame, result: Floats) -> list[Share]:
    """The share of each key that has one value in a seed, and then the rest's. `result` has each seed's mean."""
    count, between = len(result), float(result.var())
    if count < settings.width + 3 or between < 1e-12:
        return [_UNKNOWN if between >= 1e-12 else Share(0.0, 0.0, 0.0)] * (settings.width + 1)
    result = (result - result.mean()) / np.sqrt(between)
    degree = int(np.clip(count // (_SEEDS_FOR_A_DEGREE * settings.width), 1, _HIGHEST_DEGREE))
    blocks = [_curves(values, degree) for values in settings]
    for place, values in enumerate(settings):
        if (step := _jump(values, _design(blocks), result)) is not None:
            blocks[place] = _orthonormal(np.column_stack([blocks[place], step]))
    found = [_with_interval(share * between, margin * between) for share, margin in _fitted(blocks, result)]
    return [each._replace(high=min(between, 1.0)) for each in found] if count < _FEW_SEEDS else found


def _design(blocks: list[Floats]) -> Floats:
    return np.hstack([np.ones((len(blocks[0]), 1)), *blocks])


def _orthonormal(curves: Floats) -> Floats:
    return np.asarray(np.linalg.qr(curves - curves.mean(axis=0))[0] * np.sqrt(len(curves)))


def _is_ordered(values: pl.Series) -> bool:
    return values.dtype.is_numeric() and not values.null_count()


def _curves(values: pl.Series, degree: int) -> Floats:
    """Polynomials in a setting's rank, as [seed, curve]. One with few values, or no order, gets a level for each."""
    if values.n_unique() <= degree + 1 or not _is_ordered(values):
        return _orthonormal(values.to_frame().to_dummies().to_numpy()[:, 1:].astype(np.float64))
    ranks = 2 * (values.rank().to_numpy() - 0.5) / len(values) - 1
    return _orthonormal(np.polynomial.legendre.legvander(ranks, degree)[:, 1:])


def _jump(values: pl.Series, design: Floats, result: Floats) -> Floats | None:
    """A step at the value where the result clearly jumps, if there is one. No polynomial can follow a jump."""
    if not _is_ordered(values):
        return None
    order, basis = np.argsort(values.to_numpy()), np.linalg.qr(design)[0]
    ascending, left = values.to_numpy()[order], result - basis @ (basis.T @ result)
    below = np.arange(1, len(order))
    # For a step after each run: the part of it that the design lacks, and how much of what is left it would explain.
    new = below - (basis[order].cumsum(axis=0)[:-1] ** 2).sum(axis=1)
    allowed = (np.diff(ascending) > 0) & (np.minimum(below, len(order) - below) >= _EACH_SIDE) & (new > 1e-6)
    gains = np.divide(left[order].cumsum()[:-1] ** 2, new, out=np.zeros(len(new)), where=allowed)
    best, spare = int(gains.argmax()), len(order) - design.shape[1] - 1
    if gains[best] * spare <= max(_CLEAR_JUMP * (left @ left - gains[best]), 1e-6):
        return None
    return np.asarray(values.to_numpy() > ascending[best], np.float64)


def _fitted(blocks: list[Floats], result: Floats) -> list[tuple[float, float]]:
    """Each block's share with the margin of its interval, and then the rest's. `result` has mean 0 and variance 1."""
    count, design = len(result), _design(blocks)
    solver = np.linalg.pinv(design)
    weights = solver @ result
    # Enlarged for each run's pull on its own fit. The noise need not be the same at all settings.
    noise = (result - design @ weights) / np.sqrt(np.maximum(1 - np.einsum("ij,ji->i", design, solver), 0.05))
    found, start = [], 1
    for block in blocks:
        own = slice(start, start + block.shape[1])
        start = own.stop
        curve, errors = block @ weights[own], solver[own] * noise
        covariance = errors @ errors.T
        share = weights[own] @ weights[own] - np.trace(covariance)
        influence = 2 * curve * noise + curve**2 - share * result**2
        found.append((share, influence, 2 * np.sum(covariance**2)))
    explained, influence, of_the_bias = (sum(each) for each in zip(*found, strict=True))
    found.append((1 - explained, influence, of_the_bias))
    width = t_quantile(count - design.shape[1])
    # Rounding alone must not make a share clear of zero.
    return [(float(share), float(width * np.sqrt(np.var(each) / count + extra)) + 1e-9) for share, each, extra in found]
