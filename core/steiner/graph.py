"""The undirected graph of a Steiner problem, and its directed form."""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel
from core.steiner.heap import IndexedHeap, lower, new_heap, pop
from instances.arrays import Flags, Ints, flags, ints

FAR = 2**60
"""Stands for an infinite cost. The costs and prizes of a graph add up to far less."""


class Graph(NamedTuple):
    """A design is a tree with all terminals. It pays for its edges and for the prizes it misses.

    A `leaf` node has at most one edge in a design. Terminals have no prize. A terminal that is no
    leaf is an *anchor*: anything may be attached to it, and any anchor may serve as the root.

    Edge `e` has the arcs `2 * e` and `2 * e + 1`. For each slot from `first[v]` to `first[v + 1]`,
    `arc` leads from the node `other` into `v`.
    """

    tail: Ints
    cost: Ints
    terminal: Flags
    leaf: Flags
    prize: Ints
    first: Ints
    other: Ints
    arc: Ints


@kernel
def _index(tail: Ints, first: Ints, other: Ints, arcs: Ints) -> None:
    for node in tail:
        first[node] += 1
    for node in range(1, len(first)):
        first[node] += first[node - 1]
    for arc in range(len(tail) - 1, -1, -1):
        head = tail[arc ^ 1]
        first[head] -= 1
        other[first[head]], arcs[first[head]] = tail[arc], arc


def graph_of(tail: Ints, cost: Ints, terminal: Flags, leaf: Flags, prize: Ints) -> Graph:
    """Index the edges. Each node lists its own in the order given."""
    first, other, arc = ints(len(prize) + 1), np.empty_like(tail), np.empty_like(tail)
    _index(tail, first, other, arc)
    return Graph(tail, cost, terminal, leaf, prize, first, other, arc)


def bare_graph(nodes: int, u: Ints, v: Ints) -> Graph:
    """Return a graph without costs, terminals or prizes, for questions of connectivity."""
    tail = np.stack((u, v), axis=1).ravel()
    return graph_of(tail, ints(len(u)), flags(nodes), flags(nodes), ints(nodes))


def ends_of(graph: Graph, edges: Ints | Flags) -> Ints:
    """Return both ends of each of the edges."""
    return graph.tail.reshape(-1, 2)[edges].ravel()


def edges_within(graph: Graph, inside: Flags) -> Flags:
    """Mark the edges with both ends among the marked nodes."""
    return inside[graph.tail[::2]] & inside[graph.tail[1::2]]


def heads(graph: Graph) -> Ints:
    """Return the head of each arc."""
    return graph.tail.reshape(-1, 2)[:, ::-1].ravel()


def anchors(graph: Graph) -> Ints:
    """Return the terminals that may have children."""
    return np.flatnonzero(graph.terminal & ~graph.leaf)


class Rooted(NamedTuple):
    """An arborescence problem without prizes. `cost` is by arc, and `FAR` for a forbidden one.

    Its graph begins with the nodes and edges of the undirected one. A proxy follows for each node
    with a prize, with a free edge from that node and, after all those, an edge from the root that
    costs the prize.
    """

    graph: Graph
    cost: Ints
    root: int


def rooted_at(graph: Graph, root: int) -> Rooted:
    """Direct the problem away from an anchor."""
    customers, nodes = np.flatnonzero(graph.prize), len(graph.prize)
    cost = np.where(graph.leaf[graph.tail], FAR, np.repeat(graph.cost, 2))
    if count := len(customers):
        start = np.append(customers, ints(count, root))
        added = np.stack((start, np.tile(nodes + np.arange(count), 2)), axis=1).ravel()
        price = np.append(ints(count), graph.prize[customers])
        cost = np.append(cost, np.stack((price, ints(2 * count, FAR)), axis=1))
        graph = graph_of(
            np.append(graph.tail, added),
            np.append(graph.cost, price),
            np.append(graph.terminal, ~flags(count)),
            np.append(graph.leaf, ~flags(count)),
            ints(nodes + count),
        )
    cost[graph.arc[graph.first[root] : graph.first[root + 1]]] = FAR
    return Rooted(graph, cost, root)


@kernel
def _spread(
    graph: Graph, cost: Ints, sources: Ints, turn: int, found: Ints, heap: IndexedHeap
) -> None:
    for node in sources:
        found[node] = 0
        lower(heap, 0, node)
    while heap.item[0]:
        node = pop(heap)
        for slot in range(graph.first[node], graph.first[node + 1]):
            other, length = graph.other[slot], found[node] + cost[graph.arc[slot] ^ turn]
            if length < found[other]:
                found[other] = length
                lower(heap, length, other)


def distances(graph: Graph, cost: Ints, sources: Ints, *, forward: bool, most: int = FAR) -> Ints:
    """Return the distances from or to the nearest source by these arc costs, cut off at `most`."""
    found = ints(len(graph.prize), most)
    _spread(graph, cost, sources, int(forward), found, new_heap(len(found)))
    return found
