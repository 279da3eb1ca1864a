"""The effects of a stress test: what is stressed less what is not, seed by seed, and how sure that is."""

from collections.abc import Iterable, Sequence

import numpy as np
import polars as pl

from analytics.banks.ratios import ratio
from analytics.statistics.intervals import mean_interval, share_interval
from ledger.entries import Floats

CAUSED_TO_FAIL = pl.col("failed_on").is_not_null() & pl.col("baseline_failed_on").is_null()
DIFFERENCE = pl.col("stressed") - pl.col("baseline")
OF_FUNDS = ("peak_yield_change", "fund_sales", "failed_funds", "lost_by_dealers")
# In the order in which they rank scenarios. A table has those of funds only if its runs do.
_HARMS = (
    *("failures", "failed_funds", "peak_yield_change", "fund_sales", "lost_by_dealers"),
    *("own_funds_lost", "capital_gap", "extra_funding"),
)


def summary(paths: pl.DataFrame | Iterable[pl.DataFrame], first_day: int) -> pl.DataFrame:
    """Each measure's effect in one scenario. Days within a run hang together, so only seeds count as observations.

    `paths` may come a seed at a time. They are added up in that order, so that the last digits never vary.
    """
    by_seed, total, count = [], np.float64(0), np.int64(0)
    for path in paths.partition_by("seed") if isinstance(paths, pl.DataFrame) else paths:
        after = path.select("day", "measure", "baseline", difference=DIFFERENCE).filter(pl.col("day") >= first_day)
        days = after["day"].unique(maintain_order=True).to_numpy()
        baseline, difference = (after[name].to_numpy().reshape(-1, len(days)) for name in ("baseline", "difference"))
        total, count = total + np.nan_to_num(difference), count + ~np.isnan(difference)
        means = {"difference": _mean_of_rows(difference), "baseline": _mean_of_rows(baseline)}
        by_seed.append(pl.DataFrame({"measure": after["measure"].gather_every(len(days)), **means}, nan_to_null=True))
    seeds, by_day = pl.concat(by_seed), np.asarray(total / np.maximum(count, 1))
    furthest = np.abs(by_day).argmax(axis=1)
    table = mean_interval(seeds, ["measure"], "difference").with_columns(
        peak=pl.when(pl.col("runs") > 0).then(pl.Series(by_day[np.arange(len(by_day)), furthest])),
        baseline=mean_interval(seeds, ["measure"], "baseline")["mean"],
    )
    peak_day = pl.when(pl.col("peak") != 0).then(pl.Series(days[furthest]))
    return table.select("measure", "mean", "low", "high", "peak", peak_day.alias("peak_day"), "baseline", "runs")


def of_whole_runs(values: pl.DataFrame) -> pl.DataFrame:
    """The effect on each `measure` that has one `baseline` and one `stressed` value a seed."""
    table = mean_interval(values.with_columns(difference=DIFFERENCE), ["measure"], "difference")
    return table.with_columns(baseline=mean_interval(values, ["measure"], "baseline")["mean"])


def _mean_of_rows(values: Floats) -> Floats:
    """Each row's mean, over the days on which it has a value."""
    return ratio(np.nansum(values, axis=1), (~np.isnan(values)).sum(axis=1))


def means(seeds: pl.DataFrame, keys: Sequence[str], names: Sequence[str]) -> pl.DataFrame:
    """The mean over seeds of each of these columns, with its 95% interval, for each value of `keys`.

    Names that `seeds` does not have are left out.
    """
    return _side_by_side({name: mean_interval(seeds, keys, name) for name in names if name in seeds}, keys)


def harm(seeds: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """The `means` of each harm, and the share of seeds with any failure."""
    columns = {name: mean_interval(seeds, keys, name) for name in _HARMS if name in seeds}
    columns["any_failure"] = share_interval(seeds.with_columns(any_failure=pl.col("failures") > 0), keys, "any_failure")
    return _side_by_side(columns, keys)


def _side_by_side(columns: dict[str, pl.DataFrame], keys: Sequence[str]) -> pl.DataFrame:
    table = next(iter(columns.values())).select(*keys, "runs")
    for name, found in columns.items():
        table = table.hstack(found.select(pl.col("mean").alias(name), pl.col("low", "high").name.prefix(f"{name}_")))
    return table


def ranking(seeds: pl.DataFrame, keys: Sequence[str]) -> pl.DataFrame:
    """Rank the scenarios by failures, then by harm to funds, own funds lost and the capital gap, and last funding."""
    order = [name for name in _HARMS if name in seeds and name != "lost_by_dealers"]  # That is in own funds lost.
    table = harm(seeds, keys).sort(order, descending=True, maintain_order=True)
    return table.with_row_index("rank", 1).select(*keys, pl.exclude(keys))
