from itertools import combinations

import networkx as nx
import pytest

from interbank import Config, Default, TrustLoss, core_periphery, simulate, sweep


def errors(graph, core):
    pairs = [(one in core, other in core, graph.has_edge(one, other)) for one, other in combinations(graph, 2)]
    return sum(one == other and linked != one for one, other, linked in pairs)


@pytest.mark.parametrize("seed", range(30))
def test_the_partition_equals_brute_force(seed):
    graph = nx.gnm_random_graph(8, 1 + seed % 26, seed=seed)
    best = min(errors(graph, set(core)) for size in range(9) for core in combinations(graph, size))
    found = core_periphery(graph, samples=1)
    assert found.errors == errors(graph, found.core) == best


def test_a_planted_core_is_found():
    graph = nx.stochastic_block_model([10, 50], [[1, 0.25], [0.25, 0.02]], seed=1)
    found = core_periphery(graph)
    assert (found.core, found.p_value) == (set(range(10)), 0.005)
    assert core_periphery(graph, null="degrees").p_value > found.p_value


def test_direction_repeats_and_self_loops_do_not_count():
    simple = nx.karate_club_graph()
    tangled = nx.MultiDiGraph(simple)
    tangled.add_edges_from([(0, 0), *simple.edges])
    assert core_periphery(tangled, seed=3) == core_periphery(simple, seed=3)


@pytest.mark.parametrize("graph", [nx.Graph(), nx.empty_graph(1), nx.empty_graph(5), nx.complete_graph(5, nx.DiGraph)])
def test_empty_and_complete_graphs_have_no_structure(graph):
    found = core_periphery(graph)
    assert (found.core, found.p_value, repr(found)) == (set(), 1, "CorePeriphery(no structure)")


def test_the_series_is_the_test_on_each_days_graph(busy):
    for day, window, size, p_value, errors in busy.core_periphery(window=1, every=300).rows():
        found = core_periphery(busy.graph(day, window))
        assert (size, p_value) == (len(found.core), found.p_value)
        assert errors == (found.errors / busy.graph(day, window).to_undirected().number_of_edges() if size else None)


@pytest.mark.parametrize("days", [300, 800])
def test_a_failed_bank_does_not_make_a_core_of_the_rest(days):
    config = Config(banks=30, days=days, growth_volatility=0, events=[TrustLoss(1, days), Default(50, "bank_3")])
    p_value = simulate(config).core_periphery()["p_value"][-1]
    assert sweep(config)["core_p_value"].item() == p_value > 0.05
