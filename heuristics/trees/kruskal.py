"""The Kruskal-based construction of Ruthmair and Raidl (2009)."""

from typing import NamedTuple

import numpy as np

from core.forests import find
from core.graph import Digraph
from core.kernels.jit import kernel, routine, stopped
from core.kernels.paths import voronoi
from core.trees.problem import TreeProblem
from instances.arrays import Flags, Ints, flags, ints

_FAR = 2**61


class _Forest(NamedTuple):
    """Components as lists of half-edges. Half-edge `2 * k + side` belongs to the `k`th merge.

    `due` is the latest time at which a node's component may be entered there. A node that can be
    reached by then is a sub-root, and `soonest` is a node's least arrival through any sub-root.
    """

    leader: Ints
    due: Ints
    soonest: Ints
    first: Ints
    following: Ints
    end: Ints
    length: Ints
    pending: Ints


@routine
def _spread(forest: _Forest, times: Ints, node: int, time: int, sign: int) -> None:
    """Lower `times` through a component, from a node outwards; each step adds `sign` delays."""
    if time >= times[node]:
        return
    times[node], came_by, count = time, -1, 0
    while True:
        half = forest.first[node]
        while half >= 0:
            time = min(max(times[node] + sign * forest.length[half >> 1], -1), _FAR)
            if half != came_by ^ 1 and time < times[forest.end[half]]:
                times[forest.end[half]], forest.pending[count] = time, half
                count += 1
            half = forest.following[half]
        if not count:
            return
        count -= 1
        came_by = forest.pending[count]
        node = forest.end[came_by]


@routine
def _choose_sub_roots(forest: _Forest, earliest: Ints, node: int, members: Ints) -> None:
    members[0], forest.soonest[node], size, done = node, -1, 1, 0
    while done < size:
        half = forest.first[members[done]]
        done += 1
        while half >= 0:
            if forest.soonest[forest.end[half]] >= 0:
                members[size], forest.soonest[forest.end[half]] = forest.end[half], -1
                size += 1
            half = forest.following[half]
    for index in range(size):
        forest.soonest[members[index]] = _FAR
    for index in range(size):
        member = members[index]
        if earliest[member] <= forest.due[member]:
            _spread(forest, forest.soonest, member, earliest[member], 1)


@kernel
def _merge(
    graph: Digraph,
    earliest: Ints,
    arcs: Ints,
    forest: _Forest,
    members: Ints,
    chosen: Flags,
    stop: Ints,
) -> None:
    merges = 0
    for arc in arcs:
        tail, head, delay = graph.tail[arc], graph.head[arc], graph.delay[arc]
        one, other = find(forest.leader, tail), find(forest.leader, head)
        if one == other or forest.soonest[tail] + delay > forest.due[head] or stopped(stop):
            continue
        chosen[arc], forest.leader[one] = True, other
        at_tail, at_head = forest.due[tail], forest.due[head]
        _spread(forest, forest.due, tail, max(at_head - delay, -1), -1)
        _spread(forest, forest.due, head, max(at_tail - delay, -1), -1)
        forest.length[merges] = delay
        for half, near, far in ((2 * merges, tail, head), (2 * merges + 1, head, tail)):
            forest.end[half] = far
            forest.following[half] = forest.first[near]
            forest.first[near] = half
        merges += 1
        _choose_sub_roots(forest, earliest, tail, members)


def kruskal_forest(
    problem: TreeProblem, real: Flags, rng: np.random.Generator, noise: float, stop: Ints
) -> Flags:
    """Merge components in order of cost while each keeps a sub-root; mark the arcs, both ways.

    With Steiner nodes an arc's cost is that of the path through it between the customers nearest
    to its ends. Only `real` arcs are used. `noise` lets an arc overtake those a little cheaper.
    """
    graph, nodes = problem.graph, len(problem.terminal)
    customer = problem.terminal | (problem.partner >= 0) | (np.arange(nodes) == problem.root)
    cost = np.where(real, graph.cost, np.inf)
    _, distance, via = voronoi(graph, np.flatnonzero(customer), cost)
    key = (distance[graph.tail] + cost + distance[graph.head]) * rng.uniform(
        1, 1 + noise, len(cost)
    )
    key[via[via >= 0]] = -1 / (1 + distance[via >= 0])
    arcs = np.argsort(key, kind="stable")[: np.isfinite(key).sum()]
    due, soonest = np.where(customer, problem.deadline, _FAR), np.minimum(problem.earliest, _FAR)
    lists = ints(nodes, -1), ints(2 * nodes), ints(2 * nodes), ints(nodes), ints(nodes)
    forest, chosen = _Forest(np.arange(nodes), due, soonest, *lists), flags(len(cost))
    _merge(graph, problem.earliest, arcs, forest, ints(nodes), chosen, stop)
    chosen[graph.twin[chosen & (graph.twin >= 0)]] = True
    return chosen
