"""The compact multi-commodity model, as a baseline."""

import numpy as np
from scipy.sparse import csr_array

from exact.named import NamedBuilder
from exact.program import Program, check_flows
from exact.referee import Referee
from exact.survivable.customer_flows import route
from instances.arrays import Floats, Ints, ints
from instances.scaling import well_scaled
from instances.survivable.structure import structure_of
from instances.survivable.task import Task


class _FlowModel(Referee):
    """The decisions are the edges, and then a skip for each optional customer."""

    def __init__(self, task: Task) -> None:
        self._task, self._site = task, task.site
        self._optional = np.flatnonzero(np.isfinite(task.site.prize))
        super().__init__(task, np.append(task.cost, task.site.prize[self._optional]))

    def offer(self, bought: Floats) -> bool:
        built, skipped = np.split(bought > 0.5, [len(self._task.cost)])
        self._task.offer(built)
        served = structure_of(self._site, built).served
        served[self._optional] |= skipped
        return bool(served.all())

    def culprits(self, bought: Floats) -> tuple[Ints, Ints]:
        return ints(0), np.flatnonzero(bought < 0.5)

    def program(self) -> Program:
        site = self._site
        builder = NamedBuilder(len(site.graph.first_in) - 1)
        edges, skips = np.split(self.begin(builder), [len(self._task.cost)])
        for customer in range(len(site.customer)):
            served, skip = builder.variables(1), skips[self._optional == customer]
            builder.total(builder.rows(1, 1.0, 1.0), np.append(served, skip))
            route(builder, site, edges, customer, served, self._line_row)
        return builder.program()

    def _line_row(self, customer: int, arcs: Ints) -> tuple[Floats, float]:
        ticks = csr_array(self._site.graph.delay[arcs][None, :])
        matrix, limit = well_scaled(ticks, self._site.reach[[customer]].astype(np.float64))
        return matrix.toarray()[0], limit[0]


def solve_flow(task: Task, threads: int) -> None:
    """Solve the model on HiGHS, with no help from heuristics or fixing."""
    check_flows(len(task.site.customer) * len(task.site.edge))
    model = _FlowModel(task)
    model.solve_on_highs(model.program, threads)
