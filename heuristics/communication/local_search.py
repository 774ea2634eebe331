"""Holds one communication tree, and applies constructions and searches to it."""

import functools
import math

import numpy as np

from core.communication.reduced import ReducedCommunication
from core.communication.trees import cheapest_tree, cost_of
from core.kernels.randomness import new_state
from heuristics.communication.construction import TreeBuilder, busiest_first, shortest_path_trees
from heuristics.communication.exchange import anneal, exchange_chains, exchange_edges, new_workspace
from heuristics.vnd import descend
from instances.arrays import Floats, Ints

ENDLESS = 2**62
_NOISE = 0.3
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.5, 0.01
"""Temperatures, as shares of what the average edge of the design costs."""


class LocalSearch:
    """It offers every design that it reaches. Work is roughly in nanoseconds."""

    def __init__(self, reduced: ReducedCommunication) -> None:
        self.reduced, self._problem = reduced, reduced.problem
        self._workspace = new_workspace(
            reduced.problem.nodes, new_state(reduced.run.rng), reduced.run.stop
        )
        self.cost = math.inf
        self.sweep_work = reduced.problem.nodes * (8 * reduced.problem.nodes + 100)
        self.follow_work = min(10 * self.sweep_work, 100_000_000)

    @functools.cached_property
    def _builder(self) -> TreeBuilder:
        return TreeBuilder(self._problem, self.reduced.run)

    @property
    def tree(self) -> Ints:
        """A copy of the present design."""
        return self._workspace.tree.copy()

    def take(self, tree: Ints) -> None:
        """Go on from this design."""
        self._workspace.tree[:] = tree
        self._offer()

    def resume(self) -> None:
        """Go on from the incumbent."""
        assert self.reduced.incumbent is not None
        self.take(self.reduced.incumbent)

    def _offer(self) -> None:
        self.cost = self.reduced.offer(self._workspace.tree)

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
        problem, workspace = self._problem, self._workspace
        workspace.work[0] = work
        least_gain = 1e-10 * cost_of(problem, workspace.tree) if chains else 0.0
        descend(
            [
                lambda: exchange_edges(problem, workspace) and chains,
                lambda: chains and exchange_chains(problem, workspace, least_gain),
            ]
        )
        self._offer()

    def anneal(self, work: int) -> None:
        """Anneal for so much work, and descend."""
        average = self.cost / self._problem.nodes
        if _LAST_TEMPERATURE * average > 0:
            self._workspace.work[0] = work
            anneal(
                self._problem,
                self._workspace,
                _FIRST_TEMPERATURE * average,
                _LAST_TEMPERATURE * average,
            )
            self.descend(work // 4, chains=False)

    def follow(self, bought: Floats) -> None:
        """Descend briefly from the tree that has most of a fractional solution."""
        self._workspace.tree[:] = cheapest_tree(self._problem, -bought)
        self.descend(self.follow_work, chains=False)
