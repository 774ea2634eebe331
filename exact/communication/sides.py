"""The Lagrangian bound of the rooted relaxation, for any prices on its in-degree rows.

What is left falls apart by edge: choose the roots' sides, at the cost of the demands between them
less the prices earned. That is a minimum cut, and its value is the edge's weight in a minimum
spanning tree. Any flow within the capacities bounds the cut from below; the weight is summed afresh
from the flow, less a margin for rounding, so it rests neither on convergence nor on the pushes.
"""

from typing import NamedTuple

import numpy as np

from exact.communication.rooted import Point, Roots
from instances.arrays import Floats, Ints, ints
from instances.communication.problem import Problem
from instances.jit import kernel, routine, stopped

_ROUNDING = 1e-13


class _Cut(NamedTuple):
    """A demand's `flow` adds to its source's `excess` and takes from its target's.

    A root's `pin` is its side if it is an end of the edge, and else 0.
    """

    flow: Floats
    capacity: Floats
    excess: Floats
    pin: Floats
    level: Ints
    queue: Ints
    work: Ints


@routine
def _value(roots: Roots, price: Floats, u: int, v: int, cut: _Cut) -> float:
    """Sum up the excesses, and return the bound that they give."""
    nodes, value, size = len(roots.rank), 0.0, 0.0
    for root in range(len(roots.node)):
        at_u, at_v = price[root * nodes + u], price[root * nodes + v]
        cut.excess[root] = at_u - at_v
        value -= at_u + at_v
        size += abs(at_u) + abs(at_v)
    for demand in range(len(roots.amount)):
        cut.excess[roots.source[demand]] += cut.flow[demand]
        cut.excess[roots.target[demand]] -= cut.flow[demand]
        size += abs(cut.flow[demand])
    for root in range(len(roots.node)):
        value += cut.pin[root] * cut.excess[root] if cut.pin[root] else -abs(cut.excess[root])
    cut.work[0] += 3 * len(roots.amount) + 6 * len(roots.node)
    return value - _ROUNDING * size


@routine
def _wave(roots: Roots, cut: _Cut, tiny: float) -> float:
    """Push excess along shortest residual paths to the deficits; return how much arrived."""
    around, count, size, done, free = roots.demands_at, len(roots.node), 0, 0, 0
    for root in range(count):
        cut.level[root] = count if cut.pin[root] else -1
        free += cut.pin[root] == 0
        if cut.pin[root] == 0 and cut.excess[root] < -tiny:
            cut.level[root], cut.queue[size] = 0, root
            size += 1
    deficits = size
    while done < size < free:
        root = cut.queue[done]
        done += 1
        cut.work[0] += 2 * (around.first[root + 1] - around.first[root])
        for slot in range(around.first[root], around.first[root + 1]):
            other, demand = around.other[slot], around.link[slot]
            if cut.level[other] < 0:
                sign = 1.0 if roots.source[demand] == other else -1.0
                if cut.capacity[demand] + sign * cut.flow[demand] > tiny:
                    cut.level[other], cut.queue[size] = cut.level[root] + 1, other
                    size += 1
    arrived, moved = 0.0, False
    for at in range(size - 1, deficits - 1, -1):
        root = cut.queue[at]
        for slot in range(around.first[root], around.first[root + 1]):
            if cut.excess[root] <= tiny:
                break
            other, demand = around.other[slot], around.link[slot]
            cut.work[0] += 6
            if cut.level[other] == cut.level[root] - 1:
                sign = 1.0 if roots.source[demand] == root else -1.0
                sent = min(cut.excess[root], cut.capacity[demand] + sign * cut.flow[demand])
                if cut.level[other] == 0:
                    sent = min(sent, -cut.excess[other])
                    arrived += sent
                cut.flow[demand] -= sign * sent
                cut.excess[root] -= sent
                cut.excess[other] += sent
                moved = True
    cut.work[0] += 4 * count
    return arrived if moved else -1.0


@routine
def _weigh(
    roots: Roots, price: Floats, u: int, v: int, enough: float, tiny: float, cut: _Cut
) -> float:
    """Raise the flow until it is greatest or shows that the weight is more than `enough`."""
    around = roots.demands_at
    for root in range(len(roots.node)):
        cut.pin[root] = 0.0
    for root, pin in ((roots.rank[u], 1.0), (roots.rank[v], -1.0)):
        if root >= 0:
            cut.pin[root] = pin
            for slot in range(around.first[root], around.first[root + 1]):
                demand = around.link[slot]
                cut.flow[demand] = cut.capacity[demand] * (
                    pin if roots.source[demand] == root else -pin
                )
    value = _value(roots, price, u, v, cut)
    for _ in range(2 * len(roots.node)):
        arrived = -1.0 if value > enough else _wave(roots, cut, tiny)
        if arrived < 0:
            break
        value += 2 * arrived
    return _value(roots, price, u, v, cut)


@kernel
def _weigh_all(
    problem: Problem,
    roots: Roots,
    point: Point,
    edges: Ints,
    working: bool,
    ceiling: float,
    weight: Floats,
    cut: _Cut,
    stop: Ints,
) -> None:
    """`weight` comes in as what is enough. No demand is charged more than `ceiling` for an edge."""
    for at in range(len(edges)):
        edge = edges[at]
        if stopped(stop):
            return
        for demand in range(len(roots.amount)):
            most = min(problem.cost[edge] * roots.amount[demand], ceiling) / 2
            start = point.flow[demand * len(edges) + at] if working else 0.0
            cut.capacity[demand], cut.flow[demand] = most, min(max(start, -most), most)
        ends = problem.u[edge], problem.v[edge]
        weight[at] = _weigh(roots, point.price, *ends, weight[at], 1e-15 * ceiling, cut)


class Scales:
    """Weighs edges. `work` counts what that has taken."""

    def __init__(self, problem: Problem, roots: Roots, stop: Ints) -> None:
        self._problem, self._roots, self._stop = problem, roots, stop
        flow, capacity = np.zeros((2, len(roots.amount)))
        excess, pin = np.zeros((2, len(roots.node)))
        self._cut = _Cut(flow, capacity, excess, pin, ints(len(pin)), ints(len(pin)), ints(1))

    @property
    def work(self) -> int:
        """The work so far."""
        return int(self._cut.work[0])

    def weigh(self, point: Point, edges: Ints, enough: Floats, ceiling: float) -> Floats:
        """Return lower bounds on the weights, which are void if the run has been stopped.

        A weight above `enough` may be understated. The point's own edges start from its flows.
        """
        weight, working = enough.copy(), edges is point.edges
        given = self._problem, self._roots, point, edges
        _weigh_all(*given, working, ceiling, weight, self._cut, self._stop)
        return weight
