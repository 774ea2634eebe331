"""Spanning trees: choosing one, hanging it from a node, and what it costs."""

from typing import NamedTuple

import numpy as np

from core.communication.problem import Problem
from core.forests import join
from core.kernels.jit import kernel, routine
from instances.arrays import Floats, Ints, flags, ints

_STEPS_PER_SWEEP = 16
"""A sweep takes about as long as so many steps along a path for each node."""


class RootedTree(NamedTuple):
    """A tree in preorder: the node at place `k` is `order[k]`, and `place` is the inverse.

    By place, `above` is the parent's place, `slot` the position in the tree's list of the edge to
    it, `length` that edge's cost, and `size` the number of places that the subtree takes.
    """

    order: Ints
    place: Ints
    above: Ints
    slot: Ints
    length: Floats
    size: Ints
    latest: Ints
    earlier: Ints
    stack: Ints


def new_rooted_tree(nodes: int) -> RootedTree:
    """Return room for a tree."""
    order, place, above, slot, size, latest, stack = np.zeros((7, nodes), dtype=np.int64)
    return RootedTree(
        order, place, above, slot, np.zeros(nodes), size, latest, ints(2 * nodes), stack
    )


@routine
def rooted_at(problem: Problem, tree: Ints, root: int, rooted: RootedTree) -> int:
    """Hang the edges that are connected to `root` from it; return how many nodes they reach."""
    for node in range(problem.nodes):
        rooted.latest[node] = -1
    for end in range(2 * len(tree)):
        node = problem.v[tree[end >> 1]] if end & 1 else problem.u[tree[end >> 1]]
        rooted.earlier[end], rooted.latest[node] = rooted.latest[node], end
    count, waiting, node, came_by = 0, 0, root, -2
    while True:
        rooted.order[count], rooted.place[node], rooted.size[count] = node, count, 1
        count += 1
        end = rooted.latest[node]
        while end >= 0:
            if end != came_by ^ 1:
                rooted.stack[waiting] = end
                waiting += 1
            end = rooted.earlier[end]
        if waiting == 0:
            break
        waiting -= 1
        came_by = rooted.stack[waiting]
        edge = tree[came_by >> 1]
        parent, node = problem.u[edge], problem.v[edge]
        if came_by & 1:
            parent, node = node, parent
        rooted.above[count], rooted.slot[count] = rooted.place[parent], came_by >> 1
        rooted.length[count] = problem.cost[edge]
    for place in range(count - 1, 0, -1):
        rooted.size[rooted.above[place]] += rooted.size[place]
    return count


@kernel
def _route(
    problem: Problem, tree: Ints, first: int, last: int, rooted: RootedTree, traffic: Floats
) -> None:
    """Each demand walks its path or, where that takes longer, a sweep gathers those of a source.

    Either only adds: differences of sums would lose tiny amounts beside huge ones.
    """
    rooted_at(problem, tree, problem.source[first], rooted)
    load, walks, steps = np.zeros(problem.nodes), 0, 0
    while first < last:
        source, end = problem.source[first], first + 1
        while end < last and problem.source[end] == source:
            end += 1
        if (end - first) * steps > _STEPS_PER_SWEEP * problem.nodes * walks:
            reached = rooted_at(problem, tree, source, rooted)
            for demand in range(first, end):
                load[rooted.place[problem.target[demand]]] = problem.amount[demand]
            for place in range(reached - 1, 0, -1):
                traffic[rooted.slot[place]] += load[place]
                load[rooted.above[place]] += load[place]
                load[place] = 0.0
        else:
            for demand in range(first, end):
                one, other = rooted.place[source], rooted.place[problem.target[demand]]
                while one != other:
                    one, other = max(one, other), min(one, other)
                    traffic[rooted.slot[one]] += problem.amount[demand]
                    one, steps = rooted.above[one], steps + 1
            walks += end - first
        first = end


def traffic_on(problem: Problem, tree: Ints, demands: range | None = None) -> Floats:
    """Return the traffic of all demands, or of some, on each edge of a tree that connects them."""
    traffic = np.zeros(len(tree))
    demands = range(len(problem.amount)) if demands is None else demands
    if demands:
        _route(problem, tree, demands.start, demands.stop, new_rooted_tree(problem.nodes), traffic)
    return traffic


def cost_of(problem: Problem, tree: Ints) -> float:
    """Return the objective of a spanning tree."""
    return float(traffic_on(problem, tree) @ problem.cost[tree])


def cheapest_tree(problem: Problem, weight: Floats) -> Ints:
    """Return the forced edges, completed by Kruskal's algorithm. Costs break ties in weight."""
    order = np.lexsort((problem.cost, weight, ~problem.forced))
    return order[~join(problem.nodes, problem.u[order], problem.v[order])[1]]


def completed(problem: Problem, edges: Ints) -> Ints:
    """Return a design that has as many of these edges as a design can."""
    weight = np.ones(len(problem.cost))
    weight[edges] = 0.0
    return cheapest_tree(problem, weight)


@kernel
def _exchange_weights(
    problem: Problem, tree: Ints, weight: Floats, rooted: RootedTree, rival: Floats
) -> None:
    rooted_at(problem, tree, 0, rooted)
    for edge in range(len(weight)):
        one, other = rooted.place[problem.u[edge]], rooted.place[problem.v[edge]]
        while one != other:
            one, other = max(one, other), min(one, other)
            passed, one = tree[rooted.slot[one]], rooted.above[one]
            if passed != edge and not problem.forced[passed]:
                rival[edge] = max(rival[edge], weight[passed])
                rival[passed] = min(rival[passed], weight[edge])


def exchange_weights(problem: Problem, tree: Ints, weight: Floats) -> Floats:
    """Return the weight of the best edge to exchange each edge with; infinite if there is none."""
    rival = np.where(flags(len(weight), tree), np.inf, -np.inf)
    _exchange_weights(problem, tree, weight, new_rooted_tree(problem.nodes), rival)
    return rival
