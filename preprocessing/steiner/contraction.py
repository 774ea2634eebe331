"""Edges that the best design uses: the nearest vertex and short link tests.

Take a path between two anchors, and an edge on it. If without that edge every way between the
anchors has a step that costs more than the whole path, then a design without the edge can swap
that step for the path. It keeps all its nodes, and so its prizes.
"""

import numpy as np

from core.kernels.jit import kernel, routine
from core.steiner.graph import FAR, Graph, anchors
from instances.arrays import Flags, Ints, flags, ints
from preprocessing.steiner.distances import NEAREST, Nearest

_FLOODED = 24


@routine
def _is_enclosed(graph: Graph, start: int, goal: int, edge: int, length: int, met: Ints) -> bool:
    """Tell whether the other edges of at most this length lead to few nodes, and not the goal."""
    met[0], size, done = start, 1, 0
    while done < size:
        node, done = met[done], done + 1
        for slot in range(graph.first[node], graph.first[node + 1]):
            other, step = graph.other[slot], graph.arc[slot] >> 1
            if step == edge or graph.leaf[other] or graph.cost[step] > length:
                continue
            if other == goal or size == len(met):
                return False
            met[size], index = other, 0
            while met[index] != other:
                index += 1
            size += index == size
    return True


@kernel
def _find_needed(
    graph: Graph, near: Nearest, sources: Ints, link: Ints, second: Ints, met: Ints, needed: Flags
) -> None:
    for arc in range(len(graph.tail)):
        tail, head, cost = graph.tail[arc], graph.tail[arc ^ 1], graph.cost[arc >> 1]
        base = near.anchor[NEAREST * tail]
        if base != near.anchor[NEAREST * head] and not (graph.leaf[tail] or graph.leaf[head]):
            if link[base] < 0:
                link[base] = arc
            else:
                second[base] = min(second[base], max(cost, graph.cost[link[base] >> 1]))
                if cost < graph.cost[link[base] >> 1]:
                    link[base] = arc
    for node in sources:
        if link[node] < 0:
            continue
        edge = link[node] >> 1
        tail, head = NEAREST * graph.tail[link[node]], NEAREST * graph.tail[link[node] ^ 1]
        length = near.distance[tail] + graph.cost[edge] + near.distance[head]
        if length < second[node] or _is_enclosed(graph, node, near.anchor[head], edge, length, met):
            needed[edge] = True
        length, goal = FAR, -1
        for slot in range(graph.first[node], graph.first[node + 1]):
            other, step = graph.other[slot], graph.arc[slot] >> 1
            for entry in range(NEAREST * other, NEAREST * (other + 1)):
                through = graph.cost[step] + near.distance[entry]
                if through < length and near.anchor[entry] != node and not graph.leaf[other]:
                    length, goal, edge = through, near.anchor[entry], step
        if goal >= 0 and _is_enclosed(graph, node, goal, edge, length, met):
            needed[edge] = True


def needed_edges(graph: Graph, near: Nearest) -> Ints:
    """Return edges that every best design uses."""
    nodes, needed = len(graph.prize), flags(len(graph.cost))
    work = ints(nodes, -1), ints(nodes, FAR), ints(_FLOODED)
    _find_needed(graph, near, anchors(graph), *work, needed)
    return np.flatnonzero(needed)


def needed_nodes(graph: Graph, near: Nearest) -> Ints:
    """Return the nodes whose prize pays for the way to an anchor."""
    return np.flatnonzero(graph.prize > near.distance[::NEAREST])
