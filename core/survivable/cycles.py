"""The directed oracle: a simple cycle through the root and a branch node, and a line from there.

That is NP-hard. Two independent cheapest paths, out and back, bound it from below. Where they share
a node, one of them must avoid it, which gives a branching. Tolls on shared nodes, refunded once,
raise the bound as in a Lagrangian relaxation; they are kept from one call to the next.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, routine, stopped
from core.survivable.problem import Site
from core.survivable.searches import ENDS, Scout, emit_line, emit_path, explore
from instances.arrays import Floats, Ints, ints

_TOLL_STEPS = 6
_BRANCHINGS_AFTER_A_FIND = 10
_DISJOINT = -1
_OUTSIZED, _ROUNDING = 8.0, 1e-12


class Brancher(NamedTuple):
    """Weights and tolls out and back; a ban is an infinite one. `stack` holds the open bans.

    A ban is `2 * node + side`, or `2 * (nodes + arc) + side` for the one edge of a cycle of two.
    """

    out_weight: Floats
    back_weight: Floats
    out_toll: Floats
    back_toll: Floats
    stack: Ints
    visits: Ints


def new_brancher(site: Site) -> Brancher:
    """Return a workspace that serves the site and any restriction of it."""
    nodes, arcs = len(site.graph.first_in) - 1, len(site.edge)
    tables = np.zeros(arcs), np.zeros(arcs), np.zeros(nodes), np.zeros(nodes)
    return Brancher(*tables, ints(2 * (nodes + arcs)), ints(nodes))


@routine
def out_and_back(
    site: Site,
    out: Floats,
    back: Floats,
    out_toll: Floats,
    back_toll: Floats,
    ceiling: float,
    scout: Scout,
) -> tuple[float, int]:
    """Return the least cost of two independent paths and a line, and their branch node or -1."""
    explore(site.graph, out, out_toll, site.root, True, ceiling, ENDS, scout.ahead, scout)
    explore(site.graph, back, back_toll, site.root, False, ceiling, ENDS, scout.back, scout)
    best, end = ceiling, -1
    for index in range(scout.ends[0]):
        node = scout.end[index]
        cost = scout.ahead.cost[node] + scout.back.cost[node] + scout.line[node]
        if cost < best:
            best, end = cost, node
    return best, end


@routine
def emit_cycle(site: Site, end: int, scout: Scout) -> None:
    """Make the last two paths and the line the connection."""
    scout.size[0] = 0
    emit_path(site.graph, scout.ahead, True, end, scout)
    emit_path(site.graph, scout.back, False, end, scout)
    emit_line(scout, end)


@routine
def _conflict(
    site: Site, weight: Floats, end: int, work: Brancher, scout: Scout
) -> tuple[int, float]:
    """Count the paths' visits. Return what they share nearest to the end, and their plain cost."""
    graph, cost, shared = site.graph, scout.line[end], _DISJOINT
    for node in range(len(work.visits)):
        work.visits[node] = 0
    node = end
    while node != site.root:
        cost += weight[scout.ahead.via[node]]
        node = graph.tail[scout.ahead.via[node]]
        work.visits[node] += node != site.root
    node = end
    while node != site.root:
        cost += weight[scout.back.via[node]]
        node = graph.head[scout.back.via[node]]
        work.visits[node] += node != site.root
        if shared == _DISJOINT and work.visits[node] > 1:
            shared = node
    if (
        shared == _DISJOINT
        and end != site.root
        and graph.twin[scout.ahead.via[end]] == scout.back.via[end]
    ):
        shared = len(work.visits) + scout.ahead.via[end]
    return shared, cost


@routine
def _set_tolls(work: Brancher, toll: Floats, factor: float) -> float:
    """Put the tolls on all nodes that are not banned; return the refund."""
    refund = 0.0
    for node in range(len(toll)):
        refund += factor * toll[node]
        if work.out_toll[node] < np.inf:
            work.out_toll[node] = factor * toll[node]
        if work.back_toll[node] < np.inf:
            work.back_toll[node] = factor * toll[node]
    return refund


@routine
def _ban(site: Site, weight: Floats, work: Brancher, ban: int, banned: bool) -> None:
    subject, nodes = ban >> 1, len(work.visits)
    if subject < nodes:
        (work.back_toll if ban & 1 else work.out_toll)[subject] = np.inf if banned else 0.0
    else:
        arc = site.graph.twin[subject - nodes] if ban & 1 else subject - nodes
        (work.back_weight if ban & 1 else work.out_weight)[arc] = np.inf if banned else weight[arc]


@inlined
def _doubt(refund: float, cost: float) -> float:
    """Return what rounding may hide of a cost that is added to the tolls, or found net of them.

    Tolls that were kept from dearer prices can take all its digits. While they are of its own size
    the error is relative to the cost, which the sum of the customers' bounds allows for.
    """
    return _ROUNDING * refund if refund > _OUTSIZED * cost else 0.0


@routine
def _bound(
    site: Site,
    weight: Floats,
    toll: Floats,
    factor: float,
    best: float,
    work: Brancher,
    scout: Scout,
) -> tuple[float, int, float]:
    """Return a bound, a conflict and the best cost, taking the paths if they are a better cycle."""
    refund = _set_tolls(work, toll, factor)
    out, back, ceiling = work.out_weight, work.back_weight, best + refund + _doubt(refund, best)
    cost, end = out_and_back(site, out, back, work.out_toll, work.back_toll, ceiling, scout)
    if end < 0:
        return best, _DISJOINT, best
    shared, plain_cost = _conflict(site, weight, end, work, scout)
    if shared == _DISJOINT and plain_cost < best:
        emit_cycle(site, end, scout)
        best = plain_cost
    return cost - refund - _doubt(refund, cost - refund), shared, best


@routine
def _tune_tolls(
    site: Site, weight: Floats, toll: Floats, best: float, work: Brancher, scout: Scout
) -> tuple[float, float]:
    """Take some subgradient steps; return the best bound and the best cost."""
    proved = 0.0
    for _ in range(_TOLL_STEPS):
        bound, _, best = _bound(site, weight, toll, 1.0, best, work, scout)
        proved, length = max(proved, bound), 0
        if bound >= best * (1 - 1e-13):
            return best, best
        for node in range(len(toll)):
            length += work.visits[node] > 1 or (work.visits[node] == 0 and toll[node] > 0)
        step = min(best - bound, 0.2 * abs(bound)) / max(length, 1)
        for node in range(len(toll)):
            toll[node] = max(toll[node] + step * (work.visits[node] - 1), 0.0)
    return proved, best


@routine
def cheapest_cycle(
    site: Site,
    weight: Floats,
    toll: Floats,
    ceiling: float,
    most: int,
    work: Brancher,
    scout: Scout,
) -> tuple[float, float]:
    """Return a proven bound and the best cost found within `most` branchings, both up to `ceiling`.

    A connection is left in `scout` if that cost is below the ceiling. The search then soon ends:
    only that there is none needs a proof.
    """
    for arc in range(len(weight)):
        work.out_weight[arc] = work.back_weight[arc] = weight[arc]
    for node in range(len(toll)):
        work.out_toll[node] = work.back_toll[node] = 0.0
    proved, best = _tune_tolls(site, weight, toll, ceiling, work, scout)
    depth, hurry = 0, _BRANCHINGS_AFTER_A_FIND
    while proved < best:
        most -= 1
        if most < 0 or (best < ceiling and (hurry := hurry - 1) < 0) or stopped(scout.stop):
            return proved, best
        bound, shared, best = _bound(site, weight, toll, 1.0, best, work, scout)
        if bound < best and shared == _DISJOINT:
            bound, shared, best = _bound(site, weight, toll, 0.0, best, work, scout)
        if bound < best and shared != _DISJOINT:
            work.stack[depth] = 2 * shared
            depth += 1
        else:
            while depth and work.stack[depth - 1] & 1:
                depth -= 1
                _ban(site, weight, work, work.stack[depth], False)
            if not depth:
                break
            _ban(site, weight, work, work.stack[depth - 1], False)
            work.stack[depth - 1] += 1
        _ban(site, weight, work, work.stack[depth - 1], True)
    return best, best
