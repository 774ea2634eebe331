"""The flows that serve a customer (Wagner et al., 2007), for the method `flow` and for export."""

from collections.abc import Callable

import numpy as np

from core.kernels.paths import fastest
from core.survivable.problem import PLAIN, SurvivableProblem
from exact.named import Arcs, NamedBuilder
from instances.arrays import Floats, Ints

LineRow = Callable[[int, Ints], tuple[Floats, float]]
"""For a customer and some arcs: their lengths and the longest branch line, in any one unit."""


def arcs_of(problem: SurvivableProblem) -> Arcs:
    """Return the problem's arcs."""
    return Arcs(problem.edge, problem.graph.tail, problem.graph.head)


def route(
    builder: NamedBuilder,
    problem: SurvivableProblem,
    edges: Ints,
    customer: int,
    served: Ints,
    line_row: LineRow,
) -> None:
    """Add a customer's flows within the `edges`. They run if the one variable in `served` is 1.

    A plain customer gets one unit. A redundant one chooses a branch node, which gets two units that
    share no node or edge, and from there a whole unit along a short line.
    """
    arcs, opened = arcs_of(problem), edges[problem.edge]
    node, reach = int(problem.customer[customer]), problem.reach[customer]
    if reach == PLAIN:
        _, balance = builder.flow("flow", (node,), arcs, opened)
        builder.put(balance[[node]], served, -1.0)
        builder.put(balance[[problem.root]], served, 1.0)
        return
    distance, _ = fastest(problem.graph, problem.customer[[customer]], forward=False)
    near = np.flatnonzero(distance <= reach)
    branch = builder.add("branch", node, near, integer=True)

    short = np.flatnonzero(distance[arcs.head] + problem.graph.delay <= reach)
    line, balance = builder.flow("line", (node,), arcs.only(short), opened[short], integer=True)
    builder.put(balance[near], branch, 1.0)
    builder.put(balance[[node]], served, -1.0)
    lengths, longest = line_row(customer, short)
    builder.total(builder.limit("branch_length", node, most=longest), line, lengths)

    pair, balance = builder.flow("pair", (node,), arcs, opened)
    builder.put(balance[near], branch, -2.0)
    builder.put(balance[[problem.root]], served, 2.0)
    once = builder.limit("disjoint", node, builder.nodes, most=0.0)
    builder.put(once[arcs.head], pair, 1.0)
    builder.put(once, served.repeat(len(once)), -1.0)
    builder.put(once[near], branch, -1.0)
