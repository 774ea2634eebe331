"""The compact four-index and three-index models, as baselines."""

import contextlib
from typing import Any

import numpy as np

from core.communication.reduced import ReducedCommunication
from core.communication.trees import cheapest_tree
from core.run import SolverError
from exact.communication.source_flows import commodities, route
from exact.mip_model import MipModel
from exact.program import Builder, Program
from instances.arrays import Floats, Ints, ints


class _StoppedError(Exception):
    """The run was stopped while the model was being built."""


class _FlowModel(MipModel):
    """The decisions are the edges."""

    _reduced: ReducedCommunication

    def __init__(self, reduced: ReducedCommunication, *, by_source: bool) -> None:
        problem = reduced.problem
        super().__init__(reduced, np.zeros(len(problem.cost)))
        self._reduced, self._by_source, self._objective = reduced, by_source, np.zeros(0)
        self._commodities = commodities(problem, by_source=by_source)
        self._has_solution = True

    def offer(self, bought: Floats) -> bool:
        """Flow can seep over edges that are bought only within the solver's tolerance."""
        reduced = self._reduced
        reduced.offer(cheapest_tree(reduced.problem, -bought[: len(reduced.problem.cost)].round()))
        return bool(
            self._objective @ bought / self.scale >= reduced.cutoff + reduced.run.resolution / 2
        )

    def conflict(self, bought: Floats) -> tuple[Ints, Ints]:
        self._has_solution = False
        return np.flatnonzero(bought[: len(self._reduced.problem.cost)] > 0.5), ints(0)

    def conclude(self, optimum: Floats | None, **how: Any) -> None:
        """Any design is a solution, until one has been ruled out."""
        if optimum is None and self._has_solution:
            raise SolverError("HiGHS found no solution of a flow model that has one")
        super().conclude(optimum, **how)

    def program(self) -> Program:
        builder, problem = Builder(), self._reduced.problem
        edges = self.begin(builder)
        builder.total(builder.rows(1, problem.nodes - 1, problem.nodes - 1), edges)
        builder.put(builder.rows(int(problem.forced.sum()), 1.0, 1.0), edges[problem.forced], 1.0)
        scaled = problem._replace(cost=problem.cost * self.scale)
        most_cost = 2 * max(self._reduced.cutoff, 0.0) * self.scale + 1
        for commodity in self._commodities:
            if self._reduced.run.stopped:
                raise _StoppedError
            route(builder, scaled, edges, commodity, most_cost, by_source=self._by_source)
        program = builder.program()
        self._objective, self.reported = program.cost, len(program.cost)
        return program


def solve_flow(reduced: ReducedCommunication, threads: int, *, by_source: bool) -> None:
    """Solve a model on HiGHS, with no help from heuristics or fixing."""
    model = _FlowModel(reduced, by_source=by_source)
    with contextlib.suppress(_StoppedError):
        model.solve_on_highs(model.program, threads)
