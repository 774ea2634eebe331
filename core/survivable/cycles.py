"""The directed oracle: a simple cycle through the root and a branch node, and a line from there.

That is NP-hard. Two independent cheapest paths, out and back, bound it from below. Where they share
a node, one of them must avoid it, which gives a branching. Lagrangian multipliers on shared nodes,
refunded once, raise the bound; they are kept from one call to the next.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, routine, stopped
from core.survivable.problem import SurvivableProblem
from core.survivable.searches import OracleWorkspace, emit_line, emit_path, explore
from instances.arrays import Floats, Ints, ints

_MULTIPLIER_STEPS, _MOST_MULTIPLIER_STEPS = 6, 400
_OVERSHOOT, _DEFLECTION = 1.5, 0.7
_BRANCHINGS_AFTER_A_FIND = 10
_DISJOINT = -1
_OUTSIZED, _ROUNDING = 8.0, 1e-12


class CycleWorkspace(NamedTuple):
    """Weights and multipliers out and back, infinite where banned. `stack` holds the open bans.

    A ban is `2 * node + side`, or `2 * (nodes + arc) + side` for the one edge of a cycle of two.
    """

    out_weight: Floats
    back_weight: Floats
    out_multiplier: Floats
    back_multiplier: Floats
    direction: Floats
    stack: Ints
    visits: Ints


def new_cycle_workspace(problem: SurvivableProblem) -> CycleWorkspace:
    """Return a workspace that serves the problem and any restriction of it."""
    nodes, arcs = len(problem.graph.first_in) - 1, len(problem.edge)
    tables = np.zeros(arcs), np.zeros(arcs), np.zeros(nodes), np.zeros(nodes)
    return CycleWorkspace(*tables, np.zeros(nodes), ints(2 * (nodes + arcs)), ints(nodes))


@inlined
def best_end(ceiling: float, oracle: OracleWorkspace) -> tuple[float, int]:
    """Return the least cost of the last two paths and a line, and their branch node or -1."""
    best, end = ceiling, -1
    for index in range(oracle.ends[0]):
        node = oracle.end[index]
        cost = oracle.ahead.cost[node] + oracle.back.cost[node] + oracle.line[node]
        if cost < best:
            best, end = cost, node
    return best, end


@routine
def emit_cycle(problem: SurvivableProblem, end: int, oracle: OracleWorkspace) -> None:
    """Make the last two paths and the line the connection."""
    oracle.size[0] = 0
    emit_path(problem.graph, oracle.ahead, True, end, oracle)
    emit_path(problem.graph, oracle.back, False, end, oracle)
    emit_line(oracle, end)


@routine
def _conflict(
    problem: SurvivableProblem,
    weight: Floats,
    end: int,
    work: CycleWorkspace,
    oracle: OracleWorkspace,
) -> tuple[int, float]:
    """Count the paths' visits. Return what they share nearest to the end, and their plain cost."""
    graph, cost, shared = problem.graph, oracle.line[end], _DISJOINT
    for node in range(len(work.visits)):
        work.visits[node] = 0
    node = end
    while node != problem.root:
        cost += weight[oracle.ahead.via[node]]
        node = graph.tail[oracle.ahead.via[node]]
        work.visits[node] += node != problem.root
    node = end
    while node != problem.root:
        cost += weight[oracle.back.via[node]]
        node = graph.head[oracle.back.via[node]]
        work.visits[node] += node != problem.root
        if shared == _DISJOINT and work.visits[node] > 1:
            shared = node
    if (
        shared == _DISJOINT
        and end != problem.root
        and graph.twin[oracle.ahead.via[end]] == oracle.back.via[end]
    ):
        shared = len(work.visits) + oracle.ahead.via[end]
    return shared, cost


@routine
def _set_multipliers(work: CycleWorkspace, multiplier: Floats, factor: float) -> float:
    """Put the multipliers on all nodes that are not banned; return the refund."""
    refund = 0.0
    for node in range(len(multiplier)):
        refund += factor * multiplier[node]
        if work.out_multiplier[node] < np.inf:
            work.out_multiplier[node] = factor * multiplier[node]
        if work.back_multiplier[node] < np.inf:
            work.back_multiplier[node] = factor * multiplier[node]
    return refund


@routine
def _ban(
    problem: SurvivableProblem, weight: Floats, work: CycleWorkspace, ban: int, banned: bool
) -> None:
    subject, nodes = ban >> 1, len(work.visits)
    if subject < nodes:
        (work.back_multiplier if ban & 1 else work.out_multiplier)[subject] = (
            np.inf if banned else 0.0
        )
    else:
        arc = problem.graph.twin[subject - nodes] if ban & 1 else subject - nodes
        (work.back_weight if ban & 1 else work.out_weight)[arc] = np.inf if banned else weight[arc]


@inlined
def _rounding_margin(refund: float, cost: float) -> float:
    """Return what rounding may hide of a cost that is added to the multipliers, or net of them.

    Multipliers that were kept from higher prices can take all its digits. While they are of its own
    size the error is relative to the cost, which the sum of the customers' bounds allows for.
    """
    return _ROUNDING * refund if refund > _OUTSIZED * cost else 0.0


@routine
def _bound(
    problem: SurvivableProblem,
    weight: Floats,
    multiplier: Floats,
    factor: float,
    best: float,
    work: CycleWorkspace,
    oracle: OracleWorkspace,
) -> tuple[float, int, float]:
    """Return a bound, a conflict and the best cost, taking the paths if they are a better cycle."""
    refund = _set_multipliers(work, multiplier, factor)
    ceiling = best + refund + _rounding_margin(refund, best)
    explore(problem, work.out_weight, work.out_multiplier, True, ceiling, True, oracle)
    explore(problem, work.back_weight, work.back_multiplier, False, ceiling, True, oracle)
    cost, end = best_end(ceiling, oracle)
    if end < 0:
        return best, _DISJOINT, best
    shared, plain_cost = _conflict(problem, weight, end, work, oracle)
    if shared == _DISJOINT and plain_cost < best:
        emit_cycle(problem, end, oracle)
        best = plain_cost
    return cost - refund - _rounding_margin(refund, cost - refund), shared, best


@routine
def _tune_multipliers(
    problem: SurvivableProblem,
    weight: Floats,
    multiplier: Floats,
    ceiling: float,
    steps: int,
    work: CycleWorkspace,
    oracle: OracleWorkspace,
) -> tuple[float, float]:
    """Take so many deflected subgradient steps, or only a few if they find a cycle.

    Return the best bound and the best cost.
    """
    proved, best, direction = 0.0, ceiling, work.direction
    for count in range(steps):
        if count >= _MULTIPLIER_STEPS and (best < ceiling or stopped(oracle.stop)):
            break
        bound, _, best = _bound(problem, weight, multiplier, 1.0, best, work, oracle)
        proved, length = max(proved, bound), 0.0
        if bound >= best * (1 - 1e-13):
            return best, best
        for node in range(len(multiplier)):
            slope = work.visits[node] - 1 + (_DEFLECTION * direction[node] if count else 0.0)
            direction[node] = slope if slope > 0 or multiplier[node] > 0 else 0.0
            length += direction[node] ** 2
        scale = min(best, abs(bound) + best / 10) if best < np.inf else abs(bound)
        step = min(_OVERSHOOT * (best - bound), 0.2 * scale) / max(length, 1.0)
        for node in range(len(multiplier)):
            multiplier[node] = max(multiplier[node] + step * direction[node], 0.0)
    return proved, best


@routine
def cheapest_cycle(
    problem: SurvivableProblem,
    weight: Floats,
    multiplier: Floats,
    ceiling: float,
    most: int,
    work: CycleWorkspace,
    oracle: OracleWorkspace,
) -> tuple[float, float]:
    """Return a proven bound and the best cost found within `most` branchings, both up to `ceiling`.

    A connection is left in `oracle` if that cost is below the ceiling. The search then soon ends:
    only that there is none needs a proof.
    """
    for arc in range(len(weight)):
        work.out_weight[arc] = work.back_weight[arc] = weight[arc]
    for node in range(len(multiplier)):
        work.out_multiplier[node] = work.back_multiplier[node] = 0.0
    # With no ceiling and no cycle, further steps would only raise the multipliers without end.
    steps = min(_MULTIPLIER_STEPS + (ceiling < np.inf) * most // 2, _MOST_MULTIPLIER_STEPS)
    proved, best = _tune_multipliers(problem, weight, multiplier, ceiling, steps, work, oracle)
    depth, branchings_left = 0, _BRANCHINGS_AFTER_A_FIND
    while proved < best:
        most -= 1
        if (
            most < 0
            or (best < ceiling and (branchings_left := branchings_left - 1) < 0)
            or stopped(oracle.stop)
        ):
            return proved, best
        bound, shared, best = _bound(problem, weight, multiplier, 1.0, best, work, oracle)
        if bound < best and shared == _DISJOINT:
            bound, shared, best = _bound(problem, weight, multiplier, 0.0, best, work, oracle)
        if bound < best and shared != _DISJOINT:
            work.stack[depth] = 2 * shared
            depth += 1
        else:
            while depth and work.stack[depth - 1] & 1:
                depth -= 1
                _ban(problem, weight, work, work.stack[depth], False)
            if not depth:
                break
            _ban(problem, weight, work, work.stack[depth - 1], False)
            work.stack[depth - 1] += 1
        _ban(problem, weight, work, work.stack[depth - 1], True)
    return best, best
