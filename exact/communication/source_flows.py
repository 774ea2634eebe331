"""Flows from one source to its targets, as the compact models and tree pricing need them.

Edge `e` has the arcs `e`, from `u` to `v`, and `e + edges`, back.
"""

import numpy as np

from exact.program import Builder
from instances.arrays import Floats, Ints
from instances.communication.problem import Problem

_WIDEST_RATIO = 1024


def arcs_of(problem: Problem) -> tuple[Ints, Ints]:
    """Return the tails and heads."""
    return np.append(problem.u, problem.v), np.append(problem.v, problem.u)


def add_flow(
    builder: Builder, problem: Problem, source: int, targets: Ints, units: Floats, cost: Floats
) -> Ints:
    """Add a flow that brings each target its units, at a cost per edge; return its variables."""
    tail, head = arcs_of(problem)
    flow = builder.variables(len(tail), np.tile(cost, 2), float(units.sum()))
    balance = np.zeros(problem.nodes)
    balance[targets], balance[source] = units, -units.sum()
    rows = builder.rows(problem.nodes, balance, balance)
    builder.put(rows[head], flow, 1.0)
    builder.put(rows[tail], flow, -1.0)
    return flow


def add_fixed_charge_flows(
    builder: Builder,
    problem: Problem,
    source: int,
    targets: Ints,
    amounts: Floats,
    opened: Ints,
    most_cost: float,
) -> None:
    """Bring the amounts to the targets over the arcs whose variable in `opened` is 1.

    Amounts of very different sizes get flows of their own, so that none is lost in the tolerance of
    another. Each counts in its least amount, so a tree sends at least one unit over an arc or none,
    and a cost above `most_cost` may be cut off there.
    """
    left = np.argsort(amounts)
    while len(left):
        unit = amounts[left[0]]
        band, left = np.split(left, [(amounts[left] <= _WIDEST_RATIO * unit).sum()])
        units = amounts[band] / unit if unit else np.ones(len(band))
        cost = np.minimum(unit * problem.cost, most_cost)
        flow = add_flow(builder, problem, source, targets[band], units, cost)
        rows = builder.rows(len(flow), -np.inf, 0.0)
        builder.put(rows, flow, 1.0)
        builder.put(rows, opened, -float(units.sum()))
