"""The path model of Leitner, Ruthmair and Raidl: a timely path per terminal, within bought arcs."""

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from core.decomposition import Columns, Decomposition, Prices, listed
from core.trees.matrices import incoming, loads, side_rows
from core.trees.pricing import PathPricer
from core.trees.problem import TreeProblem, steiner_nodes
from core.trees.reduced import ReducedTree
from instances.arrays import Floats, Ints, flags, ints

_WHOLE = 1e-4


class PathModel(Decomposition):
    """The items are the problem's arcs and then its Steiner nodes; commodities are its terminals.

    At most one arc enters a node, so the paths in a whole purchase form a tree.
    """

    def __init__(self, reduced: ReducedTree, problem: TreeProblem) -> None:
        self.reduced, self.problem = reduced, problem
        graph = problem.graph
        self.arcs = len(graph.tail)
        self._terminals = np.flatnonzero(problem.terminal)
        self._steiner = np.flatnonzero(steiner_nodes(problem))
        steiners, into = len(self._steiner), incoming(problem)
        self.cost = np.append(graph.cost, np.zeros(steiners))
        sides, side_limit = side_rows(problem)
        self._entrances = reduced.entrances_of(problem)
        kept = [into[self._terminals]]
        if len(self._entrances):
            kept.append(csr_array(flags(self.arcs, self._entrances)[None, :], dtype=np.float64))
        self.first_side = sum(rows.shape[0] for rows in kept)
        self.limit = np.append(np.ones(self.first_side), side_limit)
        limits = vstack((*kept, sides))
        self.limits = hstack((limits, csr_array((len(self.limit), steiners)))).tocsr()
        own = np.arange(steiners)
        minus_own = csr_array((-np.ones(steiners), (own, own)), shape=(steiners, steiners))
        self.ties = hstack((into[self._steiner], minus_own)).tocsr()
        self.load = loads(problem)[self._terminals]
        self.capacity = np.full(len(self.cost), np.inf)
        if len(problem.sides.capacity) and self.load.any():
            capacity = problem.sides.capacity[graph.origin].clip(self.load[self.load > 0].min() / 2)
            self.capacity[: self.arcs] = np.where(capacity < self.load.sum(), capacity, np.inf)
        self._pricer = PathPricer(problem, self._terminals, self.load, reduced.run.stop)

    def price(self, prices: Prices, ceiling: Floats, most: int) -> tuple[Columns, Floats]:
        """Find the cheapest timely paths by label setting."""
        return self._pricer.price(prices, ceiling, most)

    def buy(self, reduced_cost: Floats) -> Floats:
        """Buy each terminal's cheapest arc, and a Steiner node's if it is negative.

        Of the entrances, buy the one that adds least in place of its node's own choice.
        """
        graph, own = self.problem.graph, reduced_cost[: self.arcs].copy()
        own[self._entrances] = np.inf
        heads = np.flatnonzero(np.diff(graph.first_in))
        least = np.zeros(len(self.problem.terminal))
        least[heads] = np.minimum.reduceat(own, graph.first_in[heads])
        chosen = ints(len(least), -1)
        arcs = np.flatnonzero(own == least[graph.head])
        chosen[graph.head[arcs]] = arcs
        if len(self._entrances):
            extra = reduced_cost[self._entrances] - least[graph.head[self._entrances]].clip(None, 0)
            entrance = self._entrances[extra.argmin()]
            chosen[graph.head[entrance]], least[graph.head[entrance]] = entrance, -np.inf
        bought = np.zeros(len(reduced_cost))
        bought[chosen[self.problem.terminal | (least < 0)]] = 1.0
        bought[self.arcs :] = least[self._steiner] < 0
        return bought

    def branching_item(self, bought: Floats) -> int:
        """Choose the most fractional node or, if all are whole, the most fractional arc."""
        fractionality = np.minimum(bought, 1 - bought)
        if fractionality[self.arcs :].max(initial=0) > _WHOLE:
            return self.arcs + int(fractionality[self.arcs :].argmax())
        return int(fractionality.argmax()) if fractionality.max() > _WHOLE else -1

    def offer(self, bought: Floats) -> None:
        """Offer the tree of the bought arcs."""
        self.reduced.offer(self.problem.graph.origin[bought[: self.arcs] > 0.5])

    def paths_of(self, design: Ints) -> Columns:
        """Return those paths of a design, given by origins, whose arcs the problem still has."""
        graph = self.problem.graph
        arcs = np.flatnonzero(np.isin(graph.origin, design))
        in_arc = dict(zip(graph.head[arcs].tolist(), arcs.tolist(), strict=True))
        tail, paths = graph.tail.tolist(), []
        for commodity, node in enumerate(self._terminals.tolist()):
            path = []
            while node in in_arc:
                path.append(in_arc[node])
                node = tail[in_arc[node]]
            if node == self.problem.root:
                paths.append((commodity, np.array(path, dtype=np.int64)))
        return listed(paths)
