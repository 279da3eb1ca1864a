"""The interbank network on a day as a graph, and its core over a run."""

from collections.abc import Iterable

import networkx as nx
import numpy as np
import polars as pl

from analytics.network import cores, links
from ledger.directory import Ledgers
from ledger.entries import Ints


def graph(
    borrowed: pl.DataFrame, contracts: pl.DataFrame, assets: Ints, ledgers: Ledgers, day: int, window: int
) -> nx.DiGraph:
    """The network of loans on a day. Edges run from lender to borrower, and amounts are in currency units.

    An edge's `exposure` is what is owed at the close of `day`, and its `weight` the mean of that over the window's
    closes. A node's `size` is from `assets`, in cents by bank.
    """
    first = max(day - window + 1, 0)
    closes_owed = day + 1 - pl.col("day").clip(lower_bound=first)
    open_then = contracts.filter(links.open_during(day, window))
    edges = (
        borrowed.filter(pl.col("day") <= day)
        .join(open_then, on="contract", how="semi")
        .group_by("lender", "borrower")
        .agg(
            weight=(pl.col("cash").cast(pl.Int128) * closes_owed).sum().cast(pl.Float64) / (100 * (day + 1 - first)),
            exposure=pl.col("cash").sum() / 100,
        )
        .sort("lender", "borrower")
    )
    network = nx.DiGraph(day=day, window=window)
    sizes = zip(ledgers[ledgers.banks], (assets / 100).tolist(), strict=True)
    network.add_nodes_from((bank, {"size": size}) for bank, size in sizes)
    network.add_edges_from(
        (ledgers[lender], ledgers[borrower], {"weight": weight, "exposure": exposure})
        for lender, borrower, weight, exposure in edges.iter_rows()
    )
    return network


def survivors(network: nx.DiGraph) -> nx.DiGraph:
    """The network without the banks that have failed, and so have no assets."""
    failed = [bank for bank, size in network.nodes(data="size") if not size]
    if not failed:
        return network
    remaining = network.copy()
    remaining.remove_nodes_from(failed)
    return remaining


def core_series(
    contracts: pl.DataFrame,
    failures: pl.DataFrame,
    banks: int,
    days: Iterable[int],
    windows: Iterable[int],
    seed: int,
    samples: int = cores.SAMPLES,
) -> pl.DataFrame:
    """A row for each day and window: the size of the core, its p-value, and its errors as a share of links."""
    rows, windows = [], list(windows)
    for day in days:
        recent = contracts.filter(links.open_during(day, max(windows)))
        failed = failures.filter(pl.col("day") <= day)["ledger"]
        for window in windows:
            degrees = links.partners(links.links(recent, day, window), banks, failed)
            found = cores.from_degrees(degrees, seed, samples)
            errors = 2 * found.errors / degrees.sum() if found.core else None
            rows.append((day, window, *((len(found.core), found.p_value) if len(degrees) else (None, None)), errors))
    schema = {"day": pl.Int32, "window": pl.Int32, "core_size": pl.Int32, "p_value": pl.Float64}
    schema["error_share"] = pl.Float64
    return pl.DataFrame(rows, schema=schema, orient="row")


def spread_over(last_day: int, points: int) -> list[int]:
    """Up to `points` days at even steps, ending on the last."""
    return sorted(set(np.linspace(0, last_day, points + 1)[1:].round().astype(int).tolist()))
