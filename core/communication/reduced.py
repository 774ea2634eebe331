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
    """The problem after reduction, and its incumbent. `report` passes on each better one."""

    problem: Problem
    report: Callable[[Ints, float], None]
    incumbent: Ints | None = None
    incumbent_cost: float = math.inf

    def offer(self, tree: Ints) -> float:
        """Keep a spanning tree with all forced edges if it is the best so far; return its cost."""
        cost = cost_of(self.problem, tree)
        with self.run.lock:
            if cost < self.incumbent_cost:
                self.incumbent, self.incumbent_cost = tree.copy(), cost
                self.report(self.incumbent, cost)
        return cost
