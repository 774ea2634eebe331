"""A relaxation of the directed connections that needs only shortest paths.

The two paths and the line of a redundant customer may meet. Instead the customer pays a Lagrangian
multiplier each time it passes a gate, and gets each multiplier back once. Every node but the root
is a gate, and so is every edge at the root: a true connection passes none of them twice.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine
from core.survivable.buckets import Buckets, new_buckets, reach_ends
from core.survivable.cycles import best_end, emit_cycle
from core.survivable.problem import PLAIN, SurvivableProblem
from core.survivable.searches import OracleWorkspace, ban_ends, explore, find_lines, nearest_link
from instances.arrays import Flags, Floats, Ints, ints

_MARGIN, _SMALLEST = 1.25, 1e-200


class WalkWorkspace(NamedTuple):
    """Cost shares have a row of `width` per customer: arcs' prices, then gates' multipliers.

    An arc passes the gates at places `gate` and `entry_node` of a row. The root's multiplier stays
    zero, and stands for no gate. An infinite price closes an arc to one customer. `banned` has a
    row of nodes per customer, and marks those that may not be its branch node.

    A plain customer's path may start at any node whose `precedence` is higher than that of its own.
    The root's is the highest, and only nodes that every design holds have any. `expected` is a
    weight that a customer's next walk is likely to stay below, or zero.
    """

    problem: SurvivableProblem
    width: int
    gate: Ints
    entry_node: Ints
    banned: Flags
    precedence: Ints
    weight: Floats
    expected: Floats
    buckets: Buckets
    oracle: OracleWorkspace


@routine
def _set_weights(walks: WalkWorkspace, row: Floats, customer: int) -> None:
    weight = walks.weight
    if walks.problem.reach[customer] == PLAIN:
        for arc in range(len(weight)):
            weight[arc] = row[arc]
        return
    for arc in range(len(weight)):
        weight[arc] = row[arc] + row[walks.gate[arc]] + row[walks.entry_node[arc]]
    walks.oracle.labels.work[0] += len(row)


@routine
def _refund(walks: WalkWorkspace, row: Floats, customer: int) -> float:
    refund = 0.0
    if walks.problem.reach[customer] != PLAIN:
        for gate in range(len(walks.weight), len(row)):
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
    _set_weights(walks, row, customer)
    refund = _refund(walks, row, customer)
    return refund, walks.problem.reach[customer] == PLAIN or _allowed_lines(walks, customer, np.inf)


@inlined
def _as_expected(walks: WalkWorkspace, expected: float) -> tuple[float, int]:
    """Return a weight that no walk is below, and the branch node of a walk that has it, or -1."""
    given = walks.problem, walks.weight, expected, walks.buckets, walks.oracle
    if expected > _SMALLEST and reach_ends(True, *given) and reach_ends(False, *given):
        return best_end(expected, walks.oracle)
    return 0.0, -1


@routine
def walk(walks: WalkWorkspace, row: Floats, customer: int, ceiling: float) -> tuple[float, int]:
    """Return the least weight of a walk, up to the ceiling, and its branch node or -1.

    That of a plain customer is its own node. The walk is left in the oracle.
    """
    problem, weight, oracle = walks.problem, walks.weight, walks.oracle
    if problem.reach[customer] == PLAIN:
        node = problem.customer[customer]
        above = walks.precedence[node] + 1
        cost = nearest_link(problem, row, node, walks.precedence, above, ceiling, oracle)
        return (cost, node) if cost < ceiling else (ceiling, -1)
    oracle.size[0] = 0
    _set_weights(walks, row, customer)
    if not _allowed_lines(walks, customer, ceiling):
        return 0.0, -1
    cost, end = _as_expected(walks, min(walks.expected[customer], ceiling))
    if end < 0 and cost < ceiling:
        for forward in (True, False):
            explore(problem, weight, oracle.multiplier, forward, ceiling, True, oracle)
        cost, end = best_end(ceiling, oracle)
    walks.expected[customer] = _MARGIN * cost if cost < np.inf else 0.0
    if end >= 0:
        emit_cycle(problem, end, oracle)
    return cost, end


@kernel
def cheapest_walk(
    walks: WalkWorkspace, row: Floats, customer: int, ceiling: float
) -> tuple[float, int]:
    """Call `walk` from Python."""
    return walk(walks, row, customer, ceiling)


@routine
def payment(walks: WalkWorkspace, row: Floats, customer: int) -> tuple[float, int]:
    """Return what a customer pays at least, or loses as its prize, and its branch node or -1."""
    refund = _refund(walks, row, customer)
    cost, end = walk(walks, row, customer, walks.problem.prize[customer] + refund)
    return cost * (1 - 1e-12) - refund * (1 + 1e-12), end


def gates_of(problem: SurvivableProblem) -> tuple[Ints, int]:
    """Return the gate at the root that each arc passes, or the root, and the number of gates.

    The nodes are the first gates, and the edges at the root follow.
    """
    graph, nodes = problem.graph, len(problem.graph.first_in) - 1
    entry_node = ints(len(problem.edge), problem.root)
    at_root = (graph.tail == problem.root) | (graph.head == problem.root)
    edges, which = np.unique(problem.edge[at_root], return_inverse=True)
    entry_node[at_root] = nodes + which
    return entry_node, nodes + len(edges)


def new_walk_workspace(
    problem: SurvivableProblem,
    gates: tuple[Ints, int],
    banned: Flags,
    precedence: Ints,
    oracle: OracleWorkspace,
) -> WalkWorkspace:
    """Return a workspace, given the gates in the form of `gates_of`."""
    (entry_node, count), arcs = gates, len(problem.edge)
    return WalkWorkspace(
        problem,
        arcs + count,
        arcs + problem.graph.head,
        arcs + entry_node,
        banned,
        precedence,
        np.zeros(arcs),
        np.zeros(len(problem.customer)),
        new_buckets(len(precedence)),
        oracle,
    )
