"""A compact multi-commodity model after Wagner et al. (2007), as a baseline."""

import numpy as np
from scipy.sparse import csr_array

from exact.program import Builder, Program, check_flows
from exact.referee import Referee
from instances.arrays import Floats, Ints
from instances.paths import fastest
from instances.scaling import well_scaled
from instances.survivable.problem import PLAIN
from instances.survivable.structure import structure_of
from instances.survivable.task import Task


class _FlowModel(Referee):
    """The decisions are the edges, and then a skip for each optional customer.

    A plain customer gets one unit of flow. A redundant one chooses a branch node, which gets two
    units that share no node or edge, and from there a whole unit along a short line.
    """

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
        return np.zeros(0, dtype=np.int64), np.flatnonzero(bought < 0.5)

    def program(self) -> Program:
        builder, site = Builder(), self._site
        edges, skips = np.split(self.begin(builder), [len(self._task.cost)])
        for customer in range(len(site.customer)):
            served = builder.variables(1)
            row, skip = builder.rows(1, 1.0, 1.0), skips[self._optional == customer]
            builder.put(row.repeat(1 + len(skip)), np.append(served, skip), 1.0)
            if site.reach[customer] == PLAIN:
                _, rows = self._flow(builder, edges, np.arange(len(site.edge)))
                builder.put(rows[site.customer[[customer]]], served, -1.0)
                builder.put(rows[[site.root]], served, 1.0)
            else:
                self._redundant(builder, edges, customer, served)
        return builder.program()

    def _flow(
        self, builder: Builder, edges: Ints, arcs: Ints, *, integer: bool = False
    ) -> tuple[Ints, Ints]:
        """Add a flow on some arcs within the edges; return it, and each node's balance row."""
        graph = self._site.graph
        flow = builder.variables(len(arcs), integer=integer)
        used, which = np.unique(self._site.edge[arcs], return_inverse=True)
        rows = builder.rows(len(used), -np.inf, 0.0)
        builder.put(rows[which], flow, 1.0)
        builder.put(rows, edges[used], -1.0)
        rows = builder.rows(len(graph.first_in) - 1, 0.0, 0.0)
        builder.put(rows[graph.head[arcs]], flow, 1.0)
        builder.put(rows[graph.tail[arcs]], flow, -1.0)
        return flow, rows

    def _redundant(self, builder: Builder, edges: Ints, customer: int, served: Ints) -> None:
        site, graph, reach = self._site, self._site.graph, self._site.reach[customer]
        length, _ = fastest(graph, site.customer[[customer]], forward=False)
        near = np.flatnonzero(length <= reach)
        branch = builder.variables(len(near), integer=True)
        short = np.flatnonzero(length[graph.head] + graph.delay <= reach)
        line, rows = self._flow(builder, edges, short, integer=True)
        builder.put(rows[near], branch, 1.0)
        builder.put(rows[site.customer[[customer]]], served, -1.0)
        matrix, limit = well_scaled(
            csr_array(graph.delay[short][None, :]), np.array([float(reach)])
        )
        builder.at_most(matrix, line, limit)
        pair, rows = self._flow(builder, edges, np.arange(len(site.edge)))
        builder.put(rows[near], branch, -2.0)
        builder.put(rows[[site.root]], served, 2.0)
        rows = builder.rows(len(length), -np.inf, 0.0)
        builder.put(rows[graph.head], pair, 1.0)
        builder.put(rows, served.repeat(len(rows)), -1.0)
        builder.put(rows[near], branch, -1.0)


def solve_flow(task: Task, threads: int) -> None:
    """Solve the model on HiGHS, with no help from heuristics or fixing."""
    check_flows(len(task.site.customer) * len(task.site.edge))
    model = _FlowModel(task)
    model.solve_on_highs(model.program, threads)
