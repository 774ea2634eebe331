"""The compact multi-commodity model, as a baseline."""

import contextlib
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from core.run import SolverError
from core.scaling import well_scaled
from core.survivable.reduced import ReducedSurvivable
from core.survivable.structure import structure_of
from exact.mip_model import MipModel
from exact.named import NamedBuilder
from exact.program import Program, check_flows
from exact.survivable.customer_flows import route
from instances.arrays import Floats, Ints, ints


class _StoppedError(Exception):
    """The run was stopped while the model was being built."""


class _FlowModel(MipModel):
    """The decisions are the edges, and then a skip for each optional customer."""

    _reduced: ReducedSurvivable

    def __init__(self, reduced: ReducedSurvivable) -> None:
        self._reduced, self._problem = reduced, reduced.problem
        self._optional = np.flatnonzero(np.isfinite(reduced.problem.prize))
        super().__init__(reduced, np.append(reduced.cost, reduced.problem.prize[self._optional]))
        self._objective, self._has_solution = np.zeros(0), True

    def _serves_all(self, bought: Floats) -> bool:
        built, skipped = np.split(bought > 0.5, [len(self._reduced.cost)])
        served = structure_of(self._problem, built).served
        served[self._optional] |= skipped
        return bool(served.all())

    def offer(self, bought: Floats) -> bool:
        """A decision that is 1 only within the solver's tolerance makes a design look cheaper."""
        reduced = self._reduced
        reduced.offer(bought[: len(reduced.cost)] > 0.5)
        paid = self._objective @ bought / self.scale
        return self._serves_all(bought) and bool(
            paid >= reduced.cutoff + reduced.run.resolution / 2
        )

    def conflict(self, bought: Floats) -> tuple[Ints, Ints]:
        """What serves all cannot be improved by adding to it, and what does not needs more."""
        if not self._serves_all(bought):
            return ints(0), np.flatnonzero(bought < 0.5)
        self._has_solution = False
        return np.flatnonzero(bought > 0.5), ints(0)

    def conclude(self, optimum: Floats | None, **how: Any) -> None:
        """All edges together are a solution, until a design has been ruled out."""
        if optimum is None and self._has_solution:
            raise SolverError("HiGHS found no solution of a flow model that has one")
        super().conclude(optimum, **how)

    def program(self) -> Program:
        problem = self._problem
        builder = NamedBuilder(len(problem.graph.first_in) - 1)
        edges, skips = np.split(self.begin(builder), [len(self._reduced.cost)])
        for customer in range(len(problem.customer)):
            if self._reduced.run.stopped:
                raise _StoppedError
            served, skip = builder.variables(1), skips[self._optional == customer]
            builder.total(builder.rows(1, 1.0, 1.0), np.append(served, skip))
            route(builder, problem, edges, customer, served, self._line_row)
        program = builder.program()
        self._objective = program.cost[: self.reported]
        return program

    def _line_row(self, customer: int, arcs: Ints) -> tuple[Floats, float]:
        ticks = csr_array(self._problem.graph.delay[arcs][None, :])
        matrix, limit = well_scaled(ticks, self._problem.reach[[customer]].astype(np.float64))
        return matrix.toarray()[0], limit[0]


def solve_flow(reduced: ReducedSurvivable, threads: int) -> None:
    """Solve the model on HiGHS, with no help from heuristics or fixing."""
    check_flows(len(reduced.problem.customer) * len(reduced.problem.edge))
    model = _FlowModel(reduced)
    with contextlib.suppress(_StoppedError):
        model.solve_on_highs(model.program, threads)
