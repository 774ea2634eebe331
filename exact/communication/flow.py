"""The compact models, as baselines.

The four-index model (Contreras, Fernández and Marín, 2010) has a flow per demand, the three-index
model (Fernández et al., 2013) a flow and an arborescence per source. Both buy n - 1 edges, which
are a tree only if the demands connect all nodes; demands of no amount see to that.
"""

from typing import NamedTuple

import numpy as np

from exact.communication.source_flows import add_fixed_charge_flows, add_flow
from exact.program import Builder, Program, check_flows
from exact.referee import Referee
from instances.arrays import Floats, Ints, ints
from instances.communication.problem import Problem
from instances.communication.task import Task
from instances.communication.trees import cheapest_tree
from instances.forests import join


class Commodity(NamedTuple):
    """The demands that share a flow."""

    source: int
    targets: Ints
    amounts: Floats


def commodities(problem: Problem, *, by_source: bool) -> list[Commodity]:
    """Return the commodities, which connect all nodes, unless their flows would be too many."""
    apart = np.unique(join(problem.nodes, problem.source, problem.target)[0])[1:]
    source, target = np.append(problem.source, ints(len(apart))), np.append(problem.target, apart)
    amount = np.append(problem.amount, np.zeros(len(apart)))
    check_flows((2 * len(np.unique(source)) if by_source else len(source)) * 2 * len(problem.cost))
    groups = source if by_source else np.arange(len(source))
    members = (np.flatnonzero(groups == group) for group in np.unique(groups))
    return [Commodity(int(source[own[0]]), target[own], amount[own]) for own in members]


def route(
    builder: Builder,
    problem: Problem,
    edges: Ints,
    commodity: Commodity,
    most_cost: float,
    *,
    by_source: bool,
) -> None:
    """Add a commodity's arborescence, if it has one, and then its flows, within the `edges`."""
    source, targets, amounts = commodity
    if by_source:
        arcs = builder.variables(2 * len(edges), integer=True)
        builder.put(builder.rows(1, 0.0, problem.nodes - 1).repeat(len(arcs)), arcs, 1.0)
        add_fixed_charge_flows(builder, problem, source, targets, amounts, arcs, most_cost)
    else:
        cost = np.minimum(amounts * problem.cost, most_cost)
        arcs = add_flow(builder, problem, source, targets, np.ones(1), cost)
    rows = builder.rows(len(edges), -np.inf, 0.0)
    builder.put(np.tile(rows, 2), arcs, 1.0)
    builder.put(rows, edges, -1.0)


class _FlowModel(Referee):
    """The decisions are the edges."""

    def __init__(self, task: Task, *, by_source: bool) -> None:
        problem = task.problem
        super().__init__(task, np.zeros(len(problem.cost)))
        self._task, self._by_source, self._objective = task, by_source, np.zeros(0)
        self._commodities = commodities(problem, by_source=by_source)

    def offer(self, bought: Floats) -> bool:
        """Flow can seep over edges that are bought only within the solver's tolerance."""
        task = self._task
        task.offer(cheapest_tree(task.problem, -bought[: len(task.problem.cost)].round()))
        return bool(self._objective @ bought / self.scale >= task.cutoff + task.run.resolution / 2)

    def culprits(self, bought: Floats) -> tuple[Ints, Ints]:
        return np.flatnonzero(bought[: len(self._task.problem.cost)] > 0.5), ints(0)

    def program(self) -> Program:
        builder, problem = Builder(), self._task.problem
        edges = self.begin(builder)
        count = builder.rows(1, problem.nodes - 1, problem.nodes - 1)
        builder.put(count.repeat(len(edges)), edges, 1.0)
        builder.put(builder.rows(int(problem.forced.sum()), 1.0, 1.0), edges[problem.forced], 1.0)
        scaled = problem._replace(cost=problem.cost * self.scale)
        most_cost = 2 * max(self._task.cutoff, 0.0) * self.scale + 1
        for commodity in self._commodities:
            route(builder, scaled, edges, commodity, most_cost, by_source=self._by_source)
        program = builder.program()
        self._objective, self.reported = program.cost, len(program.cost)
        return program


def solve_flow(task: Task, threads: int, *, by_source: bool) -> None:
    """Solve a model on HiGHS, with no help from heuristics or fixing."""
    model = _FlowModel(task, by_source=by_source)
    model.solve_on_highs(model.program, threads)
