"""A communication problem tied to its run."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from core.communication.problem import Problem
from core.communication.trees import cost_of
from core.run import ReducedProblem
from instances.arrays import Ints


@dataclass
class ReducedCommunication(ReducedProblem):
    """The problem after reduction, and its best design. `report` passes on each better one."""

    problem: Problem
    report: Callable[[Ints, float], None]
    best: Ints | None = None
    best_cost: float = math.inf

    def offer(self, tree: Ints) -> float:
        """Keep a spanning tree with all forced edges if it is the best so far; return its cost."""
        cost = cost_of(self.problem, tree)
        with self.run.lock:
            if cost < self.best_cost:
                self.best, self.best_cost = tree.copy(), cost
                self.report(self.best, cost)
        return cost
