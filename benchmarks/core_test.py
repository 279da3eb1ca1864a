"""The authors' test for a core, and ours, on our networks. Prints the table in docs/reproduction.md.

Theirs gives the directed graph to cpnet's `Lip` and `qstest`. cpnet is no dependency of the product:

pip install cpnet
python benchmarks/core_test.py
"""

import networkx as nx
import numpy as np

import interbank

np.Infinity = np.inf

SEEDS = 5
WINDOW = 50
SAMPLES = 100
DAYS = 10_000
MARKETS = {
    "The usual market": {},
    "3,000 days into a loss of trust": {"events": [interbank.TrustLoss(7_000, DAYS)]},
    "`learning_rate = 0.001`": {"learning_rate": 0.001},
    "`learning_rate = 0.0001`": {"learning_rate": 0.0001},
    "`outflow_rate = 0.2`": {"outflow_rate": 0.2},
    "`outflow_rate = 0.9`": {"outflow_rate": 0.9},
}


def cpnet_p_value(graph):
    import cpnet

    detector = cpnet.Lip()
    detector.detect(graph)
    found = (detector.get_pair_id(), detector.get_coreness(), graph, detector)
    *_, p_values = cpnet.qstest(*found, num_of_rand_net=SAMPLES)
    return p_values[0]


def p_values(config):
    weighted = interbank.simulate(config).graph(window=WINDOW)
    directed = nx.DiGraph()
    directed.add_nodes_from(weighted)
    directed.add_edges_from(weighted.edges)
    return cpnet_p_value(directed), cpnet_p_value(directed.to_undirected()), interbank.core_periphery(directed).p_value


def main():
    print("| Market | cpnet, directed | cpnet, undirected | Ours |\n|---|---|---|---|")
    for name, changes in MARKETS.items():
        market = interbank.Config.preset("published", growth=8e-5, days=DAYS, **changes)
        found = np.array([p_values(market.replace(seed=seed)) for seed in range(SEEDS)])
        cells = " | ".join(f"{(test < 0.05).sum()} of {SEEDS}" for test in found.T)
        print(f"| {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
