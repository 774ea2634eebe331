"""Cut nodes: where a graph falls into parts that can be solved apart."""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel
from core.steiner.graph import Graph, heads
from instances.arrays import Flags, Ints, ints


class Blocks(NamedTuple):
    """A depth-first search: the nodes in `order`, and each node's `rank` in that, or -1.

    `low` is the least rank that an edge from the node's subtree reaches. `marked` counts the
    subtree's marked nodes.
    """

    order: Ints
    rank: Ints
    parent: Ints
    low: Ints
    marked: Ints

    def hanging(self) -> Flags:
        """Mark the nodes whose subtree touches the rest at their parent alone."""
        return (self.parent >= 0) & (self.low >= self.rank[self.parent])


@kernel
def _search(graph: Graph, root: int, blocks: Blocks, slot: Ints) -> None:
    blocks.order[0], blocks.rank[root], blocks.low[root] = root, 0, 0
    node, count = root, 1
    while node >= 0:
        if slot[node] < graph.first[node + 1]:
            other = graph.other[slot[node]]
            slot[node] += 1
            if blocks.rank[other] < 0:
                blocks.order[count], blocks.rank[other], blocks.low[other] = other, count, count
                blocks.parent[other], node, count = node, other, count + 1
            else:
                blocks.low[node] = min(blocks.low[node], blocks.rank[other])
        else:
            child, node = node, blocks.parent[node]
            if node >= 0:
                blocks.low[node] = min(blocks.low[node], blocks.low[child])
                blocks.marked[node] += blocks.marked[child]


def blocks_of(graph: Graph, root: int, marked: Flags) -> Blocks:
    """Search the graph from the root, as Hopcroft and Tarjan (1973) do."""
    order, rank, parent, low = np.full((4, len(marked)), -1, dtype=np.int64)
    blocks = Blocks(order, rank, parent, low, marked.astype(np.int64))
    _search(graph, root, blocks, graph.first.copy())
    return blocks


@kernel
def _inherit(blocks: Blocks, tops: Flags, part: Ints) -> None:
    for node in blocks.order[1:]:
        if node >= 0:
            part[node] = node if tops[node] else part[blocks.parent[node]]


def _parts(graph: Graph, blocks: Blocks, tops: Flags) -> Ints:
    """Return for each edge the last of the `tops` on the way to its lower end, or -1."""
    part, u, v = ints(len(tops), -1), graph.tail[::2], graph.tail[1::2]
    _inherit(blocks, tops, part)
    return part[np.where(blocks.rank[u] > blocks.rank[v], u, v)]


def independent_parts(graph: Graph, root: int) -> tuple[list[Ints], Ints]:
    """Return the edges of each part, the smallest first, and the cut nodes between the parts.

    Those lie between terminals, so every design holds them. With them as terminals, best designs
    of the parts make up a best design. All nodes must be reachable without passing a leaf.
    """
    blocks = blocks_of(graph, root, graph.terminal)
    tops = blocks.hanging() & (blocks.marked > 0)
    part = _parts(graph, blocks, tops)
    order = np.argsort(part, kind="stable")
    parts = np.split(order, np.flatnonzero(np.diff(part[order])) + 1)
    return sorted(parts, key=len), blocks.parent[tops]


def useless_arcs(graph: Graph, root: int, customers: Flags) -> Flags:
    """Mark the arcs into a block's entrance, and those of blocks that lead to no customer.

    No path from the root to a customer uses them, so this holds under every limit.
    """
    blocks = blocks_of(graph, root, customers)
    top = np.repeat(_parts(graph, blocks, blocks.hanging()), 2)
    return (top < 0) | (blocks.marked[top] == 0) | (blocks.parent[top] == heads(graph))
