"""Pricing for the tree formulation: a flow from one source with a fixed charge per edge used.

Some best flow is a tree. A tree is given by its edges, less those that carry nothing.
"""

import math
from typing import NamedTuple

import numpy as np

from core.communication.distances import new_paths, spread
from core.communication.problem import Problem
from core.communication.trees import traffic_on
from core.run import Run
from exact import scip
from exact.communication.source_flows import add_fixed_charge_flows, arcs_of
from exact.cuts import CutFinder
from exact.program import SAFETY, Builder, objective_scale
from instances.arrays import Floats, Ints

_MOST_SLOPES = 12


class Commodity(NamedTuple):
    """The demands of one source."""

    problem: Problem
    demands: range

    @property
    def source(self) -> int:
        """Where they start."""
        return int(self.problem.source[self.demands.start])

    @property
    def targets(self) -> Ints:
        """Where they end."""
        return self.problem.target[self.demands.start : self.demands.stop]

    @property
    def amounts(self) -> Floats:
        """What they amount to."""
        return self.problem.amount[self.demands.start : self.demands.stop]

    def shortest(self, surcharge: Floats) -> tuple[Ints, float]:
        """Return the shortest paths under a surcharge per unit, and what the flow on them costs."""
        paths = new_paths(self.problem)
        spread(self.problem, self.source, 1.0, surcharge, paths)
        return paths.via[paths.via >= 0], float(self.amounts @ paths.distance[self.targets])

    def pruned(self, tree: Ints) -> tuple[Ints, Floats]:
        """Return, in order, the edges that carry flow in a tree that serves all, and their flow."""
        tree = np.sort(tree)
        flow = traffic_on(self.problem, tree, self.demands)
        return tree[flow > 0], flow[flow > 0]


def scale_slopes(commodity: Commodity, price: Floats) -> tuple[list[Ints], float]:
    """Spread each charge over the edge's last flow until a tree repeats (Kim and Pardalos, 1999).

    The first round spreads it over all the flow there is, which gives a lower bound.
    """
    carried = np.full(len(price), commodity.amounts.sum())
    tree, bound = commodity.shortest(price / carried)
    seen: dict[bytes, Ints] = {}
    while math.isfinite(bound) and len(seen) < _MOST_SLOPES:
        tree, flow = commodity.pruned(tree)
        if seen.setdefault(tree.tobytes(), tree) is not tree:
            break
        carried[tree] = flow
        tree, cost = commodity.shortest(price / carried)
        if not math.isfinite(cost):
            break
    return list(seen.values()), bound


def solve_exactly(
    commodity: Commodity, price: Floats, ceiling: float, run: Run
) -> tuple[list[Ints], float]:
    """Return trees below the ceiling, and a lower bound, by branch-and-cut with dicut inequalities.

    After Ortega and Wolsey (2003): an open arc enters each set with a target but not the source.
    """
    whole, source, targets = commodity.problem, commodity.source, commodity.targets
    scale, usable = objective_scale(ceiling, whole=False), np.flatnonzero(price < ceiling)
    if not len(usable):
        return [], ceiling
    problem = whole._replace(u=whole.u[usable], v=whole.v[usable], cost=whole.cost[usable] * scale)
    builder, (tail, head), limit = Builder(), arcs_of(problem), ceiling * scale
    opened = builder.variables(len(tail), np.tile(price[usable] * scale, 2), integer=True)
    entering = builder.rows(problem.nodes, 0.0, 1.0 * (np.arange(problem.nodes) != source))
    builder.put(entering[head], opened, 1.0)
    add_fixed_charge_flows(builder, problem, source, targets, commodity.amounts, opened, 2 * limit)
    trees = []

    def keep(values: Floats) -> None:
        surcharge = np.full(len(price), np.inf)
        surcharge[np.tile(usable, 2)[values[opened] > 0.5]] = 0.0
        tree, cost = commodity.shortest(surcharge)
        if math.isfinite(cost):
            trees.append(commodity.pruned(tree)[0])

    finder = CutFinder(problem.nodes, tail, head, source, np.stack((targets, targets + 1), axis=1))
    cut_program = scip.CutProgram(
        builder.program(), finder, opened, (), lambda: limit * (1 + 1e-6), keep
    )
    nodes = run.statistics["nodes"]
    bound = scip.solve(cut_program, run).bound
    run.statistics["nodes"] = nodes
    run.statistics["exact_pricings"] += 1
    return trees, min((bound - SAFETY - 1e-10 * abs(bound)) / scale, ceiling)
