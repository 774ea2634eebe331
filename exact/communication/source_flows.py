"""Flows from one source to its targets, for the method `flow`, for export and for tree pricing.

The four-index model (Contreras, Fernández and Marín, 2010) has a flow per demand, the three-index
model (Fernández et al., 2013) a flow and an arborescence per source. Both buy n - 1 edges, which
are a tree only if the demands connect all nodes; demands of no amount see to that.

Edge `e` has the arcs `e`, from `u` to `v`, and `e + edges`, back.
"""

from typing import NamedTuple

import numpy as np

from core.communication.problem import Problem
from core.forests import join
from exact.program import Builder, check_flows
from instances.arrays import Floats, Ints, ints

_WIDEST_RATIO = 1024


def arcs_of(problem: Problem) -> tuple[Ints, Ints]:
    """Return the tails and heads."""
    return np.append(problem.u, problem.v), np.append(problem.v, problem.u)


def _add_flow(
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
        flow = _add_flow(builder, problem, source, targets[band], units, cost)
        rows = builder.rows(len(flow), -np.inf, 0.0)
        builder.put(rows, flow, 1.0)
        builder.put(rows, opened, -float(units.sum()))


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
    order = np.argsort(groups, kind="stable")
    members = np.split(order, np.unique(groups[order], return_index=True)[1])[1:]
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
        builder.total(builder.rows(1, 0.0, problem.nodes - 1), arcs)
        add_fixed_charge_flows(builder, problem, source, targets, amounts, arcs, most_cost)
    else:
        cost = np.minimum(amounts * problem.cost, most_cost)
        arcs = _add_flow(builder, problem, source, targets, np.ones(1), cost)
    rows = builder.rows(len(edges), -np.inf, 0.0)
    builder.put(np.tile(rows, 2), arcs, 1.0)
    builder.put(rows, edges, -1.0)
