"""Upper bounds on bottleneck Steiner distances (Duin and Volgenant 1989).

The anchors on a walk cut it into stretches. If all of them are shorter than some length, then one
of them joins any two parts of a design that the walk's ends lie in, for less than that length. No
walk passes through a leaf.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine, stopped
from core.steiner.bottlenecks import Bottlenecks, between, bottlenecks
from core.steiner.graph import FAR, Graph, anchors
from core.steiner.heap import IndexedHeap, clear, lower, new_heap, pop
from instances.arrays import Ints, ints

NEAREST = 3
_EDGES_PER_STEP = 20
_MEMO = 1 << 14


def untied(graph: Graph, rng: np.random.Generator) -> Graph:
    """Return costs and prizes with few ties, whose best designs are best in the graph too.

    A unit becomes many, and the costs are raised by less than one old unit in all: more for long
    edges than for paths, and less at terminals. Tests that are strict for one such graph all speak
    of the same best design, so they can be applied together.
    """
    cost = graph.cost.astype(np.float64)
    unit = max(int(2**56 / (cost.sum() + graph.prize.sum() + 1)), 1)
    at_terminal = graph.terminal[graph.tail].reshape(-1, 2).sum(axis=1)
    share = (cost + 0.01) ** 1.5 * (1 - 0.06 * at_terminal + 0.05 * rng.random(len(cost)))
    extra = (share * (0.99 * unit / max(share.sum(), 1e-9))).astype(np.int64)
    return graph._replace(cost=graph.cost * unit + extra, prize=graph.prize * unit)


class Nearest(NamedTuple):
    """For each node its `NEAREST` nearest anchors, or -1, by paths that pass no other."""

    anchor: Ints
    distance: Ints


@kernel
def _find_nearest(graph: Graph, sources: Ints, near: Nearest, heap: IndexedHeap) -> None:
    for node in sources:
        near.anchor[NEAREST * node], near.distance[NEAREST * node] = node, 0
        lower(heap, 0, NEAREST * node)
    while heap.item[0]:
        entry = pop(heap)
        node, anchor = entry // NEAREST, near.anchor[entry]
        if graph.leaf[node]:
            continue
        for slot in range(graph.first[node], graph.first[node + 1]):
            other = graph.other[slot]
            length = near.distance[entry] + graph.cost[graph.arc[slot] >> 1]
            if graph.terminal[other] and not graph.leaf[other]:
                continue
            worst = NEAREST * other
            for rival in range(NEAREST * other, NEAREST * (other + 1)):
                if near.anchor[rival] == anchor:
                    worst = rival
                    break
                if near.distance[rival] > near.distance[worst]:
                    worst = rival
            if length < near.distance[worst]:
                near.anchor[worst], near.distance[worst] = anchor, length
                lower(heap, length, worst)
    for start in range(0, len(near.anchor), NEAREST):
        for entry in range(start + 1, start + NEAREST):
            if near.distance[entry] < near.distance[start]:
                near.anchor[entry], near.anchor[start] = near.anchor[start], near.anchor[entry]
                shorter = near.distance[entry]
                near.distance[entry], near.distance[start] = near.distance[start], shorter


def nearest_anchors(graph: Graph) -> Nearest:
    """Find each node's nearest anchors. The nearest of all comes first."""
    entries = NEAREST * len(graph.prize)
    near = Nearest(ints(entries, -1), ints(entries, FAR))
    _find_nearest(graph, anchors(graph), near, new_heap(entries))
    return near


class Walks(NamedTuple):
    """For each node a hash table of `width` nearby nodes, or -1, with their distances."""

    width: int
    node: Ints
    distance: Ints


@inlined
def _home(node: int, width: int) -> int:
    return (node * 0x9E3779B1 >> 16) & (width - 1)


@kernel
def _walk(
    graph: Graph, gain: Ints, walks: Walks, work: Ints, heap: IndexedHeap, stop: Ints
) -> None:
    """Walks are ranked by their longest stretch, less the gains on it. A gain of -1 ends them."""
    nodes, width = len(gain), walks.width
    met, longest, last = work, work[nodes:], work[2 * nodes :]
    for source in range(nodes):
        if stopped(stop):
            return
        met[source], longest[source], last[source], left = source, 0, 0, width * 5 // 8
        lower(heap, 0, source)
        while heap.item[0] and left:
            node, left = pop(heap), left - 1
            at = _home(node, width)
            while walks.node[source * width + at] >= 0:
                at = (at + 1) & (width - 1)
            walks.node[source * width + at] = node
            walks.distance[source * width + at] = longest[node]
            if gain[node] < 0 and node != source:
                continue
            start = graph.first[node]
            for slot in range(start, min(graph.first[node + 1], start + _EDGES_PER_STEP)):
                other, stretch = graph.other[slot], last[node] + graph.cost[graph.arc[slot] >> 1]
                worst = max(longest[node], stretch)
                if met[other] != source or worst < longest[other]:
                    met[other], longest[other] = source, worst
                    last[other] = max(stretch - max(gain[other], 0), 0)
                    lower(heap, worst, other)
        clear(heap)


class SteinerDistances(NamedTuple):
    """`place` is that of each of the nearest anchors in `tree`. `memo` holds recent answers."""

    near: Nearest
    place: Ints
    tree: Bottlenecks
    walks: Walks
    memo: Ints


def steiner_distances(
    graph: Graph, near: Nearest, width: int, stop: Ints, *, net_of_prizes: bool = False
) -> SteinerDistances:
    """Prepare the bounds, from Mehlhorn's tree on the anchors and from walks around each node.

    Distances `net_of_prizes` (Uchoa 2006) hold for one exchange at a time: two walks might both
    count the same prize.
    """
    nodes, is_anchor = len(graph.prize), graph.terminal & ~graph.leaf
    rank = np.cumsum(is_anchor) - 1
    base, distance = near.anchor[::NEAREST], near.distance[::NEAREST]
    u, v = graph.tail[::2], graph.tail[1::2]
    across = np.flatnonzero((base[u] != base[v]) & ~(graph.leaf[u] | graph.leaf[v]))
    u, v = u[across], v[across]
    length = distance[u] + graph.cost[across] + distance[v]
    tree = bottlenecks(int(rank[-1]) + 1, rank[base[u]], rank[base[v]], length)
    gain = np.where(is_anchor, FAR, graph.prize) if net_of_prizes else np.where(is_anchor, -1, 0)
    gain[graph.leaf] = -1
    walks = Walks(width, ints(nodes * width, -1), np.empty(nodes * width, dtype=np.int64))
    _walk(graph, gain, walks, ints(3 * nodes, -1), new_heap(nodes), stop)
    return SteinerDistances(near, tree.place[rank[near.anchor]], tree, walks, ints(2 * _MEMO, -1))


@inlined
def _walked(walks: Walks, source: int, node: int) -> int:
    at, row = _home(node, walks.width), source * walks.width
    while walks.node[row + at] >= 0:
        if walks.node[row + at] == node:
            return walks.distance[row + at]
        at = (at + 1) & (walks.width - 1)
    return FAR


@routine
def steiner_distance(bounds: SteinerDistances, one: int, other: int) -> int:
    """Return an upper bound on the bottleneck Steiner distance between two nodes."""
    pair = min(one, other) << 32 | max(one, other)
    at = 2 * ((min(one, other) * 0x9E3779B1 + max(one, other) * 0x85EBCA6B >> 12) & (_MEMO - 1))
    if bounds.memo[at] == pair:
        return bounds.memo[at + 1]
    distance = bounds.near.distance
    best = min(_walked(bounds.walks, one, other), _walked(bounds.walks, other, one))
    for start in range(NEAREST * one, NEAREST * (one + 1)):
        for end in range(NEAREST * other, NEAREST * (other + 1)):
            longest = max(distance[start], distance[end])
            if longest < best:
                inner = between(bounds.tree, bounds.place[start], bounds.place[end])
                best = min(best, max(longest, inner))
    bounds.memo[at], bounds.memo[at + 1] = pair, best
    return best
