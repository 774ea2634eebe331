"""First designs: shortest-path trees, and Ahuja and Murty's (1987) tree building."""

from collections.abc import Iterator

import numpy as np

from core.communication.distances import new_paths, spread
from core.communication.problem import Problem
from core.communication.trees import completed
from core.run import Run
from instances.arrays import Floats, Ints, flags, sums

_MOST_BUILDING_WORK = 50_000_000


def busiest_first(problem: Problem) -> Ints:
    """Return the nodes by falling sum of their demands."""
    ends, amounts = np.append(problem.source, problem.target), np.tile(problem.amount, 2)
    return np.argsort(-sums(ends, amounts, problem.nodes), kind="stable")


def shortest_path_trees(
    problem: Problem, roots: Ints, price: Floats
) -> Iterator[tuple[Ints, Floats]]:
    """Yield for each root its tree, with any forced edges swapped in, and its distances."""
    paths = new_paths(problem)
    for root in roots.tolist():
        spread(problem, root, 1.0, price, paths)
        tree = paths.via[paths.via >= 0]
        yield completed(problem, tree) if problem.forced.any() else tree, paths.distance.copy()


class TreeBuilder:
    """Grows a tree by the edge over which the demands between it and the rest go most cheaply.

    They are taken to follow the tree on its side of the edge, and shortest paths on the other.
    """

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run, nodes = problem, run, problem.nodes
        trees = shortest_path_trees(problem, np.arange(nodes), np.zeros(len(problem.cost)))
        self._distance = np.array([distance for _, distance in trees])
        self._demand = np.zeros((nodes, nodes))
        self._demand[problem.source, problem.target] = problem.amount
        self._demand += self._demand.T

    @staticmethod
    def suits(problem: Problem) -> bool:
        """Tell whether the graph is small enough for dense matrices and cubic time."""
        return problem.nodes**3 <= _MOST_BUILDING_WORK

    def build(self, seed: int, noise: float = 0.0) -> Ints:
        """Grow from a node. Each edge's estimate is raised by a random share of up to `noise`."""
        problem, tree = self._problem, []
        inside, along = flags(problem.nodes, np.array([seed])), np.zeros_like(self._distance)
        u, v, rng = problem.u, problem.v, self._run.rng
        for _ in range(problem.nodes - 1):
            leaving, entering = inside * (self._demand @ ~inside), ~inside * (self._demand @ inside)
            gathering = np.where(inside, along @ leaving, self._distance @ entering)
            cut = np.flatnonzero(inside[u] != inside[v])
            cut = cut[problem.forced[cut]] if problem.forced[cut].any() else cut
            estimate = gathering[u[cut]] + gathering[v[cut]] + leaving.sum() * problem.cost[cut]
            edge = cut[(estimate * (1 + noise * rng.random(len(cut)))).argmin()]
            old, new = (u[edge], v[edge]) if inside[u[edge]] else (v[edge], u[edge])
            along[new] = along[:, new] = inside * (along[old] + problem.cost[edge])
            inside[new] = True
            tree.append(edge)
        return np.array(tree, dtype=np.int64)
