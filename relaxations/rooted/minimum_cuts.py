"""The Lagrangian bound of the rooted relaxation, for any prices on its in-degree rows.

What is left falls apart by edge: choose the roots' sides, at the cost of the demands between them
less the prices earned. That is a minimum cut, and its value is the edge's weight in a minimum
spanning tree. Any flow within the capacities bounds the cut from below; the weight is summed afresh
from the flow, less a margin for rounding, so it rests neither on convergence nor on the pushes.
"""

from typing import NamedTuple

import numpy as np

from core.communication.problem import Problem
from core.kernels.jit import inlined, routine
from instances.arrays import Floats, Ints, ints
from relaxations.rooted.model import Roots

_ROUNDING = 1e-13


class Cut(NamedTuple):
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


def new_cut(roots: Roots) -> Cut:
    """Return a workspace."""
    flow, capacity = np.zeros((2, len(roots.amount)))
    excess, pin = np.zeros((2, len(roots.node)))
    return Cut(flow, capacity, excess, pin, ints(len(pin)), ints(len(pin)), ints(1))


@routine
def _earn(roots: Roots, price: Floats, u: int, v: int, cut: Cut) -> float:
    """Pin the ends, set the excesses without flow, and return the part that no side changes."""
    nodes, value = len(roots.rank), 0.0
    for root in range(len(roots.node)):
        at_u, at_v = price[root * nodes + u], price[root * nodes + v]
        cut.excess[root] = at_u - at_v
        cut.pin[root] = 1.0 if root == roots.rank[u] else -1.0 if root == roots.rank[v] else 0.0
        value -= at_u + at_v + _ROUNDING * (abs(at_u) + abs(at_v))
    cut.work[0] += 6 * len(roots.node)
    return value


@routine
def _settle(cut: Cut) -> float:
    """Return what the excesses cost if each free root takes its better side."""
    value = 0.0
    for root in range(len(cut.pin)):
        value += cut.pin[root] * cut.excess[root] if cut.pin[root] else -abs(cut.excess[root])
    return value


@routine
def _value(roots: Roots, price: Floats, u: int, v: int, cut: Cut) -> float:
    """Sum up the excesses, and return the bound that they give."""
    value, size = _earn(roots, price, u, v, cut), 0.0
    for demand in range(len(roots.amount)):
        flow = cut.flow[demand]
        cut.excess[np.uint64(roots.source[demand])] += flow
        cut.excess[np.uint64(roots.target[demand])] -= flow
        size += abs(flow)
    cut.work[0] += 3 * len(roots.amount)
    return value + _settle(cut) - _ROUNDING * size


@inlined
def capacity_of(cost: float, amount: float, ceiling: float) -> float:
    """Return the most flow of a demand, which is charged no more than `ceiling` for an edge."""
    return min(cost * amount, ceiling) / 2


@routine
def quick_bound(
    roots: Roots, price: Floats, u: int, v: int, cost: float, ceiling: float, cut: Cut
) -> float:
    """Return the bound with flow only at the edge's ends, which needs no pass over all demands."""
    around, value = roots.demands_at, _earn(roots, price, u, v, cut)
    for root in (roots.rank[u], roots.rank[v]):
        if root >= 0:
            for slot in range(around.first[root], around.first[root + 1]):
                if cut.pin[root] > 0 or cut.pin[around.other[slot]] == 0:
                    flow = capacity_of(cost, roots.amount[around.link[slot]], ceiling)
                    cut.excess[root] += cut.pin[root] * flow
                    cut.excess[around.other[slot]] -= cut.pin[root] * flow
                    value -= _ROUNDING * flow
    return value + _settle(cut)


@routine
def spare(cut: Cut) -> float:
    """Return what flow between the free roots could add to the bound at most."""
    net = gross = 0.0
    for root in range(len(cut.pin)):
        if cut.pin[root] == 0:
            net += cut.excess[root]
            gross += abs(cut.excess[root])
    return gross - abs(net)


@routine
def _level(roots: Roots, cut: Cut) -> None:
    """Guess the flow as a current, for which each root's excess per amount is its potential."""
    for root in range(len(roots.node)):
        cut.excess[root] /= roots.total[root]
    for demand in range(len(roots.amount)):
        drop = (
            cut.excess[np.uint64(roots.target[demand])]
            - cut.excess[np.uint64(roots.source[demand])]
        )
        most = cut.capacity[demand]
        cut.flow[demand] = min(max(drop * roots.amount[demand], -most), most)
    cut.work[0] += 2 * len(roots.amount)


@routine
def _wave(roots: Roots, cut: Cut, tiny: float) -> float:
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
def cut_weight(
    roots: Roots, price: Floats, u: int, v: int, enough: float, tiny: float, cut: Cut
) -> float:
    """Raise the flow until it is greatest or shows that the weight is more than `enough`."""
    around = roots.demands_at
    for root, pin in ((roots.rank[u], 1.0), (roots.rank[v], -1.0)):
        if root >= 0:
            for slot in range(around.first[root], around.first[root + 1]):
                demand = around.link[slot]
                cut.flow[demand] = cut.capacity[demand] * (
                    pin if roots.source[demand] == root else -pin
                )
    value = _value(roots, price, u, v, cut)
    if value > enough:
        return value
    for _ in range(2 * len(roots.node)):
        arrived = -1.0 if value > enough else _wave(roots, cut, tiny)
        if arrived < 0:
            break
        value += 2 * arrived
    return _value(roots, price, u, v, cut)


@routine
def cut_weight_afresh(
    problem: Problem,
    roots: Roots,
    price: Floats,
    edge: int,
    ceiling: float,
    enough: float,
    cut: Cut,
) -> float:
    """Find the weight from a guessed flow. Needs the excesses of this edge's `quick_bound`."""
    for demand in range(len(roots.amount)):
        cut.capacity[demand] = capacity_of(problem.cost[edge], roots.amount[demand], ceiling)
        cut.flow[demand] = 0.0
    _level(roots, cut)
    return cut_weight(roots, price, problem.u[edge], problem.v[edge], enough, 1e-15 * ceiling, cut)
