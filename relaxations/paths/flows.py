"""A unit of flow per terminal, over its cheapest path and those that are nearly as cheap.

It runs along the labels to the terminal, and splits at each node as in Dial's logit assignment. It
stands in for a subgradient, and speaks of all the paths that tie, not just of one. No bound rests
on it.
"""

import math

import numpy as np

from core.kernels.jit import inlined, kernel, routine, stopped
from instances.arrays import Ints
from relaxations.paths.corridors import OUTSIDE, Corridors, TimedGraph
from relaxations.paths.labels import (
    BINDING,
    COUNT,
    LATE,
    WORK,
    PathLabels,
    forget_labels,
    search,
    set_corridor,
)

_REACH = 7.0
"""A path that costs so many temperatures more than the cheapest gets no flow."""
_LEAST_FLOW = 1e-4
_TOLERATED = 0.02
"""With more late flow than this, a search is repeated with regard to time."""


@inlined
def _cheapest_label(labels: PathLabels, node: int, time: int) -> int:
    """Return the cheapest label that allows a node to be reached at this time, or -1."""
    label, best = labels.last[node], -1
    while label >= 0 and labels.latest[label] >= time:
        best, label = label, labels.previous[label]
    return best


@routine
def _enter(timed: TimedGraph, labels: PathLabels, least: float, temperature: float) -> float:
    """Spread a unit of flow over the ways into the corridor; return the share that is late."""
    total, late = 1e-300, 0.0
    for label in range(labels.counts[COUNT]):
        outside = labels.offset[labels.node[label]] == OUTSIDE
        flow = math.exp((least - labels.cost[label]) / temperature) if outside else 0.0
        labels.flow[label] = flow
        total += flow
        late += flow * (labels.latest[label] == LATE)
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
            onward = _cheapest_label(labels, head, leaves + graph.delay[arc] if is_timed else LATE)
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

    A terminal's spare time is resolved into `time_steps`.
    A corridor is timed for as long as the limit affects it.
    """
    for index in range(first, end):
        if stopped(stop):
            return
        terminal = corridors.terminal[index]
        spare = timed.deadline[terminal] - timed.earliest[terminal]
        grain = spare // time_steps
        settings = grain, _REACH * temperature, len(labels.node)
        set_corridor(timed.graph, corridors, index, labels, True)
        while True:
            is_timed = corridors.timed[index]
            least = search(timed, corridors.price, terminal, is_timed, labels, *settings)
            if _enter(timed, labels, least, temperature) <= _TOLERATED:
                break
            forget_labels(labels)
            corridors.timed[index] = True
        corridors.value[index] = least
        for entry in range(corridors.first[index], corridors.first[index + 1]):
            corridors.flow[entry], corridors.distance[entry] = 0.0, np.inf
        _assign(timed, corridors, is_timed, labels, temperature)
        forget_labels(labels)
        set_corridor(timed.graph, corridors, index, labels, False)
        corridors.timed[index] = labels.counts[BINDING] > 0
