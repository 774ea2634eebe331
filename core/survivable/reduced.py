"""A survivable problem tied to its run."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from core.run import ReducedProblem
from core.survivable.problem import SurvivableProblem
from core.survivable.structure import structure_of
from instances.arrays import Flags, Floats, Ints


@dataclass
class ReducedSurvivable(ReducedProblem):
    """The problem after reduction, the cost of each of its edges, and its incumbent."""

    problem: SurvivableProblem
    cost: Floats
    to_user: Callable[[Ints], Ints]
    incumbent: Flags | None = None
    incumbent_cost: float = math.inf

    def value_of(self, built: Flags) -> float:
        """Return what a design costs with its lost prizes: infinite if it is not feasible."""
        lost = self.problem.prize[~structure_of(self.problem, built).served]
        return math.fsum([*self.cost[built].tolist(), *lost.tolist()])

    def offer(self, built: Flags) -> float:
        """Keep what of these edges hangs on the root, if it is the best; return its cost."""
        problem = self.problem
        reached = structure_of(problem, built).rank >= 0
        design = built.copy()
        design[problem.edge[~reached[problem.graph.head]]] = False
        cost = self.value_of(design)
        with self.run.lock:
            if cost < self.incumbent_cost:
                self.incumbent, self.incumbent_cost = design, cost
                self.run.offer(cost + self.offset, lambda: self.to_user(np.flatnonzero(design)))
        return cost
