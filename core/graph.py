"""The directed graph that kernels work on, and the lists that index it."""

from typing import NamedTuple

import numpy as np

from instances.arrays import Flags, Floats, Ints, ints, starts


class Lists(NamedTuple):
    """The `k`th list is `item[first[k]:first[k + 1]]`."""

    first: Ints
    item: Ints


def grouped(group: Ints, groups: int) -> Lists:
    """Return the positions that belong to each group, in ascending order."""
    # numpy sorts 16-bit keys by radix, several times faster.
    order = np.argsort(group.astype(np.uint16) if groups <= 2**16 else group, kind="stable")
    return Lists(starts(np.bincount(group, minlength=groups)), order)


class Digraph(NamedTuple):
    """Arcs sorted by head and then by cost.

    The arcs into `v` are `range(first_in[v], first_in[v + 1])`; those out of it are
    `out_arc[first_out[v]:first_out[v + 1]]`. `twin` is the other arc of the same edge, or -1.
    `origin` is an arc's position in the graph that `digraph` built, which subgraphs remember.
    """

    tail: Ints
    head: Ints
    cost: Floats
    delay: Ints
    origin: Ints
    twin: Ints
    first_in: Ints
    first_out: Ints
    out_arc: Ints


def digraph(
    nodes: int, tail: Ints, head: Ints, cost: Floats, delay: Ints, edge: Ints
) -> tuple[Digraph, Ints]:
    """Build a graph from arcs in any order. Also return each arc's position in the arguments."""
    order = np.lexsort((cost, head))
    tail, head, edge, origin = tail[order], head[order], edge[order], np.arange(len(order))
    side = (tail < head).astype(np.int64)
    arc_of_side = ints(2 * int(edge.max(initial=0)) + 2, -1)
    arc_of_side[2 * edge + side] = origin
    twin = arc_of_side[2 * edge + 1 - side]
    return _indexed(nodes, tail, head, cost[order], delay[order], origin, twin), order


def subgraph(graph: Digraph, arcs: Ints) -> Digraph:
    """Keep all nodes and the given arcs, which must be in ascending order."""
    renamed = ints(len(graph.tail) + 1, -1)
    renamed[arcs] = np.arange(len(arcs))
    columns = graph.tail[arcs], graph.head[arcs], graph.cost[arcs], graph.delay[arcs]
    nodes = len(graph.first_in) - 1
    return _indexed(nodes, *columns, graph.origin[arcs], renamed[graph.twin[arcs]])


def renumbered(graph: Digraph, nodes: Flags) -> Digraph:
    """Keep all arcs and the marked nodes, which must include their ends."""
    name, kept = np.cumsum(nodes) - 1, np.append(nodes, True)
    graph = graph._replace(tail=name[graph.tail], head=name[graph.head])
    return graph._replace(first_in=graph.first_in[kept], first_out=graph.first_out[kept])


def _indexed(
    nodes: int, tail: Ints, head: Ints, cost: Floats, delay: Ints, origin: Ints, twin: Ints
) -> Digraph:
    first_in = starts(np.bincount(head, minlength=nodes))
    return Digraph(tail, head, cost, delay, origin, twin, first_in, *grouped(tail, nodes))
