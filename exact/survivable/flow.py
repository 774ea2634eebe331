"""The compact multi-commodity model, as a baseline."""

import numpy as np
from scipy.sparse import csr_array

from core.scaling import well_scaled
from core.survivable.reduced import ReducedSurvivable
from core.survivable.structure import structure_of
from exact.compact_model import CompactModel
from exact.named import NamedBuilder
from exact.program import Program, check_flows
from exact.survivable.customer_flows import route
from instances.arrays import Floats, Ints, ints


class _FlowModel(CompactModel):
    """The decisions are the edges, and then a skip for each optional customer."""

    _reduced: ReducedSurvivable

    def __init__(self, reduced: ReducedSurvivable) -> None:
        self._reduced, self._problem = reduced, reduced.problem
        self._optional = np.flatnonzero(np.isfinite(reduced.problem.prize))
        super().__init__(reduced, np.append(reduced.cost, reduced.problem.prize[self._optional]))

    def _serves_all(self, bought: Floats) -> bool:
        built, skipped = np.split(bought > 0.5, [len(self._reduced.cost)])
        served = structure_of(self._problem, built).served
        served[self._optional] |= skipped
        return bool(served.all())

    def offer(self, bought: Floats) -> bool:
        self._reduced.offer(bought[: len(self._reduced.cost)] > 0.5)
        return self._serves_all(bought) and self.is_paid_for(bought)

    def conflict(self, bought: Floats) -> tuple[Ints, Ints]:
        """What serves all cannot be improved by adding to it, and what does not needs more."""
        if not self._serves_all(bought):
            return ints(0), np.flatnonzero(bought < 0.5)
        return self.rule_out(bought)

    def program(self) -> Program:
        problem = self._problem
        builder = NamedBuilder(len(problem.graph.first_in) - 1)
        edges, skips = np.split(self.begin(builder), [len(self._reduced.cost)])
        for customer in self.until_stopped(range(len(problem.customer))):
            served, skip = builder.variables(1), skips[self._optional == customer]
            builder.total(builder.rows(1, 1.0, 1.0), np.append(served, skip))
            route(builder, problem, edges, customer, served, self._line_row)
        program = builder.program()
        self.objective = program.cost[: self.reported]
        return program

    def _line_row(self, customer: int, arcs: Ints) -> tuple[Floats, float]:
        ticks = csr_array(self._problem.graph.delay[arcs][None, :])
        matrix, limit = well_scaled(ticks, self._problem.reach[[customer]].astype(np.float64))
        return matrix.toarray()[0], limit[0]


def solve_flow(reduced: ReducedSurvivable, threads: int) -> None:
    """Solve the model on HiGHS, with no help from heuristics or fixing."""
    check_flows(len(reduced.problem.customer) * len(reduced.problem.edge))
    _FlowModel(reduced).solve(threads)
