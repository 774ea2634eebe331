"""Cheapest timely paths within corridors, and the prices that they need.

The search sets labels from the terminal against the arcs, and ends outside the corridor.
"""

from typing import NamedTuple

import numpy as np

from core.graph import Digraph
from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import inlined, routine
from core.kernels.paths import NEVER
from instances.arrays import Floats, Ints, ints
from relaxations.paths.corridors import OUTSIDE, Corridors, TimedGraph

COUNT, WORK, BINDING = range(3)
LATE = -1


class PathLabels(NamedTuple):
    """Workspace. Labels are numbered as they are settled, and `previous` links those of a node.

    Per node there are the `offset` from its arcs to their entries, its `last` label, the time up to
    which that one dominates (`settled`), and the same for a label in the heap (`open_*`).
    """

    node: Ints
    cost: Floats
    latest: Ints
    previous: Ints
    flow: Floats
    arrival: Floats
    offset: Ints
    last: Ints
    settled: Ints
    open_cost: Floats
    open_time: Ints
    choice: Ints
    weight: Floats
    counts: Ints
    heap: Heap


def new_path_labels(nodes: int, degree: int, capacity: int) -> PathLabels:
    """Return a workspace for `capacity` labels, at nodes with up to `degree` arcs out."""
    node, latest, previous = np.empty((3, capacity), dtype=np.int64)
    cost, flow, arrival = np.empty((3, capacity))
    return PathLabels(
        *(node, cost, latest, previous, flow, arrival, ints(nodes, OUTSIDE), ints(nodes, -1)),
        *(ints(nodes, OUTSIDE), np.full(nodes, np.inf), ints(nodes), ints(2 * degree)),
        *(np.zeros(degree), ints(3), new_heap(capacity)),
    )


@inlined
def _forget(labels: PathLabels, node: int) -> None:
    labels.last[node], labels.settled[node], labels.open_cost[node] = -1, OUTSIDE, np.inf


@routine
def forget_labels(labels: PathLabels) -> None:
    """Undo what a search has left at the nodes."""
    for label in range(labels.counts[COUNT]):
        _forget(labels, labels.node[label])
    for slot in range(labels.heap.size[0]):
        _forget(labels, labels.heap.item[slot])


@routine
def set_corridor(
    graph: Digraph, corridors: Corridors, index: int, labels: PathLabels, inside: bool
) -> None:
    """Mark the nodes of a corridor as inside, or as outside again."""
    for entry in range(corridors.first[index], corridors.first[index + 1]):
        arc = corridors.arc[entry]
        labels.offset[graph.head[arc]] = entry - arc if inside else OUTSIDE
    labels.counts[WORK] += 3 * (corridors.first[index + 1] - corridors.first[index])


@routine
def search(
    timed: TimedGraph,
    price: Floats,
    terminal: int,
    is_timed: bool,
    labels: PathLabels,
    grain: int,
    margin: float,
    most: int,
) -> float:
    """Settle the labels up to `margin` above the cheapest way out, and return its cost.

    That is a lower bound if `grain` is 0; else labels that gain no more time than it are dropped.
    After the `most` labels, the cost reached so far stands in. Unless the search is timed, a node
    gets one label, which may be `LATE`.
    """
    graph, heap = timed.graph, labels.heap
    tails, delay, opens, closes = graph.tail, graph.delay, timed.opens, timed.closes
    settled, open_cost, open_time = labels.settled, labels.open_cost, labels.open_time
    heap.size[0] = 0
    push(heap, 0.0, -timed.deadline[terminal], terminal)
    least, count, binding = np.inf, 0, 0
    while heap.size[0]:
        cost, latest, node = heap.key[0], -heap.tie[0], heap.item[0]
        if cost > least + margin:
            break
        first, end, offset = graph.first_in[node], graph.first_in[node + 1], labels.offset[node]
        if count == most or heap.size[0] + end - first >= len(labels.node):
            least = min(least, cost)
            break
        pop(heap)
        if latest <= settled[node]:
            continue
        labels.node[count], labels.cost[count], labels.latest[count] = node, cost, latest
        labels.previous[count], labels.last[node] = labels.last[node], count
        settled[node] = latest + grain if is_timed and offset != OUTSIDE else NEVER
        count += 1
        if offset == OUTSIDE:
            least = min(least, cost)
            continue
        for position in range(first, end):
            arc = np.uint64(position)
            tail, time = np.uint64(tails[arc]), min(latest - delay[arc], closes[arc])
            new_cost, late = cost + price[np.uint64(offset + position)], time < opens[arc]
            binding += late & (settled[tail] == OUTSIDE)
            time = LATE if late else time
            beaten = (new_cost >= open_cost[tail]) & (time <= open_time[tail])
            if beaten | (time <= settled[tail]) | (late & is_timed):
                continue
            if not cost < open_cost[tail] < new_cost:
                open_cost[tail], open_time[tail] = new_cost, time + grain if is_timed else NEVER
            push(heap, new_cost, -time, tails[arc])
    labels.counts[BINDING] = binding * is_timed
    labels.counts[COUNT] = count
    labels.counts[WORK] += 30 * count
    return least


@routine
def needed_price(
    timed: TimedGraph, labels: PathLabels, arc: int, is_timed: bool, least: float
) -> float:
    """Return a price for an arc that is enough for every path to cost `least`, after a search.

    A node's potential at some time is its cheapest label for that time, and at most `least`. The
    price is the most by which the arc lowers the potential.
    """
    graph, needed, potential = timed.graph, 0.0, least
    label, before = labels.last[graph.head[arc]], labels.last[graph.tail[arc]]
    while label >= 0:
        time = min(labels.latest[label] - graph.delay[arc], timed.closes[arc])
        if is_timed and time < timed.opens[arc]:
            break
        while before >= 0 and (labels.latest[before] >= time or not is_timed):
            potential, before = min(labels.cost[before], least), labels.previous[before]
        needed, label = max(needed, potential - labels.cost[label]), labels.previous[label]
    return needed
