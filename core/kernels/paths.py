"""Shortest paths under one measure: Dijkstra's algorithm, along the arcs or against them."""

import numpy as np

from core.graph import Digraph
from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import inlined, kernel
from instances.arrays import Floats, Ints, ints

NEVER = 2**62
"""The time at which an unreachable node is reached."""


@inlined
def settle(
    graph: Digraph, forward: bool, weight: Floats, cost: Floats, time: Ints, via: Ints, heap: Heap
) -> None:
    """Run Dijkstra's algorithm from the nodes whose time is not `NEVER`; time breaks ties.

    The heap must be empty.
    """
    for node in range(len(time)):
        via[node] = -1
        if time[node] < NEVER:
            push(heap, cost[node], time[node], node)
    first = graph.first_out if forward else graph.first_in
    while heap.size[0]:
        spent, elapsed, node = pop(heap)
        if spent != cost[node] or elapsed != time[node]:
            continue
        for slot in range(first[node], first[node + 1]):
            arc = graph.out_arc[slot] if forward else slot
            other = graph.head[arc] if forward else graph.tail[arc]
            new_cost = spent + weight[arc]
            new_time = min(elapsed + graph.delay[arc], NEVER - 1)
            if new_cost < cost[other] or (new_cost == cost[other] and new_time < time[other]):
                cost[other], time[other], via[other] = new_cost, new_time, arc
                push(heap, new_cost, new_time, other)


@kernel
def _settle(
    graph: Digraph, forward: bool, weight: Floats, cost: Floats, time: Ints, via: Ints, heap: Heap
) -> None:
    settle(graph, forward, weight, cost, time, via, heap)


def _search(
    graph: Digraph, forward: bool, weight: Floats, sources: Ints, start: Ints | int
) -> tuple[Floats, Ints, Ints]:
    nodes = len(graph.first_in) - 1
    cost, time, via = np.full(nodes, np.inf), ints(nodes, NEVER), ints(nodes)
    cost[sources], time[sources] = 0.0, start
    _settle(graph, forward, weight, cost, time, via, new_heap(nodes + len(weight) + 1))
    return cost, time, via


def fastest(
    graph: Digraph, sources: Ints, start: Ints | int = 0, *, forward: bool = True
) -> tuple[Ints, Ints]:
    """Return each node's least delay from (or to) a source, and the arc by which it is reached."""
    return _search(graph, forward, np.zeros(len(graph.tail)), sources, start)[1:]


def cheapest(
    graph: Digraph, sources: Ints, weight: Floats, *, forward: bool = True
) -> tuple[Floats, Ints]:
    """Return each node's least weight from (or to) a source, and the arc by which it is reached."""
    cost, _, via = _search(graph, forward, weight, sources, 0)
    return cost, via


def spread(graph: Digraph, start: Floats, weight: Floats, *, forward: bool = True) -> Floats:
    """Return each node's least weight from (or to) any node, plus what that node starts with."""
    cost, time = start.copy(), np.where(start < np.inf, 0, NEVER)
    _settle(graph, forward, weight, cost, time, ints(len(cost)), new_heap(len(cost) + len(weight)))
    return cost


def voronoi(
    graph: Digraph, sources: Ints, weight: Floats, *, forward: bool = True
) -> tuple[Ints, Floats, Ints]:
    """Return each node's nearest source, or itself if it has none, and what `cheapest` returns."""
    distance, via = cheapest(graph, sources, weight, forward=forward)
    base = np.arange(len(via))
    base[via >= 0] = (graph.tail if forward else graph.head)[via[via >= 0]]
    while not np.array_equal(further := base[base], base):
        base = further
    return base, distance, via
