"""Trees by shortest paths, and the best tree within given nodes and edges."""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel
from core.steiner.graph import FAR, Graph
from core.steiner.heap import IndexedHeap, lower, new_heap, pop
from instances.arrays import Flags, Ints, flags, ints


class Tree(NamedTuple):
    """A design. Its `nodes` begin with the root, and have parents first; `arc` enters each node."""

    cost: int
    nodes: Ints
    arc: Ints
    inside: Flags

    @property
    def arcs(self) -> Ints:
        """Its arcs, away from the root."""
        return self.arc[self.nodes[1:]]

    @property
    def edges(self) -> Ints:
        """Its edges."""
        return self.arcs >> 1


@kernel
def _span(graph: Graph, root: int, usable: Flags, tree: Tree, gain: Ints, heap: IndexedHeap) -> int:
    """Run Prim's algorithm, attach the leaves, and prune. `gain` begins as `FAR` throughout."""
    order, inside, size = tree.nodes, tree.inside, 0
    lower(heap, 0, root)
    while heap.item[0]:
        node = pop(heap)
        order[size], gain[node], size = node, -1, size + 1
        if graph.leaf[node]:
            continue
        for slot in range(graph.first[node], graph.first[node + 1]):
            other, edge = graph.other[slot], graph.arc[slot] >> 1
            if inside[other] and usable[edge] and graph.cost[edge] < gain[other]:
                gain[other], tree.arc[other] = graph.cost[edge], graph.arc[slot] ^ 1
                lower(heap, graph.cost[edge] + (FAR if graph.leaf[other] else 0), other)
    for node in range(len(inside)):
        inside[node], gain[node] = False, FAR if graph.terminal[node] else graph.prize[node]
    for index in range(size - 1, 0, -1):
        node = order[index]
        parent, cost = graph.tail[tree.arc[node]], graph.cost[tree.arc[node] >> 1]
        if gain[node] > cost:
            inside[node] = True
            gain[parent] = FAR if gain[node] == FAR else min(gain[parent] + gain[node] - cost, FAR)
    inside[root], kept = True, 1
    for index in range(1, size):
        node = order[index]
        inside[node] &= inside[graph.tail[tree.arc[node]]]
        if inside[node]:
            order[kept], kept = node, kept + 1
    return kept


def spanned(graph: Graph, root: int, inside: Flags, usable: Flags | None = None) -> Tree:
    """Span what the root reaches within these nodes and edges, and prune what does not pay.

    The cost is `FAR` if a terminal is missed.
    """
    nodes = len(inside)
    tree = Tree(0, ints(nodes), ints(nodes), inside.copy())
    usable = ~flags(len(graph.cost)) if usable is None else usable
    tree = tree._replace(
        nodes=tree.nodes[: _span(graph, root, usable, tree, ints(nodes, FAR), new_heap(nodes))]
    )
    outside = ~tree.inside
    cost = int(graph.cost[tree.edges].sum() + graph.prize @ outside)
    return tree._replace(cost=FAR if (graph.terminal & outside).any() else cost)


@kernel
def _connect(
    graph: Graph,
    weight: Ints,
    root: int,
    wanted: Flags,
    inside: Flags,
    work: Ints,
    heap: IndexedHeap,
) -> None:
    distance, parent, left = work, work[len(inside) :], 0
    inside[root], distance[root] = True, 0
    for node in range(len(inside)):
        left += wanted[node] and not inside[node]
    lower(heap, 0, root)
    while heap.item[0] and left:
        node = pop(heap)
        if wanted[node] and not inside[node]:
            while not inside[node]:
                inside[node], distance[node], left = True, 0, left - wanted[node]
                lower(heap, 0, node)
                node = parent[node]
        elif not graph.leaf[node]:
            for slot in range(graph.first[node], graph.first[node + 1]):
                other, length = graph.other[slot], distance[node] + weight[graph.arc[slot] ^ 1]
                if length < distance[other]:
                    distance[other], parent[other] = length, node
                    lower(heap, length, other)


def shortest_path_tree(graph: Graph, root: int, weight: Ints, wanted: Flags) -> Tree:
    """Attach the nearest wanted node again and again, by these weights of the arcs."""
    nodes = len(wanted)
    inside = flags(nodes)
    _connect(graph, weight, root, wanted, inside, ints(2 * nodes, FAR), new_heap(nodes))
    return spanned(graph, root, inside)


def guided_tree(graph: Graph, root: int, share: np.ndarray, wanted: Flags) -> Tree:
    """Build a tree on which each arc costs only its `share`, between zero and one, of its cost."""
    scale = 2.0**50 / max(int(graph.cost.sum()), 1)
    weight = (np.repeat(graph.cost, 2) * scale * share).astype(np.int64)
    return shortest_path_tree(graph, root, weight, wanted | graph.terminal)
