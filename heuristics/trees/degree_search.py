"""Degree-limited spanning trees from a Lagrangian relaxation (Andrade, Lucena and Maculan)."""

import math

import numpy as np

from core.forests import find
from core.kernels.jit import kernel
from core.kernels.randomness import new_state
from core.run import Run
from core.trees.spanning import SpanningProblem, adjacency
from heuristics.trees.ejection_chains import Candidates, anneal
from instances.arrays import Flags, Floats, Ints, flags, ints
from relaxations.degrees.bounding import SpanningBound

_NEIGHBOURS = 6
_TEMPERATURE = 0.2
_NOISE = 1.0


@kernel
def _kruskal(u: Ints, v: Ints, order: Ints, forced: int, limit: Ints, chosen: Flags) -> bool:
    """Take the edges in order, the first `forced` in any case; tell whether they span the nodes.

    An edge is passed over if it breaks a limit or leaves its component no edge to spare. A second
    pass joins what is left regardless.
    """
    room, spare, leader, missing = limit.copy(), limit.copy(), limit.copy(), len(limit) - 1
    for node in range(len(limit)):
        leader[node] = node
    for strict in range(1, -1, -1):
        for at in range(len(order)):
            edge = order[at]
            one, other = find(leader, u[edge]), find(leader, v[edge])
            left = spare[one] + spare[other] - 2
            fits = min(room[u[edge]], room[v[edge]]) > 0 and (left > 0 or missing == 1)
            if one != other and (fits or at < forced or not strict):
                chosen[edge], leader[one], spare[other], missing = True, other, left, missing - 1
                room[u[edge]] -= 1
                room[v[edge]] -= 1
                if missing == 0:
                    return True
    return False


class DegreeLocalSearch:
    """Builds and anneals trees on the edges that a relaxation favours. `work` is the effort."""

    def __init__(self, spanning: SpanningProblem, run: Run) -> None:
        self._spanning, self._run = spanning, run
        self._random = new_state(run.rng)
        self.work = 0

    def design(
        self, relaxation: SpanningBound, work: int, start: Ints | None = None
    ) -> Ints | None:
        """Return a tree that keeps the limits, if one is found from `start` or a greedy tree."""
        spanning, trees = self._spanning, relaxation.trees
        if trees is None:
            return None
        self.work += work + 100_000 + 100 * len(trees.edges)
        entering = relaxation.penalty * ~relaxation.in_tree
        if start is None:
            weight = self._weight(trees.edges, trees.multipliers)
            order = np.lexsort((weight, -np.round(relaxation.used, 1)))
            first = self._greedy(trees.edges[order], trees.multipliers)
        else:
            first = start[start >= 0]
        if first is None:
            return None
        near = self._nearest(trees.edges, entering)
        edges = np.union1d(first, trees.edges[near | (relaxation.used > 0.02)])
        graph, edges = self._candidates(edges, trees.multipliers)
        typical = entering[near & (entering > 0)]
        unit = float(np.median(typical)) if len(typical) else math.ulp(1.0)
        heat = _TEMPERATURE * unit * 4 ** self._run.rng.uniform(-1, 0)
        best, chosen = ints(len(spanning.limit)), flags(len(spanning.u), first)[edges]
        if not anneal(graph, chosen, heat, _NOISE * unit, work, best, self._random, self._run.stop):
            return None
        return np.where(best < 0, -1, edges[best])

    def _weight(self, edges: Ints, multipliers: Floats) -> Floats:
        spanning = self._spanning
        ends = multipliers[spanning.u[edges]] + multipliers[spanning.v[edges]]
        return spanning.cost[edges] + ends

    def _greedy(self, favoured: Ints, multipliers: Floats) -> Ints | None:
        """Run Kruskal's algorithm, with all edges behind the favoured ones if these are few."""
        spanning = self._spanning
        forced, chosen = np.flatnonzero(spanning.forced), flags(len(spanning.u))
        order = [forced, favoured]
        if len(favoured) < len(chosen):
            rest = np.arange(len(chosen))
            order.append(np.argsort(self._weight(rest, multipliers)))
            self.work += 10 * len(chosen)
        spans = _kruskal(
            spanning.u, spanning.v, np.concatenate(order), len(forced), spanning.limit, chosen
        )
        return np.flatnonzero(chosen) if spans else None

    def _nearest(self, edges: Ints, entering: Floats) -> Flags:
        """Mark each node's edges of least reduced cost, Helsgaun's alpha-nearness."""
        spanning = self._spanning
        order = self._run.rng.permutation(len(edges))
        order = order[np.argsort(entering[order])]
        lists = adjacency(len(spanning.limit), spanning.u[edges[order]], spanning.v[edges[order]])
        end = np.repeat(lists.first[:-1] + spanning.limit + _NEIGHBOURS, np.diff(lists.first))
        return flags(len(edges), order[lists.edge[np.arange(len(end)) < end]])

    def _candidates(self, edges: Ints, multipliers: Floats) -> tuple[Candidates, Ints]:
        spanning, weight = self._spanning, self._weight(edges, multipliers)
        u, v = spanning.u[edges], spanning.v[edges]
        per_edge = u, v, spanning.cost[edges], weight, spanning.forced[edges]
        lists = adjacency(len(spanning.limit), u, v)
        return Candidates(spanning.root, spanning.limit, *per_edge, lists), edges
