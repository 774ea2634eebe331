"""The compact four-index and three-index models, as baselines."""

import numpy as np

from core.communication.reduced import ReducedCommunication
from core.communication.trees import cheapest_tree
from exact.communication.source_flows import commodities, route
from exact.compact_model import CompactModel
from exact.program import Builder, Program
from instances.arrays import Floats, Ints


class _FlowModel(CompactModel):
    """The decisions are the edges."""

    _reduced: ReducedCommunication

    def __init__(self, reduced: ReducedCommunication, *, by_source: bool) -> None:
        problem = reduced.problem
        super().__init__(reduced, np.zeros(len(problem.cost)))
        self._by_source = by_source
        self._commodities = commodities(problem, by_source=by_source)

    def offer(self, bought: Floats) -> bool:
        """Flow can seep over edges that are bought only within the solver's tolerance."""
        reduced = self._reduced
        reduced.offer(cheapest_tree(reduced.problem, -bought[: len(reduced.problem.cost)].round()))
        return self.is_paid_for(bought)

    def conflict(self, bought: Floats) -> tuple[Ints, Ints]:
        return self.rule_out(bought[: len(self._reduced.problem.cost)])

    def program(self) -> Program:
        builder, problem = Builder(), self._reduced.problem
        edges = self.begin(builder)
        builder.total(builder.rows(1, problem.nodes - 1, problem.nodes - 1), edges)
        builder.put(builder.rows(int(problem.forced.sum()), 1.0, 1.0), edges[problem.forced], 1.0)
        scaled = problem._replace(cost=problem.cost * self.scale)
        most_cost = 2 * max(self._reduced.cutoff, 0.0) * self.scale + 1
        for commodity in self.until_stopped(self._commodities):
            route(builder, scaled, edges, commodity, most_cost, by_source=self._by_source)
        program = builder.program()
        self.objective, self.reported = program.cost, len(program.cost)
        return program


def solve_flow(reduced: ReducedCommunication, threads: int, *, by_source: bool) -> None:
    """Solve a model on HiGHS, with no help from heuristics or fixing."""
    _FlowModel(reduced, by_source=by_source).solve(threads)
