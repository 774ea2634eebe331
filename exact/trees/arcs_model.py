"""What the compact and the layered models share: a binary variable per arc, and its rows."""

import numpy as np

from core.trees.matrices import side_rows
from core.trees.problem import TreeProblem
from core.trees.reduced import ReducedTree, rooted_arcs
from exact.mip_model import MipModel
from exact.program import Builder
from instances.arrays import Floats, Ints, ints


class ArcsModel(MipModel):
    """The decisions are the arcs of a problem within the reduced one."""

    may_hand_over = True

    def __init__(self, reduced: ReducedTree, problem: TreeProblem) -> None:
        super().__init__(reduced, problem.graph.cost)
        self.reduced, self.problem = reduced, problem

    def begin(self, builder: Builder) -> Ints:
        """Add the arcs with the side rows, and return their positions."""
        arcs = super().begin(builder)
        matrix, limit = side_rows(self.problem)
        builder.at_most(matrix, arcs, limit)
        if len(self.reduced.entrances):
            builder.total(builder.rows(1, 1.0, 1.0), arcs[self.reduced.entrances_of(self.problem)])
        return arcs

    def offer(self, bought: Floats) -> bool:
        """Offer a solution's tree; tell whether it is feasible."""
        return self.reduced.offer(self.problem.graph.origin[bought > 0.5])

    def conflict(self, bought: Floats) -> tuple[Ints, Ints]:
        """Return the arcs that lead to terminals: no feasible design holds them all."""
        arcs = np.flatnonzero(bought > 0.5)
        rooted = rooted_arcs(self.problem, arcs, self.problem.graph.delay)
        return arcs if rooted is None else rooted[0], ints(0)
