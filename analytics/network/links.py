"""Links between banks over time. A link exists over a window if a loan was open at any time in it."""

import numpy as np
import polars as pl

from ledger.accounts import FIRST_BANK
from ledger.entries import Ints

WINDOWS = (1, 50, 100, 250)
CORE_WINDOW = 50  # Where one window must stand for all, as in the paper's drawings.


def density_and_jaccard(contracts: pl.DataFrame, last_day: int, banks: int) -> pl.DataFrame:
    """The density and the Jaccard index on each day from day 0.

    Each window ends on the row's day, and Jaccard compares it with the one before.
    """
    counts = _link_counts(contracts, last_day, {*WINDOWS, *(2 * window for window in WINDOWS)})
    columns = {f"density_{window}": counts[window] / (banks * (banks - 1)) for window in WINDOWS}
    for window in WINDOWS:
        # Two adjacent windows together are one window twice as long, which gives their union.
        union = counts[2 * window][window:]
        common = counts[window][window:] + counts[window][:-window] - union
        jaccard = columns[f"jaccard_{window}"] = np.full(last_day + 1, np.nan)
        np.divide(common, union, out=jaccard[window:], where=union > 0)
    return pl.DataFrame(columns, nan_to_null=True)


def _link_counts(contracts: pl.DataFrame, last_day: int, windows: set[int]) -> dict[int, Ints]:
    """By window, the number of links in the window that ends on each day."""
    # Give each pair its own stretch of one long time line, so that one pass serves them all.
    stretch = last_day + 2 * max(windows)
    offset = (pl.col("lender").cast(pl.Int64) * 2**16 + pl.col("borrower")) * stretch
    spells = contracts.select(start=offset + pl.col("opened"), end=offset + pl.col("closed").fill_null(last_day))
    spells = spells.sort("start").with_columns(before=pl.col("end").cum_max().shift(1, fill_value=-stretch))
    spells = spells.filter(pl.col("end") > pl.col("before"))
    start, end, before = (spells[name].to_numpy() for name in ("start", "end", "before"))
    origin = start - start % stretch

    counts = {}
    for window in windows:
        appears, lapses = np.maximum(start, before + window) - origin, end + window - origin
        changes = np.bincount(appears, minlength=stretch) - np.bincount(lapses, minlength=stretch)
        counts[window] = changes.cumsum()[: last_day + 1]
    return counts


def open_during(day: int, window: int) -> pl.Expr:
    """Selects the contracts that were open at any time in the window that ends on `day`."""
    return (pl.col("opened") <= day) & (pl.col("closed").fill_null(day) > day - window)


def links(contracts: pl.DataFrame, day: int, window: int) -> pl.DataFrame:
    return contracts.filter(open_during(day, window)).select("lender", "borrower").unique()


def degrees(linked: pl.DataFrame, banks: int) -> dict[str, Ints]:
    """Each bank's number of lenders (`in`) and of borrowers (`out`)."""
    return {"in": _count(linked["borrower"], banks), "out": _count(linked["lender"], banks)}


def partners(linked: pl.DataFrame, banks: int, failed: pl.Series) -> Ints:
    """Undirected degrees among the survivors. A failed bank has no links, and would pass for a periphery."""
    pairs = (
        linked.filter(~pl.any_horizontal(pl.col("lender", "borrower").is_in(failed.implode())))
        .select(low=pl.min_horizontal("lender", "borrower"), high=pl.max_horizontal("lender", "borrower"))
        .unique()
    )
    return np.delete(_count(pairs["low"], banks) + _count(pairs["high"], banks), failed.to_numpy() - FIRST_BANK)


def _count(ledgers: pl.Series, banks: int) -> Ints:
    return np.bincount(ledgers.to_numpy(), minlength=FIRST_BANK + banks)[FIRST_BANK:]
