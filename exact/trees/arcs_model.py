"""What the compact and the layered models share: a binary variable per arc, and its rows."""

import math

import numpy as np

from exact.program import SAFETY, Builder, objective_scale
from instances.arrays import Floats, Ints
from instances.run import ImpreciseError
from instances.trees.matrices import side_rows
from instances.trees.problem import TreeProblem
from instances.trees.task import Task, hang

_VISIBLE = 1e-3
"""The least difference in scaled costs that a solver is trusted to see."""


class ArcsModel:
    """Stands between a task and a solver that works within tolerances.

    A solution that the task refuses is ruled out for the next solve. An optimum that is tiny beside
    the costs it was scaled for is not believed, but solved again at its own scale.
    """

    def __init__(self, task: Task, problem: TreeProblem) -> None:
        self.task, self.problem = task, problem
        self.scale = 1.0
        self._refused: list[Ints] = []

    def begin(self, builder: Builder) -> Ints:
        """Add the arcs, as the first variables, with the side rows; return their positions."""
        cost, ceiling = self.problem.graph.cost, max(self.task.cutoff, 0.0)
        self.scale = objective_scale(ceiling, whole=self.task.run.whole)
        capped = np.minimum(cost, 2 * ceiling + 1 / self.scale)
        arcs = builder.variables(len(cost), capped * self.scale, integer=True)
        matrix, limit = side_rows(self.problem)
        builder.at_most(matrix, arcs, limit)
        for design in self._refused:
            builder.put(builder.rows(1, -np.inf, len(design) - 1).repeat(len(design)), design, 1.0)
        return arcs

    @property
    def objective_limit(self) -> float:
        """A scaled cost above all that are within the cutoff, by more than any tolerance."""
        cutoff = self.task.cutoff * self.scale
        return 1e20 if math.isinf(self.task.run.value) else cutoff + max(0.01, 1e-5 * cutoff)

    def offer(self, bought: Floats) -> bool:
        """Offer a solution's design; tell whether it is feasible."""
        return self.task.offer(self.problem.graph.origin[bought > 0.5])

    def prove(self, bound: float) -> None:
        """Report a solver's bound, less a margin for its tolerances."""
        self.task.prove((bound - SAFETY - 1e-10 * abs(bound)) / self.scale)

    def conclude(self, optimum: Floats | None) -> None:
        """Take a solver's word that this is the optimum, or that there is none within the limit."""
        run = self.task.run
        if optimum is not None and not self.offer(optimum):
            hung = hang(self.problem, np.flatnonzero(optimum > 0.5), self.problem.graph.delay)
            self._refused.append(np.flatnonzero(optimum > 0.5) if hung is None else hung[0])
        elif math.isinf(run.value) or run.resolution * self.scale >= _VISIBLE:
            self.task.prove(math.inf)
        elif objective_scale(max(self.task.cutoff, 0.0), whole=run.whole) <= self.scale:
            self.task.prove(self.task.cutoff - 10 * _VISIBLE / self.scale)
            raise ImpreciseError
