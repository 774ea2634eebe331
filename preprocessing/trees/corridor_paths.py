"""Cheapest timely paths within corridors, and a flow over those that are nearly as cheap.

The search sets labels from the terminal against the arcs, and ends outside the corridor. The flow
then runs back to the terminal and splits at each node as in Dial's (1971) logit assignment. It
stands in for a subgradient, and speaks of all the paths that tie, not just of one.
"""

import math
from typing import NamedTuple

import numpy as np

from core.graph import Digraph
from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import inlined, kernel, routine, stopped
from core.kernels.paths import NEVER
from instances.arrays import Floats, Ints, ints
from preprocessing.trees.corridors import OUTSIDE, Corridors, TimedGraph

COUNT, WORK, _BINDING = range(3)
_LATE = -1
_REACH = 7.0
"""A path that costs so many temperatures more than the cheapest gets no flow."""
_LEAST_FLOW = 1e-4
_LATE_SHARE = 0.02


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
    gets one label, which may be `_LATE`.
    """
    graph, heap = timed.graph, labels.heap
    heap.size[0] = labels.counts[_BINDING] = 0
    push(heap, 0.0, -timed.deadline[terminal], terminal)
    least, count = np.inf, 0
    while heap.size[0]:
        cost, latest, node = heap.key[0], -heap.tie[0], heap.item[0]
        if cost > least + margin:
            break
        first, end, offset = graph.first_in[node], graph.first_in[node + 1], labels.offset[node]
        if count == most or heap.size[0] + end - first >= len(labels.node):
            least = min(least, cost)
            break
        pop(heap)
        if latest <= labels.settled[node]:
            continue
        labels.node[count], labels.cost[count], labels.latest[count] = node, cost, latest
        labels.previous[count], labels.last[node] = labels.last[node], count
        labels.settled[node] = latest + grain if is_timed and offset != OUTSIDE else NEVER
        count += 1
        if offset == OUTSIDE:
            least = min(least, cost)
            continue
        for arc in range(first, end):
            tail, time = graph.tail[arc], min(latest - graph.delay[arc], timed.closes[arc])
            if time <= labels.settled[tail]:
                continue
            if time < timed.opens[arc]:
                if is_timed:
                    labels.counts[_BINDING] += labels.last[tail] < 0
                    continue
                time = _LATE
            new_cost = cost + price[offset + arc]
            if new_cost >= labels.open_cost[tail] and time <= labels.open_time[tail]:
                continue
            if not cost < labels.open_cost[tail] < new_cost:
                labels.open_cost[tail] = new_cost
                labels.open_time[tail] = time + grain if is_timed else NEVER
            push(heap, new_cost, -time, tail)
    labels.counts[COUNT] = count
    labels.counts[WORK] += 30 * count
    return least


@inlined
def _cheapest_label(labels: PathLabels, node: int, time: int) -> int:
    """Return the cheapest label that allows a node to be reached at this time, or -1."""
    label, best = labels.last[node], -1
    while label >= 0 and labels.latest[label] >= time:
        best, label = label, labels.previous[label]
    return best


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


@routine
def _enter(timed: TimedGraph, labels: PathLabels, least: float, temperature: float) -> float:
    """Spread a unit of flow over the ways into the corridor; return the share that is late."""
    total, late = 1e-300, 0.0
    for label in range(labels.counts[COUNT]):
        outside = labels.offset[labels.node[label]] == OUTSIDE
        flow = math.exp((least - labels.cost[label]) / temperature) if outside else 0.0
        labels.flow[label] = flow
        total += flow
        late += flow * (labels.latest[label] == _LATE)
    for label in range(labels.counts[COUNT]):
        labels.flow[label] *= 1 / total
        labels.arrival[label] = labels.flow[label] * timed.earliest[labels.node[label]]
    return late / total


@routine
def _assign(
    timed: TimedGraph, corridors: Corridors, is_timed: bool, labels: PathLabels, temperature: float
) -> None:
    """Pass each label's flow on to earlier labels that its mean arrival time allows."""
    graph = timed.graph
    for label in range(labels.counts[COUNT] - 1, -1, -1):
        node, flow = labels.node[label], labels.flow[label]
        if labels.offset[node] != OUTSIDE:
            corridors.distance[labels.offset[node] + graph.first_in[node]] = labels.cost[label]
        if flow < _LEAST_FLOW:
            continue
        arrival = min(int(labels.arrival[label] / flow), labels.latest[label])
        choices, least, total = 0, np.inf, 0.0
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[slot]
            head, leaves = graph.head[arc], max(arrival, timed.opens[arc])
            if labels.offset[head] == OUTSIDE or (is_timed and leaves > timed.closes[arc]):
                continue
            onward = _cheapest_label(labels, head, leaves + graph.delay[arc] if is_timed else _LATE)
            if 0 <= onward < label:
                cost = labels.cost[onward] + corridors.price[labels.offset[head] + arc]
                labels.choice[2 * choices], labels.choice[2 * choices + 1] = arc, onward
                labels.weight[choices], least = cost, min(least, cost)
                choices += 1
        for choice in range(choices):
            excess = (labels.weight[choice] - least) / temperature
            weight = 1.0 if excess == 0 else math.exp(-excess) if excess < _REACH else 0.0
            labels.weight[choice] = weight
            total += weight
        for choice in range(choices):
            arc, onward = labels.choice[2 * choice], labels.choice[2 * choice + 1]
            part, entry = flow * labels.weight[choice] / total, labels.offset[graph.head[arc]] + arc
            if part > corridors.flow[entry]:
                corridors.latest[entry] = labels.latest[label]
            corridors.flow[entry] += part
            labels.flow[onward] += part
            labels.arrival[onward] += part * (max(arrival, timed.opens[arc]) + graph.delay[arc])
        labels.counts[WORK] += 15


@kernel
def route(
    timed: TimedGraph,
    corridors: Corridors,
    first: int,
    end: int,
    labels: PathLabels,
    time_steps: int,
    temperature: float,
    stop: Ints,
) -> None:
    """Set the value and the flow of the corridors from `first` to `end`.

    The values are lower bounds if `time_steps` is 0. Otherwise a terminal's spare time is only
    resolved into so many steps. A corridor is timed for as long as the limit affects it.
    """
    for index in range(first, end):
        if stopped(stop):
            return
        terminal = corridors.terminal[index]
        spare = timed.deadline[terminal] - timed.earliest[terminal]
        grain = spare // time_steps if time_steps else 0
        settings = grain, _REACH * temperature, len(labels.node)
        set_corridor(timed.graph, corridors, index, labels, True)
        while True:
            is_timed = corridors.timed[index]
            least = search(timed, corridors.price, terminal, is_timed, labels, *settings)
            if _enter(timed, labels, least, temperature) <= _LATE_SHARE:
                break
            forget_labels(labels)
            corridors.timed[index] = True
        corridors.value[index] = least
        for entry in range(corridors.first[index], corridors.first[index + 1]):
            corridors.flow[entry], corridors.distance[entry] = 0.0, np.inf
        _assign(timed, corridors, is_timed, labels, temperature)
        forget_labels(labels)
        set_corridor(timed.graph, corridors, index, labels, False)
        corridors.timed[index] = labels.counts[_BINDING] > 0


@kernel
def certify(
    timed: TimedGraph, corridors: Corridors, labels: PathLabels, paid: Floats, stop: Ints
) -> float:
    """Return what the terminals pay at least, and add to `paid` the prices that this needs.

    Both rest on the potentials alone, which telescope along any timely path. So rounding in the
    search, or its early end, cannot make them wrong.
    """
    total = 0.0
    for index in range(len(corridors.terminal)):
        if stopped(stop):
            break
        terminal, is_timed = corridors.terminal[index], corridors.timed[index]
        set_corridor(timed.graph, corridors, index, labels, True)
        least = search(timed, corridors.price, terminal, is_timed, labels, 0, 0.0, len(labels.node))
        if least < np.inf:
            total += least
            for entry in range(corridors.first[index], corridors.first[index + 1]):
                arc = corridors.arc[entry]
                paid[arc] += needed_price(timed, labels, arc, is_timed, least)
        forget_labels(labels)
        set_corridor(timed.graph, corridors, index, labels, False)
    return total
