"""A relaxation of the directed connections that needs only shortest paths.

The two paths and the line of a redundant customer may meet. Instead the customer pays a Lagrangian
multiplier each time it passes a gate, and gets each multiplier back once. Every node but the root
is a gate, and so is every edge at the root: a true connection passes none of them twice.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine, stopped
from core.survivable.cycles import emit_cycle, out_and_back
from core.survivable.problem import PLAIN, SurvivableProblem
from core.survivable.searches import OracleWorkspace, ban_ends, find_lines, plain_path
from instances.arrays import Flags, Floats, Ints


class WalkWorkspace(NamedTuple):
    """Cost shares have a row of `width` per customer: arcs' prices, then gates' multipliers.

    An arc passes the gates at places `gate` and `entry_node` of a row. The root's multiplier stays
    zero, and stands for no gate. An infinite price closes an arc to one customer. `banned` has a
    row of nodes per customer, and marks those that may not be its branch node.
    """

    problem: SurvivableProblem
    width: int
    gate: Ints
    entry_node: Ints
    banned: Flags
    weight: Floats
    oracle: OracleWorkspace


@routine
def _set_weights(walks: WalkWorkspace, row: Floats, customer: int) -> float:
    """Set the weights from a customer's row, and return its refund."""
    weight, refund = walks.weight, 0.0
    if walks.problem.reach[customer] == PLAIN:
        for arc in range(len(weight)):
            weight[arc] = row[arc]
        return refund
    for arc in range(len(weight)):
        weight[arc] = row[arc] + row[walks.gate[arc]] + row[walks.entry_node[arc]]
    for gate in range(len(weight), len(row)):
        refund += row[gate]
    return refund


@routine
def _allowed_lines(walks: WalkWorkspace, customer: int, ceiling: float) -> bool:
    complete = find_lines(walks.problem, walks.weight, customer, ceiling, walks.oracle)
    ban_ends(walks.oracle, walks.banned, customer)
    return complete


@kernel
def load_customer(walks: WalkWorkspace, row: Floats, customer: int) -> tuple[float, bool]:
    """Leave a customer's weights and lines in the workspace.

    Return its refund, and whether the search for lines was completed.
    """
    refund = _set_weights(walks, row, customer)
    return refund, walks.problem.reach[customer] == PLAIN or _allowed_lines(walks, customer, np.inf)


@inlined
def _walk(walks: WalkWorkspace, customer: int, ceiling: float) -> tuple[float, int]:
    """Return the least weight of a walk, up to the ceiling, and its branch node or -1."""
    problem, weight, oracle = walks.problem, walks.weight, walks.oracle
    if problem.reach[customer] == PLAIN:
        return min(plain_path(problem, weight, customer, ceiling, oracle), ceiling), -1
    oracle.size[0] = 0
    if not _allowed_lines(walks, customer, ceiling):
        return 0.0, -1
    cost, end = out_and_back(
        problem, weight, weight, oracle.multiplier, oracle.multiplier, ceiling, oracle
    )
    if end >= 0:
        emit_cycle(problem, end, oracle)
    return cost, end


@routine
def walk_all(
    walks: WalkWorkspace, cost_shares: Floats, usage: Floats, ends: Floats, share: float
) -> float:
    """Return a sum that the customers pay at least, and add `share` to all that they use.

    A gate's usage is counted less one, which makes it the subgradient of its multiplier. `ends`
    counts the branch nodes, or the customer's own node if it is plain. After a stop, the rest pay
    nothing.
    """
    problem, oracle, total, arcs = walks.problem, walks.oracle, 0.0, len(walks.weight)
    for customer in range(len(problem.customer)):
        if stopped(oracle.stop):
            break
        start = customer * walks.width
        used = usage[start : start + walks.width]
        refund = _set_weights(walks, cost_shares[start : start + walks.width], customer)
        cost, end = _walk(walks, customer, problem.prize[customer] + refund)
        total += cost * (1 - 1e-12) - refund * (1 + 1e-12)
        if not oracle.size[0]:
            continue
        ends[customer * len(oracle.line) + (problem.customer[customer] if end < 0 else end)] += (
            share
        )
        for index in range(oracle.size[0]):
            used[oracle.arcs[index]] += share
        if end >= 0:
            for gate in range(arcs, walks.width):
                used[gate] -= share
            for index in range(oracle.size[0]):
                used[walks.gate[oracle.arcs[index]]] += share
                used[walks.entry_node[oracle.arcs[index]]] += share
            used[arcs + problem.root] = 0.0
    oracle.labels.work[0] += len(cost_shares)
    return total
