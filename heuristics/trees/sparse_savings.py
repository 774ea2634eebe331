"""The savings of Esau and Williams (1966) on a graph's own arcs, for thousands of customers."""

import heapq
from collections import defaultdict

import numpy as np

from core.trees.loads import links_of, sources_of, usable_capacity
from core.trees.problem import TreeProblem
from core.trees.reduced import ReducedTree
from instances.arrays import Ints, flags

_MOST_LOADS = 4


class _Savings:
    """Each terminal's cheapest feeder, and the cheapest arc from each terminal to another."""

    def __init__(self, problem: TreeProblem, stop: Ints) -> None:
        graph, self._problem, self._stop = problem.graph, problem, stop
        sources, opening = sources_of(problem)
        links = np.flatnonzero(links_of(problem) == np.arange(len(graph.tail)))
        links = links[problem.terminal[graph.head[links]]]
        links = links[np.argsort(-graph.cost[links], kind="stable")]
        feeding = links[flags(len(problem.terminal), sources)[graph.tail[links]]]
        self.feeder = dict(zip(graph.head[feeding].tolist(), feeding.tolist(), strict=True))
        inner = links[problem.terminal[graph.tail[links]]]
        ends = zip(graph.tail[inner].tolist(), graph.head[inner].tolist(), strict=True)
        self._arc = dict(zip(ends, inner.tolist(), strict=True))
        self._opening: list[int] = opening[1:].tolist()

    def design(self, most_load: float) -> Ints:
        """Give up the feeder that saves most for an arc from another subtree, while one does."""
        cost, load = self._problem.graph.cost.tolist(), self._problem.sides.demand.tolist()
        price = {node: cost[arc] for node, arc in self.feeder.items()}
        leader, neighbours = {node: node for node in price}, defaultdict(list)

        def top(node: int) -> int:
            while leader[node] != node:
                leader[node] = leader[leader[node]]
                node = leader[node]
            return node

        heap = [
            (cost[a] - price[v], u, v) for (u, v), a in self._arc.items() if (v, u) in self._arc
        ]
        heapq.heapify(heap)
        while heap and heap[0][0] < 0 and not self._stop[0]:
            key, u, v = heapq.heappop(heap)
            kept, joining = top(u), top(v)
            if kept == joining or load[kept] + load[joining] > most_load:
                continue
            if (now := cost[self._arc[u, v]] - price[joining]) > key:
                heapq.heappush(heap, (now, u, v))
            elif price[kept] <= price[joining]:
                leader[joining], load[kept] = kept, load[kept] + load[joining]
                neighbours[u].append(v)
                neighbours[v].append(u)
        order = [(node, -1) for node in leader if leader[node] == node]
        arcs = self._opening + [self.feeder[node] for node, _ in order]
        for node, parent in order:
            children = [child for child in neighbours[node] if child != parent]
            arcs += [self._arc[node, child] for child in children]
            order += [(child, node) for child in children]
        return np.array(arcs, dtype=np.int64)


def offer_savings(reduced: ReducedTree) -> None:
    """Offer a design for each of the largest capacities, if each terminal could have a feeder.

    Other limits are not heeded here; `offer` refuses a design that breaks one.
    """
    problem, savings = reduced.problem, _Savings(reduced.problem, reduced.run.stop)
    if len(savings.feeder) == problem.terminal.sum():
        is_feeder = ~problem.terminal[problem.graph.tail] & problem.terminal[problem.graph.head]
        for most_load in np.unique(usable_capacity(problem)[is_feeder])[::-1][
            :_MOST_LOADS
        ].tolist():
            reduced.offer(savings.design(most_load), upsize=True)
