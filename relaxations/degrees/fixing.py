"""Fix edges by what it would add to the Lagrangian spanning tree to exchange them.

The lightest tree with a further edge drops the heaviest free edge on the cycle that it closes. The
lightest tree without one of its edges takes the lightest edge across the cut. If the bound then
passes the cutoff, the edge is excluded or forced (Volgenant; Caccetta and Hill).
"""

from typing import NamedTuple

import numpy as np

from core.forests import find
from core.kernels.heap import Heap, pop, push
from core.kernels.jit import kernel, routine
from core.steiner.bottlenecks import Bottlenecks, between, bottlenecks
from instances.arrays import Flags, Ints, flags, ints
from relaxations.degrees.multipliers import FORCED_WEIGHT, INFINITE, ScaledGraph


class Fixing(NamedTuple):
    """Per edge: what exchanging it adds at least, and whether a tree may and must use it."""

    penalty: Ints
    kept: Flags
    forced: Flags


@routine
def _leaving_costs(
    graph: ScaledGraph,
    weight: Ints,
    tree: Ints,
    slack: int,
    heap: Heap,
    scratch: Ints,
    penalty: Ints,
) -> None:
    """Take the other edges by weight. Each replaces those on its cycle that no earlier one did."""
    nodes, heap.size[0] = len(tree), 0
    parent, depth, leader = scratch[:nodes], scratch[nodes : 2 * nodes], scratch[2 * nodes :]
    for node in range(nodes):
        depth[node], leader[node] = -1, node
        if tree[node] >= 0:
            parent[node] = graph.u[tree[node]] + graph.v[tree[node]] - node
            penalty[tree[node]] = INFINITE
    depth[graph.root] = 0
    for start in range(nodes):
        node, length = start, 0
        while depth[node] < 0:
            node, length = parent[node], length + 1
        node, length = start, length + depth[node]
        while depth[node] < 0:
            depth[node] = length
            node, length = parent[node], length - 1
    for edge in range(len(weight)):
        if penalty[edge] <= slack:
            push(heap, 0.0, weight[edge], edge)
    while heap.size[0]:
        edge = pop(heap)[2]
        one, other = find(leader, graph.u[edge]), find(leader, graph.v[edge])
        while one != other:
            if depth[one] < depth[other]:
                one, other = other, one
            if not graph.forced[tree[one]]:
                penalty[tree[one]] = weight[edge] - weight[tree[one]]
            leader[one] = parent[one]
            one = find(leader, one)


@kernel
def _fix(
    graph: ScaledGraph,
    weight: Ints,
    tree: Ints,
    table: Bottlenecks,
    slack: int,
    heap: Heap,
    fixing: Fixing,
) -> bool:
    penalty, kept, forced = fixing.penalty, fixing.kept, fixing.forced
    for edge in range(len(weight)):
        heaviest = between(table, table.place[graph.u[edge]], table.place[graph.v[edge]])
        penalty[edge] = INFINITE if heaviest == FORCED_WEIGHT else weight[edge] - heaviest
    _leaving_costs(graph, weight, tree, slack, heap, np.empty(3 * len(tree), np.int64), penalty)
    room = graph.limit.copy()
    for edge in range(len(weight)):
        u, v = graph.u[edge], graph.v[edge]
        in_tree = tree[u] == edge or tree[v] == edge
        if graph.forced[edge] and not in_tree:  # The forced edges form a cycle.
            return False
        kept[edge] = in_tree or penalty[edge] <= slack
        forced[edge] = in_tree and penalty[edge] > slack
        if forced[edge]:
            room[u] -= 1
            room[v] -= 1
            if min(room[u], room[v]) < 0:
                return False
    for edge in range(len(weight)):
        if not forced[edge] and min(room[graph.u[edge]], room[graph.v[edge]]) == 0:
            kept[edge] = False
    return True


def fix(graph: ScaledGraph, multipliers: Ints, tree: Ints, slack: int, heap: Heap) -> Fixing | None:
    """Fix edges for the trees within `slack` of the bound, or return `None` if there is none.

    `tree` is the lightest under the multipliers. The graph has no loops.
    """
    weight = graph.cost + multipliers[graph.u] + multipliers[graph.v]
    weight[graph.forced], edges = FORCED_WEIGHT, tree[tree >= 0]
    table = bottlenecks(len(tree), graph.u[edges], graph.v[edges], weight[edges])
    fixing = Fixing(ints(len(weight)), flags(len(weight)), flags(len(weight)))
    return fixing if _fix(graph, weight, tree, table, slack, heap, fixing) else None
