"""Core and periphery: Lip's partition (arXiv:1102.5511), and a test of whether chance could give it."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Literal

import attrs
import numpy as np

from ledger.entries import Ints
from ledger.support.errors import InputError

if TYPE_CHECKING:
    import networkx as nx

Null = Literal["density", "degrees"]
SAMPLES = 199


@attrs.frozen(repr=False)
class CorePeriphery:
    """A split of the banks into a core and a periphery.

    `errors` counts the links missing within the core and present within the periphery.
    """

    core: frozenset[Hashable]
    errors: int
    p_value: float

    def __repr__(self) -> str:
        if not self.core:
            return "CorePeriphery(no structure)"
        return f"CorePeriphery(core of {len(self.core)}, errors={self.errors}, p_value={self.p_value:.3g})"


def core_periphery(
    graph: "nx.Graph", seed: int = 0, *, samples: int = SAMPLES, null: Null = "density"
) -> CorePeriphery:
    """Split any networkx `graph` into core and periphery, ignoring direction, weights and self-loops.

    The result has the `core` as a set of nodes, its `errors` in links, and a `p_value`: the share of `samples` random
    graphs, drawn from `seed`, that fit as well. Those have as many links, or if `null` is "degrees", each node's degree
    on average.

    >>> found = interbank.core_periphery(run.graph(window=50))
    >>> found.core <= set(run.banks)
    True
    """
    if not hasattr(graph, "to_undirected"):
        raise InputError(f"core_periphery takes a networkx graph, such as run.graph(), not {graph!r}")
    if null not in ("density", "degrees"):
        raise InputError(f"null must be 'density' or 'degrees', not {null!r}")
    if not isinstance(samples, int) or samples < 1:
        raise InputError(f"samples must be a whole number of at least 1, not {samples!r}")
    nodes = list(graph)
    neighbours = graph.to_undirected(as_view=True).adj
    degrees = np.array([len(set(neighbours[node]) - {node}) for node in nodes], np.int64)
    found = from_degrees(degrees, seed, samples, null)
    return attrs.evolve(found, core=frozenset(node for index, node in enumerate(nodes) if index in found.core))


def from_degrees(degrees: Ints, seed: int, samples: int = SAMPLES, null: Null = "density") -> CorePeriphery:
    """Find the core from the undirected degrees, on which alone the fit depends. Nodes are known by their positions."""
    nodes, links = len(degrees), int(degrees.sum()) // 2
    if links in (0, nodes * (nodes - 1) // 2):
        return CorePeriphery(frozenset(), 0, 1.0)
    size, errors = _best_split(degrees)
    random = np.random.default_rng(seed)
    draw = _with_as_many_links if null == "density" else _with_expected_degrees
    as_good = sum(_best_split(draw(degrees, random))[1] <= errors for _ in range(samples))
    core = np.argsort(-degrees, kind="stable")[:size]
    return CorePeriphery(frozenset(core.tolist()), errors, (1 + as_good) / (1 + samples))


def _best_split(degrees: Ints) -> tuple[int, int]:
    """The size of the core that fits best, and its errors.

    With the k best-linked nodes as core, errors = links + k(k − 1)/2 − the sum of their degrees.
    """
    ranked = np.sort(degrees)[::-1]
    errors = ranked.sum() // 2 + np.cumsum(np.arange(len(ranked)) - ranked)
    best = int(errors[:-1].argmin())
    return best + 1, int(errors[best])


def _with_as_many_links(degrees: Ints, random: np.random.Generator) -> Ints:
    nodes = len(degrees)
    pairs = random.choice(nodes * (nodes - 1) // 2, int(degrees.sum()) // 2, replace=False, shuffle=False)
    high = ((1 + np.sqrt(8 * pairs + 1)) / 2).astype(np.int64)
    return np.bincount(high, minlength=nodes) + np.bincount(pairs - high * (high - 1) // 2, minlength=nodes)


def _with_expected_degrees(degrees: Ints, random: np.random.Generator) -> Ints:
    """The degrees of a random graph of Chung and Lu. Keeping them exactly would keep the fit too, and test nothing."""
    drawn, shares = np.zeros_like(degrees), degrees / degrees.sum()
    for node in range(1, len(degrees)):
        linked = random.random(node) < degrees[node] * shares[:node]
        drawn[:node] += linked
        drawn[node] += linked.sum()
    return drawn
