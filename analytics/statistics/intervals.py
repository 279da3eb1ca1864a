"""95% confidence intervals over seeds."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from ledger.entries import Floats


def t_quantile(runs: ArrayLike, tests: int = 1) -> Floats:
    """How many standard errors make a 95% interval for the mean of so many runs.

    With several `tests`, it is Bonferroni's: all of their intervals then hold together 95% of the time.
    """
    from scipy.special import stdtrit  # Here, since a study's workers do without it.

    return np.asarray(stdtrit(np.maximum(np.asarray(runs) - 1, 1), 1 - 0.025 / tests))


def exact_share(hits: ArrayLike, runs: ArrayLike) -> tuple[Floats, Floats]:
    """Clopper and Pearson's interval, which stays wide when every run agrees."""
    from scipy.special import betaincinv

    yes = np.asarray(hits, np.float64)
    no = np.asarray(runs) - yes
    return np.where(yes > 0, betaincinv(yes, no + 1, 0.025), 0), np.where(no > 0, betaincinv(yes + 1, no, 0.975), 1)


def mean_interval(rows: pl.DataFrame, keys: Sequence[str], column: str) -> pl.DataFrame:
    """A column's `mean` over `runs`, for each value of `keys`. Its interval, `low` to `high`, is null for one run."""
    # Through a list, since polars adds up a group in whatever order its threads finish, and the last digits vary.
    table, values = (
        _by(rows, keys, values=pl.col(column).cast(pl.Float64).drop_nulls().implode()),
        pl.col("values").list,
    )
    spread = values.std() / values.len().sqrt()
    return with_interval(table.select(*keys, runs=values.len(), mean=values.mean(), standard_error=spread))


def with_interval(table: pl.DataFrame) -> pl.DataFrame:
    """Put `low` and `high` in place of the `standard_error` of a `mean` over `runs`."""
    margin = pl.col("standard_error") * pl.Series(t_quantile(table["runs"].to_numpy().astype(np.int64)))
    return table.with_columns(low=pl.col("mean") - margin, high=pl.col("mean") + margin).drop("standard_error")


def share_interval(rows: pl.DataFrame, keys: Sequence[str], column: str) -> pl.DataFrame:
    """The share of rows in which a column is true, with its exact interval, for each value of `keys`."""
    table = _by(rows, keys, runs=pl.col(column).count(), mean=pl.col(column).mean(), hits=pl.col(column).sum())
    low, high = exact_share(table["hits"], table["runs"])
    return table.drop("hits").with_columns(low=low, high=high)


def _by(rows: pl.DataFrame, keys: Sequence[str], **measures: pl.Expr) -> pl.DataFrame:
    return rows.group_by(keys, maintain_order=True).agg(**measures) if keys else rows.select(**measures)
