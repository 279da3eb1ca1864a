"""The effects of a stress test: what is stressed less what is not, seed by seed, and how sure that is."""

from collections.abc import Sequence

import polars as pl

from analytics.statistics.intervals import mean_interval, share_interval

CAUSED_TO_FAIL = pl.col("failed_on").is_not_null() & pl.col("baseline_failed_on").is_null()
DIFFERENCE = pl.col("stressed") - pl.col("baseline")
_HARMS = ("failures", "own_funds_lost", "capital_gap", "extra_funding")


def summary(paths: pl.DataFrame, first_day: int) -> pl.DataFrame:
    """A row a measure, for one scenario. Days within a run hang together, so only seeds count as observations."""
    after = paths.filter(pl.col("day") >= first_day).with_columns(difference=DIFFERENCE)
    by_seed = after.group_by("measure", "seed", maintain_order=True).agg(pl.mean("difference", "baseline"))
    means = mean_interval(by_seed, ["measure"], "difference")
    levels = by_seed.group_by("measure").agg(pl.mean("baseline"))
    furthest = pl.col("difference").abs().arg_max()
    peaks = (
        after.group_by("measure", "day", maintain_order=True)
        .agg(pl.mean("difference"))
        .drop_nulls()
        .group_by("measure")
        .agg(peak=pl.col("difference").get(furthest), peak_day=pl.col("day").get(furthest))
        .with_columns(peak_day=pl.when(pl.col("peak") != 0).then("peak_day"))
    )
    table = means.join(peaks, on="measure", how="left", maintain_order="left").join(
        levels, "measure", maintain_order="left"
    )
    return table.select("measure", "mean", "low", "high", "peak", "peak_day", "baseline", "runs")


def means(seeds: pl.DataFrame, keys: Sequence[str], names: Sequence[str]) -> pl.DataFrame:
    """From a row a seed: by `keys`, the mean of each of these columns, with its 95% interval."""
    return _side_by_side({name: mean_interval(seeds, keys, name) for name in names}, keys)


def harm(seeds: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The `means` of each harm, and the share of seeds with any failure."""
    columns = {name: mean_interval(seeds, keys, name) for name in _HARMS}
    columns["any_failure"] = share_interval(seeds.with_columns(any_failure=pl.col("failures") > 0), keys, "any_failure")
    return _side_by_side(columns, keys)


def _side_by_side(columns: dict[str, pl.DataFrame], keys: Sequence[str]) -> pl.DataFrame:
    table = next(iter(columns.values())).select(*keys, "runs")
    for name, found in columns.items():
        table = table.hstack(found.select(pl.col("mean").alias(name), pl.col("low", "high").name.prefix(f"{name}_")))
    return table


def ranking(seeds: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """By failures, then by own funds lost, then by the capital gap, and last by central bank funding."""
    table = harm(seeds, keys).sort(_HARMS, descending=True, maintain_order=True)
    return table.with_row_index("rank", 1).select(*keys, pl.exclude(keys))
