"""Whether intervals and tests err as often as they say, over hundreds of seeds. Give this file to pytest."""

import networkx as nx
import numpy as np
import polars as pl
import pytest

import interbank
from analytics.network.cores import core_periphery
from analytics.statistics import effects
from analytics.statistics.matching import Target, match
from interbank import Config, Haircut
from interbank.experiments.between import sobol
from tests.analytics.statistics.test_drivers import ISHIGAMI, in_a_design, ishigami, noisy, table
from tests.expected_warnings import ignoring


def test_intervals_cover_the_true_shares_from_few_runs():
    found = [interbank.drivers(table(128, seed, ishigami)) for seed in range(40)]
    covered = np.array([(each["low"].to_numpy() <= ISHIGAMI) & (each["high"].to_numpy() >= ISHIGAMI) for each in found])
    assert covered.mean(axis=0).min() >= 0.9
    assert all(each["low"][1] > 0 for each in found)


@pytest.mark.parametrize(
    "noise",
    [
        lambda draw, a: draw.normal(size=64),
        lambda draw, a: draw.normal(size=64) * a**3,
        lambda draw, a: draw.random(64) < 0.1,
    ],
)
def test_a_setting_with_no_effect_on_the_mean_does_not_seem_to_have_one(noise):
    draw = np.random.default_rng(0)
    found = pl.concat(interbank.drivers(table(64, seed, lambda a, b, c: noise(draw, a))) for seed in range(60))
    keys = found.filter(pl.col("key").is_in(list("abc")))
    assert (keys["low"] > 0).mean() < 0.025 and keys["share"].mean() < 0.04


def test_the_true_settings_are_not_ruled_out_about_95_times_in_100():
    draw, kept, left = np.random.default_rng(0), [], []
    for seed in range(3):
        points, truths = sobol(3, 64, seed), draw.random((12, 3))
        results, observed = noisy(points, draw), noisy(truths, draw)
        for at, truth in enumerate(truths):
            targets = {name: Target(values[at], values[at]) for name, values in observed.items()}
            found = match(points, results, targets, np.vstack([truth, sobol(3, 256, 9)])).not_ruled_out
            kept.append(found[0])
            left.append(found[1:].mean())
    assert np.mean(kept) >= 0.87 and np.mean(left) < 0.2


@ignoring()
@pytest.mark.parametrize(("seeds", "values"), [(64, 1), (8, 8), (32, 4), (4, 16)])
def test_a_placebo_is_named_in_at_most_one_case_in_twenty(seeds, values):
    draw = np.random.default_rng(0)
    designs = [in_a_design(draw, seeds, values, lambda *row: row[2] + 0.1 * draw.normal()) for _ in range(80)]
    found = pl.concat(map(interbank.drivers, designs))
    for key in ["placebo", "varied"][:values]:
        assert (found.filter(key=key)["low"] > 0).mean() <= 0.05


@pytest.mark.parametrize("directed", [False, True])
def test_random_graphs_are_rejected_at_about_the_stated_rate(directed):
    graphs = (nx.fast_gnp_random_graph(60, 0.15, seed=seed, directed=directed) for seed in range(400))
    rejected = sum(core_periphery(graph, seed, samples=99).p_value <= 0.05 for seed, graph in enumerate(graphs))
    assert 8 <= rejected <= 32  # 20 expected, with a standard deviation of 4.4.


def test_a_placebo_shows_no_effect():
    placebo = Config.preset("stationary", banks=30, days=250, notice_days=2, events=[Haircut(20, 1e-6)])
    paths = interbank.stress(placebo.replace(outflow_rate=0.2, shock_centering="proportional"), runs=150).paths
    tests = pl.concat(effects.summary(each, 20) for _, each in paths.group_by(pl.col("seed") // 10))
    tests = tests.filter(pl.col("high") > pl.col("low"))
    assert len(tests) > 400  # The placebo does move the paths.
    assert 0.88 <= ((tests["low"] <= 0) & (tests["high"] >= 0)).mean() <= 0.99
