"""Restate a network without limits as rooted Steiner problems with whole costs.

There are several cases if there is no root, or if sources have opening costs. Between them they
hold all designs within the cutoff.
"""

import itertools
import math

import numpy as np

from core.features import Feature
from core.run import Bound, Run
from core.steiner.graph import FAR, Graph, edges_within, graph_of, heads, rooted_at
from core.trees.reduced import ReducedTree
from core.units import binary_scale
from heuristics.steiner.trees import spanned
from instances.arrays import Flags, Ints, flags, ints
from preprocessing.network import Network
from preprocessing.steiner.reduction import Changes, Reduction, unreduced
from relaxations.steiner_ascent.ascent import cut_ascent

_TOLERANCE = 1e-10
_MOST_PRICED_SOURCES = 5


class IntegerSteiner:
    """The network's graph in whole costs, tied to the run.

    Fractional costs are multiplied by a power of two, the `scale`, and rounded down. So bounds
    hold for the true costs, at which each design is judged. Costs and prizes above the cutoff are
    lowered to just above it, so that they do not coarsen the scale. Without a root, the cutoff
    is at most what the best single node costs.
    """

    def __init__(self, network: Network, reduced: ReducedTree) -> None:
        self._network, self._reduced = network, reduced
        self._is_one_way = Feature.ONE_WAY_EDGES in network.features
        instance, nodes = network.instance, len(network.prize)
        self._prize = network.prize * (instance.objective != "cost")
        single_node = float(np.sort(self._prize)[:-1].sum()) if network.root < 0 else math.inf
        most = min(reduced.cutoff, single_node)
        ceiling = 2 * max(most, 0.0) + (1.0 if network.whole_costs else 1e-290)
        cost, prize = np.minimum(network.cost, ceiling), np.minimum(self._prize, ceiling)
        total = float(cost.sum() + prize.sum()) + 1e-290
        self.scale = 1.0 if network.whole_costs else binary_scale(total, 54, most=1023)
        is_exact = network.whole_costs and (network.scale.unit or 1).denominator == 1
        self.tolerance = 0.0 if is_exact else _TOLERANCE
        self.graph = graph_of(
            np.stack((network.u, network.v), axis=1).ravel(),
            (cost * self.scale).astype(np.int64),
            network.terminal.copy(),
            instance.max_children[network.user_node] == 0 if self._is_one_way else flags(nodes),
            (prize * self.scale).astype(np.int64),
        )

    def cutoff(self) -> int:
        """Return the largest whole cost that a better design can have."""
        return math.floor(min(max(self._reduced.cutoff * self.scale, -1.0), FAR / 4))

    def prove(self, bound: Bound) -> None:
        """Pass a bound on to the run."""
        value = math.inf if bound.value > self.cutoff() else bound.value / self.scale
        self._reduced.prove(value, bound.source, bound.dual)

    def offer(self, root: int, usable: Flags) -> None:
        """Pass on the design within these edges, at its true cost."""
        network, reduced, graph = self._network, self._reduced, self.graph
        if self._is_one_way:  # With its edge from the root free, no source is fed by another.
            feeding = network.instance.is_source[network.user_node][graph.tail]
            feeding &= heads(graph) == root
            graph = graph._replace(cost=graph.cost * ~(feeding[::2] | feeding[1::2]))
        tree = spanned(graph, root, ~flags(len(graph.prize)), usable)
        if tree.cost < FAR:
            terms = np.append(network.cost[tree.edges], self._prize[~tree.inside])
            edges = network.user_edges(tree.edges)
            edges = edges[edges < len((network.given or network.instance).u)]
            reduced.run.offer(math.fsum(terms.tolist()) + reduced.offset, lambda: edges)

    def cases(self, most: int) -> list[tuple[int, Reduction]] | None:
        """Return each case's root and problem, or `None` if they would be too many."""
        return self._by_sources() if self._network.root >= 0 else self._by_roots(most)

    def _by_sources(self) -> list[tuple[int, Reduction]] | None:
        """A source is entered from the root alone. So it is merged with the root, or removed."""
        network, graph, root = self._network, self.graph, self._network.root
        if not self._is_one_way:
            return [(root, unreduced(graph))]
        is_source = network.instance.is_source[network.user_node]
        slots = np.arange(graph.first[root], graph.first[root + 1])
        slots = slots[is_source[graph.other[slots]]]
        feeding, sources = graph.arc[slots] >> 1, graph.other[slots]
        is_free = (graph.cost[feeding] == 0) & ~graph.leaf[sources]
        certain = graph.terminal[sources] | is_free
        priced = np.flatnonzero(~certain & ~graph.leaf[sources])
        if len(priced) > _MOST_PRICED_SOURCES:
            return None
        cases = []
        for choice in itertools.product((True, False), repeat=len(priced)):
            opened = certain.copy()
            opened[priced] = choice
            closed = is_source & ~flags(len(is_source), sources[opened])
            dead = ~edges_within(graph, ~closed)
            case = unreduced(graph).changed(Changes(dead, feeding[opened]), tests=False)
            cases += [] if case is None else [(root, case)]
        return cases

    def _by_roots(self, most: int) -> list[tuple[int, Reduction]] | None:
        """Each case is rooted at the largest prize that is left, and the next is without it."""
        graph, run = self.graph, self._reduced.run
        cases: list[tuple[int, Reduction]] = []
        dead, prize, lost = flags(len(graph.cost)), graph.prize.copy(), 0
        self.offer(int(self._prize.argmax()), dead)
        while lost + _unrooted_bound(graph, dead, prize, run) <= self.cutoff():
            if len(cases) == most or run.stopped or not prize.any():
                return None
            root = int(prize.argmax())
            own, prize[root], terminal = int(prize[root]), 0, flags(len(prize), np.array([root]))
            problem = unreduced(graph._replace(terminal=terminal, prize=prize.copy()), lost)
            case = problem.changed(Changes(dead), tests=False)
            cases += [] if case is None else [(root, case)]
            dead[graph.arc[graph.first[root] : graph.first[root + 1]] >> 1] = True
            lost += own
        return cases


def _unrooted_bound(graph: Graph, dead: Flags, prize: Ints, run: Run) -> int:
    """Bound the trees that hold a prize, by an ascent from an added root.

    It has an edge to each prize, and a further terminal hangs from each. A design enters by one of
    these edges, whose cost is a Lagrangian multiplier: it is taken off again, in whole numbers.
    """
    if not prize.any():
        return 0
    nodes, customers, multiplier = len(prize), np.flatnonzero(prize), int(prize.sum())
    count, edges = len(customers), np.flatnonzero(~dead)
    added = np.stack((np.tile(customers, 2), np.repeat([nodes, nodes + 1], count)), axis=1)
    extended = graph_of(
        np.append(graph.tail.reshape(-1, 2)[edges], added),
        np.concatenate((graph.cost[edges], ints(count, multiplier), ints(count))),
        np.arange(nodes + 2) >= nodes,
        np.arange(nodes + 2) > nodes,
        np.append(prize, ints(2)),
    )
    return cut_ascent(rooted_at(extended, nodes), run.rng, run.stop).bound - multiplier
