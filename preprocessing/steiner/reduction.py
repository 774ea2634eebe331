"""A graph that reductions have made from another, with the way back."""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel
from core.steiner.graph import Graph, ends_of, graph_of
from instances.arrays import Flags, Ints, flags, ints
from preprocessing.steiner.degrees import BOUGHT, JOINED, OFFSET, Editable, simplify

_NONE = ints(0)


class Changes(NamedTuple):
    """Edges to delete or to contract, nodes that become terminals, and bypasses to add.

    A bypass is two consecutive entries of `bypasses`: arcs into one node, whose tails it joins.
    """

    dead: Flags
    needed: Ints = _NONE
    terminals: Ints = _NONE
    bypasses: Ints = _NONE


@kernel
def _unfold(used: Flags, joined: Ints, first: int) -> None:
    for pair in range(len(joined) // 2 - 1, -1, -1):
        if used[first + pair]:
            used[joined[2 * pair]] = used[joined[2 * pair + 1]] = True


class Reduction(NamedTuple):
    """A design of `graph`, with its cost plus `offset`, stands for one of the original graph.

    The edges are in order of cost. Labels below `edges` are the original's edges; each further
    one stands for a pair in `joined`. `node` is one of the original's nodes for each node.
    """

    graph: Graph
    offset: int
    edges: int
    label: Ints
    node: Ints
    joined: Ints
    bought: Ints

    @property
    def size(self) -> int:
        """The number of edges left."""
        return len(self.label)

    def lifted(self, edges: Ints) -> Flags:
        """Mark original edges, whose component at the terminals holds a design that is as good."""
        used = flags(self.edges + len(self.joined) // 2, self.label[edges])
        used[self.bought] = True
        _unfold(used, self.joined, self.edges)
        return used[: self.edges]

    def changed(self, changes: Changes, *, tests: bool = True) -> Reduction | None:
        """Apply the changes and the degree tests. `None` means that no design is left."""
        graph, (dead, needed, terminals, bypasses) = self.graph, changes
        nodes, labels, parts = len(graph.prize), self.edges + len(self.joined) // 2, bypasses >> 1
        added = len(parts) // 2
        work = Editable(
            np.concatenate((graph.tail, graph.tail[bypasses])),
            np.concatenate((graph.cost, graph.cost[parts[::2]] + graph.cost[parts[1::2]])),
            np.concatenate((self.label, np.arange(labels, labels + added))),
            np.concatenate((~dead, ~flags(added))),
            graph.terminal.copy(),
            graph.leaf.copy(),
            graph.prize.copy(),
            np.arange(nodes),
            flags(nodes),
            ints(2 * nodes),
            ints(nodes),
            ints(6),
        )
        work.terminal[terminals], work.prize[terminals] = True, 0
        if not simplify(work, needed, labels + added, tests=tests):
            return None
        kept = (work.leader == np.arange(nodes)) & ~work.removed
        edges = np.flatnonzero(work.alive & (work.tail[::2] != work.tail[1::2]))
        edges = edges[np.argsort(work.cost[edges], kind="stable")]
        tail = (np.cumsum(kept) - 1)[work.tail.reshape(-1, 2)[edges].ravel()]
        return Reduction(
            graph_of(
                tail, work.cost[edges], work.terminal[kept], work.leaf[kept], work.prize[kept]
            ),
            self.offset + int(work.totals[OFFSET]),
            self.edges,
            work.label[edges],
            self.node[kept],
            np.concatenate(
                (self.joined, self.label[parts], work.joined[: 2 * work.totals[JOINED]])
            ),
            np.concatenate((self.bought, work.bought[: work.totals[BOUGHT]])),
        )


def unreduced(graph: Graph, offset: int = 0) -> Reduction:
    """Return the graph as a reduction of itself."""
    edges, nodes = len(graph.cost), len(graph.prize)
    return Reduction(graph, offset, edges, np.arange(edges), np.arange(nodes), _NONE, _NONE)


def part_of(graph: Graph, edges: Ints) -> Graph:
    """Return the problem on these edges and their ends alone."""
    nodes, tail = np.unique(ends_of(graph, edges), return_inverse=True)
    per_node = graph.terminal[nodes], graph.leaf[nodes], graph.prize[nodes]
    return graph_of(tail, graph.cost[edges], *per_node)
