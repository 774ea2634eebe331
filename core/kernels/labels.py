"""The oracle for delay-constrained connections: label setting against the arcs.

A label is a path from its node to a source, with its cost and the latest time at which the node
may be reached if the path is to be on time. Labels leave the heap cheapest first, so one is
dominated exactly when an earlier label at its node allowed as late a time. Construction, local
search, reduction and pricing all use this search.
"""

from typing import NamedTuple

import numpy as np

from core.graph import Digraph
from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import inlined, routine, stopped
from core.penalties import Penalties, arc_penalty, row_penalty
from instances.arrays import Floats, Ints, ints

EXHAUSTED = -1
"""No further path is cheaper than the ceiling."""
ABORTED = -2
"""The search ran out of room or was stopped. No path it missed is cheaper than `floor[0]`."""
BLOCKED = -1
"""The `arrival` of a node that no path may pass."""
_UNSEEN = -(2**62)


class Labels(NamedTuple):
    """Workspace. A label's path goes by `arc` to the node of label `rest`; a source has arc -1."""

    node: Ints
    arc: Ints
    rest: Ints
    size: Ints
    settled: Ints
    floor: Floats
    work: Ints
    heap: Heap


class SearchLimits(NamedTuple):
    """Where a search runs.

    A path ends at a node whose `arrival` is early enough. It passes a node only between its
    `earliest` and its `deadline`. A node that has an `in_arc` gives that arc up when a path enters
    it, so its weight is refunded; one that has none frees its `partner`'s arc instead.
    """

    weight: Floats
    earliest: Ints
    deadline: Ints
    arrival: Ints
    in_arc: Ints
    partner: Ints


def new_labels(nodes: int, capacity: int) -> Labels:
    """Return a workspace for up to `capacity` labels."""
    node, arc, rest = np.empty((3, capacity), dtype=np.int64)
    settled = ints(nodes, _UNSEEN)
    return Labels(node, arc, rest, ints(1), settled, np.zeros(1), ints(1), new_heap(capacity))


@inlined
def clear(labels: Labels) -> None:
    """Forget the last search, in time proportional to its size."""
    for label in range(labels.size[0]):
        labels.settled[labels.node[label]] = _UNSEEN
    labels.size[0] = 0
    labels.heap.size[0] = 0


@inlined
def add_label(labels: Labels, node: int, cost: float, latest: int, arc: int, rest: int) -> None:
    """Open a label; a source has `arc` and `rest` -1."""
    label = labels.size[0]
    labels.size[0] += 1
    labels.node[label], labels.arc[label], labels.rest[label] = node, arc, rest
    push(labels.heap, cost, -latest, label)


@inlined
def _refund(graph: Digraph, limits: SearchLimits, penalties: Penalties, node: int) -> float:
    arc = limits.in_arc[node]
    if arc < 0 and limits.partner[node] >= 0:
        arc = limits.in_arc[limits.partner[node]]
    if arc < 0:
        return 0.0
    relief = -row_penalty(penalties, graph.origin[arc], -1.0) if penalties.active else 0.0
    return limits.weight[arc] + relief


@routine
def next_path(
    graph: Digraph,
    limits: SearchLimits,
    penalties: Penalties,
    labels: Labels,
    ceiling: float,
    grain: int,
    single: bool,
    stop: Ints,
) -> int:
    """Return the label of the next cheapest path below `ceiling`, `EXHAUSTED` or `ABORTED`.

    The path's cost is left in `floor[0]`. `single` promises that no second path will be asked for.
    A positive `grain` also drops labels that gain no more time than that: the search is then a
    heuristic, but it still finds a path, since each label it keeps can be completed.
    """
    while labels.heap.size[0]:
        cost, negated, label = pop(labels.heap)
        node, latest = labels.node[label], -negated
        labels.floor[0] = cost
        if 0 <= limits.arrival[node] <= latest:
            return label
        if latest - grain <= labels.settled[node]:
            continue
        labels.settled[node] = latest
        first, end = graph.first_in[node], graph.first_in[node + 1]
        if labels.size[0] + end - first > len(labels.node) or stopped(stop):
            return ABORTED
        labels.work[0] += 8 + end - first
        refund = _refund(graph, limits, penalties, node) if labels.arc[label] >= 0 else 0.0
        for arc in range(first, end):
            new_cost = cost + max(limits.weight[arc] - refund, 0.0)
            if new_cost >= ceiling:
                continue
            tail = graph.tail[arc]
            time = min(latest - graph.delay[arc], limits.deadline[tail])
            if time < limits.earliest[tail] or limits.arrival[tail] == BLOCKED:
                continue
            ends = limits.arrival[tail] <= time
            if penalties.active:
                charge = arc_penalty(penalties, graph.origin[arc]) + (
                    penalties.ending[tail] if ends else 0.0
                )
                new_cost = cost + max(limits.weight[arc] + charge - refund, 0.0)
                if new_cost >= ceiling:
                    continue
            if ends:
                if single:
                    ceiling = new_cost
            elif time - grain <= labels.settled[tail]:
                continue
            labels.work[0] += 8
            add_label(labels, tail, new_cost, time, arc, label)
    return EXHAUSTED
