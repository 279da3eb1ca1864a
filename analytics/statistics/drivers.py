"""What share of a result's variance each setting explains by itself: Sobol's first-order index, from given runs.

The result is regressed on a polynomial in the rank of each setting. A setting's share is the variance of its own curve,
less what noise alone would put there, over the variance of the result. See Saltelli et al. (2008), chapter 4.
"""

import warnings
from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl

from analytics.statistics.intervals import t_quantile
from analytics.statistics.summaries import varied
from ledger.entries import Floats
from ledger.support.errors import InputError, InputWarning
from ledger.support.wording import counted

REST = "chance and interactions"
SCHEMA = {"measure": pl.String, "key": pl.String, "share": pl.Float64, "low": pl.Float64, "high": pl.Float64}
SCHEMA |= {"runs": pl.Int64, "failed": pl.Int64}
_HIGHEST_DEGREE = 10


def runs_needed(keys: int) -> int:
    return max(32, 16 * keys)


def drivers(runs: pl.DataFrame) -> pl.DataFrame:
    """For `runs`, the table that `sweep` gives: the `share` of each `measure`'s variance that each `key` explains.

    `low` and `high` bound its 95% interval, and a key with `low` at zero may have no effect. The last key of each
    measure, "chance and interactions", has the rest. `failed` counts the runs that ended in an error, and are left out.

    >>> many = interbank.sweep(interbank.Config(banks=5, days=20), between={"outflow_rate": (0.1, 0.9)}, runs=32)
    >>> interbank.drivers(many).filter(measure="securities_usable")["key"].to_list()
    ['outflow_rate', 'chance and interactions']
    """
    varied(runs)
    place = runs.columns.index("error")
    keys = [name for name in runs.columns[:place] if name != "seed" and runs[name].n_unique() > 1]
    if not keys:
        raise InputError("no setting differs between these runs. Give the sweep ranges, with between (--between)")
    finished, needed = runs.filter(pl.col("error").is_null()), runs_needed(len(keys))
    failed = len(runs) - len(finished)
    if len(finished) < needed:
        raise InputError(
            f"{len(finished):,} finished runs are too few to tell what drives the results. "
            f"It takes at least {needed:,} for {counted(len(keys), 'setting')}."
        )
    if failed:
        said = f"{failed:,} of {len(runs):,} runs ended in an error. The shares describe only the runs that finished"
        warnings.warn(said, InputWarning, stacklevel=2)
    return shares(finished, keys, runs.columns[place + 1 :], failed)


def shares(runs: pl.DataFrame, keys: Sequence[str], measures: Sequence[str], failed: int) -> pl.DataFrame:
    """The share of each measure's variance that each key explains.

    A measure has no rows if it never varies, or if too few runs give it a value.
    """
    rows = []
    for measure in measures:
        known = runs.filter(pl.col(measure).cast(pl.Float64).is_finite())
        values = known[measure].cast(pl.Float64).to_numpy()
        if len(known) >= runs_needed(len(keys)) and values.std() > 1e-9 * abs(values.mean()):
            found = _first_order(known, keys, (values - values.mean()) / values.std())
            rows += [(measure, key, *each, len(known), failed) for key, each in zip([*keys, REST], found, strict=True)]
    return pl.DataFrame(rows, SCHEMA, orient="row")


def _curves(values: pl.Series, degree: int) -> Floats:
    """Orthonormal curves in a setting, as [run, curve].

    One with few values, or with no order, gets a level for each.
    """
    if values.n_unique() <= degree + 1 or not values.dtype.is_numeric() or values.null_count():
        curves = values.to_frame().to_dummies().to_numpy()[:, 1:].astype(np.float64)
    else:
        ranks = 2 * (values.rank().to_numpy() - 0.5) / len(values) - 1
        curves = np.polynomial.legendre.legvander(ranks, degree)[:, 1:]
    return np.asarray(np.linalg.qr(curves - curves.mean(axis=0))[0] * np.sqrt(len(values)))


def _first_order(runs: pl.DataFrame, keys: Sequence[str], result: Floats) -> Iterator[tuple[float, float, float]]:
    """Each key's share with its interval, and then the rest's. `result` has mean 0 and variance 1."""
    count = len(result)
    blocks = [_curves(runs[key], min(count // (5 * len(keys)), _HIGHEST_DEGREE)) for key in keys]
    design = np.hstack([np.ones((count, 1)), *blocks])
    solver = np.linalg.pinv(design)
    weights = solver @ result
    # Enlarged for each run's pull on its own fit. The noise need not be the same at all settings.
    noise = (result - design @ weights) / np.sqrt(np.maximum(1 - np.einsum("ij,ji->i", design, solver), 0.05))
    found, start = [], 1
    for block in blocks:
        own = slice(start, start := start + block.shape[1])
        curve, errors = block @ weights[own], solver[own] * noise
        covariance = errors @ errors.T
        share = weights[own] @ weights[own] - np.trace(covariance)
        influence = 2 * curve * noise + curve**2 - share * result**2
        found.append((share, influence, 2 * np.sum(covariance**2)))
    explained, influence, of_the_bias = (sum(each) for each in zip(*found, strict=True))
    for share, each, extra in [*found, (1 - explained, influence, of_the_bias)]:
        margin = t_quantile(count - design.shape[1]) * np.sqrt(np.var(each) / count + extra)
        middle, low, high = np.clip([share, share - margin, share + margin], 0, 1).tolist()
        yield middle, low, high
