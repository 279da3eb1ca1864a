"""Summaries over runs."""

import polars as pl

from analytics.statistics.intervals import with_interval
from ledger.support.errors import InputError


def summarize(runs: pl.DataFrame) -> pl.DataFrame:
    """Take `runs`, the table that `sweep` gives, to a row for each point and measure, in the measure's own unit.

    `low` and `high` bound the 95% confidence interval of the `mean` over seeds. `trimmed_mean` is the paper's: the
    mean of the values within one standard deviation of the mean. `failed` counts runs that ended in an error.

    >>> interbank.summarize(runs).filter(measure="reuse_rate").columns
    ['outflow_rate', 'measure', 'runs', 'failed', 'trimmed_mean', 'mean', 'low', 'high']
    """
    keys = varied(runs)
    measures = runs.columns[runs.columns.index("error") + 1 :]
    value = pl.col("value")
    # The slack keeps both of two values, which lie exactly one deviation from their mean.
    near = (value - value.mean()).abs() <= value.std(ddof=0) * (1 + 1e-9) + 1e-12 * value.mean().abs()
    table = (
        runs.with_columns(pl.col(measures).cast(pl.Float64))
        .unpivot(measures, index=[*keys, "error"], variable_name="measure")
        .group_by(*keys, "measure", maintain_order=True)
        .agg(
            runs=value.count(),
            failed=pl.col("error").count(),
            trimmed_mean=value.filter(near).mean(),
            mean=value.mean(),
            standard_error=value.std() / value.count().sqrt(),
        )
    )
    return with_interval(table)


def varied(runs: pl.DataFrame) -> list[str]:
    if not isinstance(runs, pl.DataFrame) or not {"seed", "error"} <= set(runs.columns):
        raise InputError("expected the table that a sweep gives, with its columns seed and error")
    return runs.columns[: runs.columns.index("seed")]
