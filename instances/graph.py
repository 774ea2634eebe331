"""The directed graph that kernels work on."""

from typing import NamedTuple

import numpy as np

from instances.arrays import Floats, Ints, ints, starts


class Digraph(NamedTuple):
    """Arcs sorted by head and then by cost.

    The arcs into `v` are `range(first_in[v], first_in[v + 1])`; those out of it are
    `out_arc[first_out[v]:first_out[v + 1]]`. `edge` names the undirected edge of each arc, and
    `twin` is the other arc of that edge, or -1.
    """

    tail: Ints
    head: Ints
    cost: Floats
    delay: Ints
    edge: Ints
    twin: Ints
    first_in: Ints
    first_out: Ints
    out_arc: Ints


def digraph(
    nodes: int, tail: Ints, head: Ints, cost: Floats, delay: Ints, edge: Ints
) -> tuple[Digraph, Ints]:
    """Build a graph from arcs in any order. Also return each arc's position in the arguments."""
    order = np.lexsort((delay, cost, head))
    graph = _indexed(nodes, tail[order], head[order], cost[order], delay[order], edge[order])
    return graph, order


def subgraph(graph: Digraph, arcs: Ints) -> Digraph:
    """Keep all nodes and the given arcs, which must be in ascending order."""
    columns = graph.tail[arcs], graph.head[arcs], graph.cost[arcs], graph.delay[arcs]
    return _indexed(len(graph.first_in) - 1, *columns, graph.edge[arcs])


def _indexed(nodes: int, tail: Ints, head: Ints, cost: Floats, delay: Ints, edge: Ints) -> Digraph:
    side = (tail < head).astype(np.int64)
    arc_of_side = ints(2 * int(edge.max(initial=0)) + 2, -1)
    arc_of_side[2 * edge + side] = np.arange(len(tail))
    return Digraph(
        tail,
        head,
        cost,
        delay,
        edge,
        twin=arc_of_side[2 * edge + 1 - side],
        first_in=starts(np.bincount(head, minlength=nodes)),
        first_out=starts(np.bincount(tail, minlength=nodes)),
        out_arc=np.argsort(tail, kind="stable"),
    )
