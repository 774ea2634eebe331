"""Holds one communication tree, and applies constructions and searches to it."""

import functools
import math

import numpy as np

from core.communication.reduced import ReducedCommunication
from core.communication.trees import cheapest_tree, cost_of
from core.kernels.randomness import new_state
from heuristics.communication.construction import TreeBuilder, busiest_first, shortest_path_trees
from heuristics.communication.exchange import anneal, exchange_chains, exchange_edges, new_bench
from heuristics.vnd import descend
from instances.arrays import Floats, Ints

ENDLESS = 2**62
_NOISE = 0.3
_FIRST_HEAT, _LAST_HEAT = 0.5, 0.01
"""Temperatures, as shares of what the average edge of the design costs."""


class LocalSearch:
    """Every design that it reaches is offered to the task. Work is roughly in nanoseconds."""

    def __init__(self, reduced: ReducedCommunication) -> None:
        self.reduced, self._problem = reduced, reduced.problem
        self._bench = new_bench(reduced.problem.nodes, new_state(reduced.run.rng), reduced.run.stop)
        self.cost = math.inf
        self.sweep_work = reduced.problem.nodes * (8 * reduced.problem.nodes + 100)
        self.follow_work = min(10 * self.sweep_work, 100_000_000)

    @functools.cached_property
    def _builder(self) -> TreeBuilder:
        return TreeBuilder(self._problem, self.reduced.run)

    @property
    def tree(self) -> Ints:
        """A copy of the present design."""
        return self._bench.tree.copy()

    def take(self, tree: Ints) -> None:
        """Go on from this design."""
        self._bench.tree[:] = tree
        self._offer()

    def resume(self) -> None:
        """Go on from the best design."""
        assert self.reduced.incumbent is not None
        self.take(self.reduced.incumbent)

    def _offer(self) -> None:
        self.cost = self.reduced.offer(self._bench.tree)

    def starts(self, work: int) -> list[Ints]:
        """Return the minimum spanning tree, the best shortest-path tree and Ahuja and Murty's tree.

        The cheapest comes first. Roots of shortest paths are tried as far as the work goes.
        """
        problem, run = self._problem, self.reduced.run
        self.take(cheapest_tree(problem, problem.cost))
        found = {"spanning": (self.cost, self.tree)}
        each = 200 * problem.nodes + 10 * len(problem.cost)
        each += 8 * len(problem.amount) * math.isqrt(problem.nodes)
        roots = busiest_first(problem)[: max(1, work // each)]
        for tree, _ in shortest_path_trees(problem, roots, np.zeros(len(problem.cost))):
            self.take(tree)
            if self.cost < found.get("paths", (math.inf,))[0]:
                found["paths"] = self.cost, tree
            if run.stopped:
                break
        if TreeBuilder.suits(problem) and not run.stopped:
            self.take(self._builder.build(int(roots[0])))
            found["built"] = self.cost, self.tree
        return [tree for _, tree in sorted(found.values(), key=lambda entry: entry[0])]

    def randomised(self) -> None:
        """Build from a random node with noise; on a large graph, take noisy shortest paths."""
        problem, rng = self._problem, self.reduced.run.rng
        root = rng.integers(problem.nodes, size=1)
        if TreeBuilder.suits(problem):
            self.take(self._builder.build(int(root[0]), _NOISE))
        else:
            price = _NOISE * problem.cost * rng.random(len(problem.cost))
            self.take(next(shortest_path_trees(problem, root, price))[0])

    def descend(self, work: int = ENDLESS, *, chains: bool = True) -> None:
        """Search single exchanges, and then chains of them."""
        problem, bench = self._problem, self._bench
        bench.work[0], least_gain = work, 1e-10 * cost_of(problem, bench.tree) if chains else 0.0
        descend(
            [
                lambda: exchange_edges(problem, bench) and chains,
                lambda: chains and exchange_chains(problem, bench, least_gain),
            ]
        )
        self._offer()

    def anneal(self, work: int) -> None:
        """Anneal for so much work, and descend."""
        average = self.cost / self._problem.nodes
        if _LAST_HEAT * average > 0:
            self._bench.work[0] = work
            anneal(self._problem, self._bench, _FIRST_HEAT * average, _LAST_HEAT * average)
            self.descend(work // 4, chains=False)

    def follow(self, bought: Floats) -> None:
        """Descend briefly from the tree that has most of a fractional solution."""
        self._bench.tree[:] = cheapest_tree(self._problem, -bought)
        self.descend(self.follow_work, chains=False)
