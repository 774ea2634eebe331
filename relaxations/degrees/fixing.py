"""Fix edges by what it would add to the Lagrangian spanning tree to exchange them.

The lightest tree with a further edge drops the heaviest free edge on the cycle that it closes. The
lightest tree without one of its edges takes the lightest edge across the cut. If the bound then
passes the cutoff, the edge is excluded or forced (Volgenant; Caccetta and Hill).
"""

import numpy as np

from core.forests import find
from core.kernels.heap import Heap, pop, push
from core.kernels.jit import kernel, routine
from instances.arrays import Flags, Ints
from relaxations.degrees.multipliers import FORCED_WEIGHT, INFINITE, ScaledGraph


@routine
def _entering_costs(
    graph: ScaledGraph, weight: Ints, tree: Ints, heap: Heap, scratch: Ints, penalty: Ints
) -> None:
    """Join the tree's edges by weight, and the smaller set below the larger.

    The last link between two nodes is then the heaviest edge of their path, within log n steps.
    """
    nodes = len(tree)
    above, size, link = scratch[:nodes], scratch[nodes : 2 * nodes], scratch[2 * nodes :]
    heap.size[0] = 0
    for node in range(nodes):
        above[node], size[node], link[node] = node, 1, INFINITE
        if tree[node] >= 0:
            push(heap, 0.0, weight[tree[node]], tree[node])
    while heap.size[0]:
        edge = pop(heap)[2]
        one, other = graph.u[edge], graph.v[edge]
        while above[one] != one:
            one = above[one]
        while above[other] != other:
            other = above[other]
        if size[one] > size[other]:
            one, other = other, one
        above[one], link[one] = other, weight[edge]
        size[other] += size[one]
    for edge in range(len(weight)):
        one, other, heaviest = graph.u[edge], graph.v[edge], FORCED_WEIGHT
        while one != other:
            if link[one] > link[other] or (link[one] == link[other] and size[one] > size[other]):
                one, other = other, one
            heaviest, one = link[one], above[one]
        penalty[edge] = INFINITE if heaviest == FORCED_WEIGHT else weight[edge] - heaviest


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
    nodes = len(tree)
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
def fix(
    graph: ScaledGraph,
    multipliers: Ints,
    tree: Ints,
    slack: int,
    heap: Heap,
    penalty: Ints,
    kept: Flags,
    forced: Flags,
) -> bool:
    """Mark the edges that trees within `slack` of the bound may and must use; tell if any is left.

    `tree` is the lightest under the multipliers. `penalty` gets what each exchange adds at least.
    """
    weight, scratch = graph.cost.copy(), np.empty(3 * len(tree), dtype=np.int64)
    for edge in range(len(weight)):
        weight[edge] += multipliers[graph.u[edge]] + multipliers[graph.v[edge]]
        if graph.forced[edge]:
            weight[edge] = FORCED_WEIGHT
    _entering_costs(graph, weight, tree, heap, scratch, penalty)
    _leaving_costs(graph, weight, tree, slack, heap, scratch, penalty)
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
