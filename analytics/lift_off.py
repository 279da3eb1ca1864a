"""When the rate leaves the floor of its corridor, as reserves are drained."""

from collections.abc import Sequence

import polars as pl

NEEDED = ("cash", "total_assets", "tightness")
# One tight day is no lift-off: the mean over so many days must pass this part of the corridor.
_DAYS, _OFF_THE_FLOOR = 10, 0.1


def lift_off(days: pl.DataFrame, start: int, keys: Sequence[str] = ()) -> pl.DataFrame:
    """A row for each run with rates, told apart by `keys`, whose `days` are in order.

    `day` is the first off the floor from `start` on, or null, and `reserves` are that day's share of assets.
    `already` says that the rate was off the floor on the eve.
    """
    day = pl.col("day")
    lifted = pl.col("tightness").rolling_mean(_DAYS, min_samples=1) > _OFF_THE_FLOOR
    found = {
        "day": day.filter(lifted & (day >= start)).first(),
        "reserves": (pl.col("cash") / pl.col("total_assets")).filter(lifted & (day >= start)).first(),
        "already": (lifted & (day == start - 1)).any(),
        "has_rates": pl.col("tightness").filter(day >= start).count() > 0,
    }
    table = days.group_by(keys, maintain_order=True).agg(**found) if keys else days.select(**found)
    return table.filter("has_rates").drop("has_rates")
