"""Lagrangian multipliers for degree limits, by the volume algorithm (Barahona and Anbil).

With a multiplier of at least 0 per node, an edge weighs its cost plus those of its ends. The
lightest spanning tree, less each multiplier times its limit, bounds every tree that keeps the
limits (Volgenant, after Held and Karp). Costs and multipliers are whole numbers here and the sum is
exact, so the bound holds however the multipliers were found.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.heap import Heap, pop, push
from core.kernels.jit import kernel, routine, stopped
from core.trees.spanning import Adjacency
from instances.arrays import Flags, Floats, Ints

COST_BITS = 56
"""Costs and the cutoff are scaled to less than 2 to this power."""
INFINITE = 2**61
FORCED_WEIGHT = -1
"""A forced edge ranks before all others. This is no part of any sum."""
_MOST_MULTIPLIER = float(2 ** (COST_BITS + 2))
_LOW_BITS = 2**32 - 1
_TARGET_SHARE, _LEAST_DISTANCE = 0.2, 2.0**16


class ScaledGraph(NamedTuple):
    """Edges with whole costs. `listed_cost` follows the adjacency, and is -1 for a forced edge."""

    root: int
    limit: Ints
    u: Ints
    v: Ints
    cost: Ints
    forced: Flags
    adjacency: Adjacency
    listed_cost: Ints


class Schedule(NamedTuple):
    """The step shrinks after `patience` iterations without gain; the ascent ends at `least_step`.

    `smoothing` is the largest share of a new tree in the averages.
    """

    iterations: int
    step: float
    least_step: float
    patience: int
    smoothing: float


class VolumeState(NamedTuple):
    """The best `multipliers` and their `tree`, and the share of recent trees that `used` each edge.

    `feasible` is the cheapest tree met that keeps the limits, or all -1.
    """

    multipliers: Ints
    tree: Ints
    used: Floats
    feasible: Ints


@routine
def _lightest_tree(
    graph: ScaledGraph, multipliers: Ints, heap: Heap, key: Ints, tree: Ints
) -> bool:
    """Run Prim's algorithm; tell whether the graph is connected."""
    lists = graph.adjacency
    first, neighbour, edge = lists.first, lists.neighbour, lists.edge
    for node in range(len(key)):
        key[node] = INFINITE
    tree[graph.root], heap.size[0], node = -1, 0, graph.root
    for _ in range(len(key) - 1):
        key[node], own = -INFINITE, multipliers[node]
        for at in range(first[node], first[node + 1]):
            other, cost = neighbour[at], graph.listed_cost[at]
            weight = cost + own + multipliers[other] if cost >= 0 else FORCED_WEIGHT
            if weight < key[other]:
                key[other], tree[other] = weight, edge[at]
                push(heap, 0.0, weight, other)
        while key[node] == -INFINITE:
            if heap.size[0] == 0:
                return False
            node = pop(heap)[2]
    return True


@routine
def _saturated(high: int, low: int) -> int:
    """Return `high * 2**32 + low`, or a number far outside the range of costs if that is."""
    return (max(min(high + (low >> 32), 2**28), -(2**28)) << 32) + (low & _LOW_BITS)


@routine
def _evaluate(graph: ScaledGraph, multipliers: Ints, tree: Ints, excess: Ints) -> tuple[int, int]:
    """Fill in the subgradient. Return the bound, and the tree's cost if it keeps the limits."""
    high, low, most = 0, 0, 0
    for node in range(len(tree)):
        excess[node] = -graph.limit[node]
    for edge in tree:
        if edge >= 0:
            excess[graph.u[edge]] += 1
            excess[graph.v[edge]] += 1
            high, low = high + (graph.cost[edge] >> 32), low + (graph.cost[edge] & _LOW_BITS)
    cost = _saturated(high, low)
    for node in range(len(tree)):
        high += (multipliers[node] >> 32) * excess[node]
        low += (multipliers[node] & _LOW_BITS) * excess[node]
        most = max(most, excess[node])
    return _saturated(high, low), INFINITE if most else cost


@routine
def _blend(
    direction: Floats, excess: Ints, multipliers: Ints, smoothing: float
) -> tuple[float, float, bool]:
    """Average a subgradient into the direction, with the share that makes that shortest.

    Returns the share, the squared length where multipliers can move, and whether the two agree.
    """
    old, new, product = 0.0, 0.0, 0.0
    for node in range(len(excess)):
        if multipliers[node] > 0 or direction[node] > 0:
            old += direction[node] ** 2
            new += excess[node] ** 2
            product += direction[node] * excess[node]
    share = (old - product) / max(old + new - 2 * product, 1e-12)
    share = 1.0 if smoothing == 1 else max(min(share, smoothing), smoothing / 10)
    length = 0.0
    for node in range(len(excess)):
        direction[node] += share * (excess[node] - direction[node])
        if multipliers[node] > 0 or direction[node] > 0:
            length += direction[node] ** 2
    return share, length, product >= 0


@kernel
def volume_steps(
    graph: ScaledGraph,
    ascent: VolumeState,
    schedule: Schedule,
    cutoff: int,
    target: int,
    heap: Heap,
    stop: Ints,
) -> tuple[int, float, int]:
    """Improve the multipliers until the bound passes `cutoff`, aiming at a tree's cost `target`.

    Returns the bound, the last step and the number of trees, which is at least one.
    """
    nodes, centre = len(graph.limit), ascent.multipliers
    trial, key, tree = centre.copy(), centre.copy(), centre.copy()
    excess, direction = centre.copy(), np.zeros(nodes)
    best, cheapest, step, failures, count, total = -INFINITE, INFINITE, schedule.step, 0, 0, 1.0
    while True:
        if not _lightest_tree(graph, trial, heap, key, tree):
            return INFINITE, step, count + 1
        bound, cost = _evaluate(graph, trial, tree, excess)
        count += 1
        if cost < cheapest:
            cheapest, target = cost, min(target, cost)
            for node in range(nodes):
                ascent.feasible[node] = tree[node]
        gains = bound > best
        if gains:
            best = bound
            for node in range(nodes):
                centre[node], ascent.tree[node] = trial[node], tree[node]
        smoothing = 1.0 if count == 1 else schedule.smoothing
        share, length, agrees = _blend(direction, excess, centre, smoothing)
        # Later trees weigh more, which spares scaling down all earlier ones.
        total = 1.0 if count == 1 else total / (1 - share)
        for edge in tree:
            if edge >= 0:
                ascent.used[edge] += share * total
        failures = 0 if gains else failures + 1
        if gains and agrees:
            step = min(step * 1.1, 2.0)
        elif failures == schedule.patience:
            step, failures = step * 0.66, 0
        spent = count >= schedule.iterations or step < schedule.least_step or total > 1e200
        if spent or best > cutoff or best >= target or length == 0 or stopped(stop):
            break
        distance = float(target - best)
        if best > 0:
            distance = min(distance, max(_TARGET_SHARE * best, _LEAST_DISTANCE))
        for node in range(nodes):
            move = step * distance / length * direction[node]
            move = max(min(move, _MOST_MULTIPLIER), -_MOST_MULTIPLIER)
            trial[node] = max(min(centre[node] + int(move), int(_MOST_MULTIPLIER)), 0)
    for edge in range(len(ascent.used)):
        ascent.used[edge] /= total
    return best, step, count
