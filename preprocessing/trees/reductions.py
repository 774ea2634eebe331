"""Run the reduction tests that are valid for a network's features, until none finds anything."""

from collections.abc import Callable, Sequence

import numpy as np

from core.features import IN_ARCS, IN_ROWS, PATH_LIMITS, Feature, Support
from core.forests import join
from core.graph import Digraph
from core.kernels.paths import fastest
from instances.arrays import Ints, flags, ints
from preprocessing import degrees
from preprocessing.network import Network
from preprocessing.trees import delays, distances
lazy from core.steiner.graph import graph_of
lazy from preprocessing.steiner.blocks import useless_arcs

type Tests = Sequence[tuple[Callable[[Network, Ints], Network], Support]]
"""Forms of a test, the strongest first, each with the features under which it is valid."""

_MOST_EDGE_VISITS = 3_000_000
_MANY_EDGES = 200

_OF_EDGE_SETS = Feature.BUDGET | Feature.QUOTA | Feature.PRIZE_OBJECTIVE
"""These features see only what a design costs and earns."""
_OF_PATHS = _OF_EDGE_SETS | IN_ARCS | Feature.PATH_LIMIT
"""These see also how soon it reaches each node."""
_MONOTONE = IN_ARCS | IN_ROWS | PATH_LIMITS | Feature.LOADS
"""Under these, a design stays one if it loses a branch without customers."""


def is_feasible(network: Network, graph: Digraph) -> bool:
    """Tell whether each terminal can be reached in time. Reductions assume that it can."""
    if network.root < 0:
        return True
    earliest, _ = fastest(graph, np.array([network.root]))
    return bool((earliest <= network.deadline)[network.terminal].all())


def apply_reductions(network: Network, stop: Ints, least_gain: float = 0.0) -> Network:
    """Return a smaller network that still holds a best design.

    On a large graph the rounds end before the fixed point, once they have used up their effort.
    They also end when one removes no more than the share `least_gain` of the arcs.
    """
    visits = 0
    while len(network.u) and visits < _MOST_EDGE_VISITS and not stop[0]:
        before = network.ahead.sum() + network.back.sum()
        visits += len(network.u) + 2000
        for tests in (_LEAVES, _CHAINS, _ALTERNATIVES):
            network = _apply(tests, network, stop)
        if network.ahead.sum() + network.back.sum() >= (1 - least_gain) * before:
            break
    if len(network.u) >= _MANY_EDGES and network.root >= 0 and not stop[0]:
        network = _apply(_CUT_NODES, network, stop)
    return network


def with_same_lp(network: Network, stop: Ints) -> Network:
    """Apply only the tests that keep the path model's LP value, which the others can raise.

    No path uses an arc that is not timely. What is bought of an arc that the root's own dominates
    can move there, with its paths, and as much as before enters each node.
    """
    return _apply(_SAME_LP, network, stop) if network.root >= 0 and len(network.u) else network


def _apply(tests: Tests, network: Network, stop: Ints) -> Network:
    valid = (test for test, support in tests if support.supports(network.features))
    return network if (test := next(valid, None)) is None else test(network, stop)


def _unloaded_chains(network: Network, _stop: Ints) -> Network:
    """Merge chains without demand: each carries one load, and gives each of its nodes one child."""
    return degrees.chains(network, kept=network.instance.demand[network.user_node] > 0)


def _timely(network: Network, _stop: Ints) -> Network:
    graph, side = network.arcs()
    return network.with_arcs(side[delays.timely(network, graph)[0]])


def _not_dominated_by_root(network: Network, _stop: Ints) -> Network:
    graph, side = network.arcs()
    alive, earliest = delays.timely(network, graph)
    delays.dominated_by_root(graph, network.root, earliest, alive)
    return network.with_arcs(side[alive])


def _undominated(network: Network, stop: Ints) -> Network:
    graph, side = network.arcs()
    alive, earliest = delays.timely(network, graph)
    delays.undominated(network, graph, earliest, alive, stop)
    return network.with_arcs(side[alive])


def _connected(network: Network, _stop: Ints) -> Network:
    if network.root < 0:
        return network
    leader, _ = join(len(network.prize), network.u, network.v)
    apart = leader[network.u] != leader[network.root]
    return network.without(apart).tidied() if apart.any() else network


def _by_distances(network: Network, stop: Ints) -> Network:
    if not len((network := _connected(network, stop)).u):
        return network
    graph, side = network.arcs()
    cost, edge = distances.untied(network), side // 2
    needed = flags(len(cost))
    useless = distances.detoured_edges(network, graph, cost, edge, stop)
    if network.terminal.sum() > 1:
        near = distances.regions(network, graph, cost, edge)
        useless |= distances.long_edges(network, cost, near)
        needed = distances.needed_edges(network, cost, near)
    network = network.without(useless)
    return network.contracting(needed) if needed.any() else network.tidied()


def _by_cut_nodes(network: Network, _stop: Ints) -> Network:
    """Drop blocks without customers, and arcs back into a cut node."""
    nodes, tail = len(network.prize), np.stack((network.u, network.v), axis=1).ravel()
    graph = graph_of(tail, ints(len(network.u)), network.terminal, flags(nodes), ints(nodes))
    usable = np.stack((network.ahead, network.back), axis=1).ravel()
    usable &= ~useless_arcs(graph, network.root, network.terminal | network.wanted)
    return network.with_arcs(np.flatnonzero(usable))


_LEAVES: Tests = (
    (lambda network, _: degrees.leaves(network, buying=True), Support(_OF_PATHS)),
    (lambda network, _: degrees.leaves(network, buying=False), Support(_MONOTONE)),
)
_CHAINS: Tests = (
    (lambda network, _: degrees.chains(network), Support(_OF_PATHS)),
    (_unloaded_chains, Support(_OF_PATHS | Feature.LOADS | Feature.DEGREE_LIMITS)),
)
_ALTERNATIVES: Tests = (
    (_by_distances, Support(_OF_EDGE_SETS)),
    (_undominated, Support(_OF_PATHS)),
    (_timely, Support(_MONOTONE, needs=Feature.PATH_LIMIT | Feature.ONE_WAY_EDGES)),
    (_connected, Support(_MONOTONE)),
)
_CUT_NODES: Tests = ((_by_cut_nodes, Support(_MONOTONE, needs=Feature.PATH_LIMIT)),)
_SAME_LP: Tests = ((_not_dominated_by_root, Support(_OF_PATHS)), (_timely, Support(_MONOTONE)))
