"""What a worker does for the study, besides measuring a point of a sweep. Results are plain JSON."""

from itertools import islice
from typing import Any

import numpy as np
import polars as pl

from analytics.banks.sizes import tail_exponent
from analytics.daily import STATIONARY_DAYS, block_means
from analytics.network import links
from analytics.network.graph import core_series, graph
from interbank.experiments.observer import observe
from interbank.experiments.study.plan import DEFAULT_DAY
from interbank.inputs.config import Config, ledgers_of
from interbank.runs.simulate import simulate
from market.growth import growth_shocks

BLOCK_DAYS = 50
TEST_EVERY = 500
SNAPSHOT_EVERY = 2_500


def history(config: Config) -> dict[str, Any]:
    observed = observe(config)
    days = range(TEST_EVERY, config.days + 1, TEST_EVERY)
    cores = core_series(
        observed.contracts, observed.failures, config.banks, days, links.WINDOWS, config.seed, samples=99
    )
    degrees = links.degrees(links.links(observed.contracts, config.days, links.CORE_WINDOW), config.banks)
    return {
        "daily": block_means(observed.daily, BLOCK_DAYS).to_dict(as_series=False),
        "cores": cores.to_dict(as_series=False),
        "degrees": {side: counts.tolist() for side, counts in degrees.items()},
    }


def path(config: Config) -> dict[str, Any]:
    return {"daily": block_means(observe(config).daily, BLOCK_DAYS).to_dict(as_series=False)}


def drawing(config: Config) -> dict[str, Any]:
    last, ledgers = observe(config, first_day=config.days), ledgers_of(config)
    network = graph(last.borrowed, last.contracts, last.assets, ledgers, config.days, links.CORE_WINDOW)
    return {"sizes": dict(network.nodes(data="size")), "links": [list(edge) for edge in network.edges]}


def contagion(config: Config) -> dict[str, Any]:
    """What a default costs the other banks, as a share of their own funds, and the density before it."""
    run = simulate(config)
    legs = run.postings().filter(pl.col("day") >= DEFAULT_DAY, pl.col("ledger").is_in(run.banks)).collect()
    failed = legs.filter(kind="default")["ledger"].unique(maintain_order=True)
    equity = pl.col("account").is_in(["own_funds", "gains_and_losses"]) & (pl.col("ledger") != failed[0])
    # A bank that fails in turn has its shares cancelled and any rest paid out: neither is a loss passed to it.
    own_failure = (pl.col("kind") == "default") | (pl.col("counterparty").eq_missing("economy"))
    lost = legs.filter(equity, pl.col("amount") > 0, ~own_failure)["amount"].sum()
    funds = -run.balances(DEFAULT_DAY - 1).filter(equity, pl.col("ledger").is_in(run.banks))["amount"].sum()
    return {
        "density_1": run.daily()["density_1"][DEFAULT_DAY - STATIONARY_DAYS : DEFAULT_DAY].mean(),
        "loss_share": float(lost) / float(funds),
        "knock_on_failures": len(failed) - 1,
    }


def random_growth(config: Config) -> dict[str, Any]:
    """The paper's appendix A: sizes alone, all starting at one, beside their closed-form moments."""
    growth, volatility = config.growth, config.growth_volatility
    sizes, shocks = np.ones(config.banks), growth_shocks(config)
    snapshots = []
    for day in range(SNAPSHOT_EVERY, config.days + 1, SNAPSHOT_EVERY):
        sizes *= (1 + growth * np.array(list(islice(shocks, SNAPSHOT_EVERY)))).prod(axis=0)
        mean = (1 + growth) ** day
        variance = (growth**2 * (1 + volatility**2) + 2 * growth + 1) ** day - mean**2
        snapshots.append(
            {
                "day": day,
                "mean_ratio": float(sizes.mean() / mean),
                "variance_ratio": float(sizes.var(ddof=1) / variance),
                "tail_exponent": tail_exponent(sizes),
                "shares": np.sort(sizes / sizes.sum())[::-1].tolist() if config.seed == 0 else [],
            }
        )
    return {"snapshots": snapshots}
