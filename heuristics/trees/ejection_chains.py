"""Annealing on degree-limited spanning trees, by chains of edge exchanges.

In one exchange a node gives up a neighbour, which joins another node instead. If that one has no
edge to spare, it gives up a neighbour in turn. On a path these chains include the 2-opt and Or-opt
moves (Lin and Kernighan; Glover's ejection chains). A chain goes on while it gains in Lagrangian
weights, which foresee what a full node will have to give up.
"""

import math
from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine, stopped
from core.kernels.randomness import below, uniform
from core.trees.spanning import Adjacency
from instances.arrays import Flags, Floats, Ints

_LONGEST_CHAIN = 40


class Candidates(NamedTuple):
    """The edges that the search may use, in ascending order of their Lagrangian `weight`."""

    root: int
    limit: Ints
    u: Ints
    v: Ints
    cost: Floats
    weight: Floats
    forced: Flags
    adjacency: Adjacency


class _Tree(NamedTuple):
    """A tree whose root moves with the chain. `chain_of` is the last chain that moved an edge."""

    parent: Ints
    edge: Ints
    room: Ints
    chain_of: Ints
    moved: Ints
    work: Ints


@routine
def _reroot(tree: _Tree, root: int) -> None:
    node, parent, edge, steps = root, -1, -1, 0
    while node >= 0:
        above, upward = tree.parent[node], tree.edge[node]
        tree.parent[node], tree.edge[node] = parent, edge
        node, parent, edge, steps = above, node, upward, steps + 1
    tree.work[0] += steps


@inlined
def _is_below(tree: _Tree, node: int, top: int) -> bool:
    steps = 0
    while node >= 0 and node != top:
        node, steps = tree.parent[node], steps + 1
    tree.work[0] += steps
    return node == top


@routine
def _rejoin(graph: Candidates, tree: _Tree, child: int, edge: int) -> int:
    """Hang a child of the root from the edge's other end. Return that end, the new root."""
    other = graph.u[edge] + graph.v[edge] - child
    tree.room[tree.parent[child]] += 1
    tree.room[other] -= 1
    tree.parent[child], tree.edge[child] = other, edge
    _reroot(tree, other)
    return other


@routine
def _choose(
    graph: Candidates,
    tree: _Tree,
    root: int,
    chain: int,
    gains: tuple[float, float],
    noise: float,
    random: Ints,
) -> tuple[int, int]:
    """Return a child of the root and its new edge, or -1. One that ends the chain comes first."""
    lists = graph.adjacency
    first, neighbour, listed = lists.first, lists.neighbour, lists.edge
    weight_gain, cost_gain = gains
    chosen, chosen_edge, best, ends = -1, -1, -math.inf, False
    for slot in range(first[root], first[root + 1]):
        child, old = neighbour[slot], listed[slot]
        if tree.edge[child] != old or graph.forced[old] or tree.chain_of[old] == chain:
            continue
        tree.work[0] += 10 + 2 * (first[child + 1] - first[child])
        for at in range(first[child], first[child + 1]):
            other, new = neighbour[at], listed[at]
            if tree.room[other] > 0:
                score = graph.cost[old] - graph.cost[new]
                if cost_gain + score <= 0 or (ends and score <= best):
                    continue
            else:
                score = graph.weight[old] - graph.weight[new]
                if ends or weight_gain + score <= 0:
                    continue
                score += noise * uniform(random)
                if score <= best:
                    continue
            if new != old and tree.chain_of[new] != chain and not _is_below(tree, other, child):
                chosen, chosen_edge, best, ends = child, new, score, tree.room[other] > 0
    return chosen, chosen_edge


@routine
def _try_chain(
    graph: Candidates,
    tree: _Tree,
    root: int,
    chain: int,
    allowance: float,
    noise: float,
    random: Ints,
) -> tuple[bool, float]:
    """Pass on one of a node's edges at a loss below `allowance`; tell if it did, and the gain."""
    _reroot(tree, root)
    weight_gain, cost_gain, length = allowance, 0.0, 0
    while length < _LONGEST_CHAIN:
        gains = weight_gain, cost_gain + allowance
        child, new = _choose(graph, tree, root, chain, gains, noise, random)
        if child < 0:
            break
        old = tree.edge[child]
        tree.chain_of[old] = tree.chain_of[new] = chain
        tree.moved[2 * length], tree.moved[2 * length + 1] = child, old
        weight_gain += graph.weight[old] - graph.weight[new]
        cost_gain += graph.cost[old] - graph.cost[new]
        root, length = _rejoin(graph, tree, child, new), length + 1
        if tree.room[root] >= 0:
            return True, cost_gain
    for step in range(length - 1, -1, -1):
        _rejoin(graph, tree, tree.moved[2 * step], tree.moved[2 * step + 1])
    return False, 0.0


@routine
def _load(graph: Candidates, tree: _Tree, chosen: Flags, queue: Ints) -> None:
    lists = graph.adjacency
    first, neighbour, listed = lists.first, lists.neighbour, lists.edge
    queue[0], count = graph.root, 1
    tree.parent[graph.root] = tree.edge[graph.root] = -1
    for index in range(len(queue)):
        node = queue[index]
        for at in range(first[node], first[node + 1]):
            if chosen[listed[at]]:
                tree.room[node] -= 1
                if listed[at] != tree.edge[node]:
                    tree.parent[neighbour[at]], tree.edge[neighbour[at]] = node, listed[at]
                    queue[count] = neighbour[at]
                    count += 1


@kernel
def anneal(
    graph: Candidates,
    start: Flags,
    temperature: float,
    noise: float,
    work: int,
    best: Ints,
    random: Ints,
    stop: Ints,
) -> bool:
    """Improve the spanning tree `start`, first relieving the nodes that have too many edges.

    Tells whether a tree kept the limits; `best` is then the cheapest.
    """
    nodes = len(best)
    chain_of, moved = np.zeros(len(start), np.int64), np.zeros(2 * _LONGEST_CHAIN, np.int64)
    tree = _Tree(
        best.copy(), best.copy(), graph.limit.copy(), chain_of, moved, np.zeros(1, np.int64)
    )
    _load(graph, tree, start, best)
    excess, chain, cost, least = 0, 0, 0.0, math.inf
    for room in tree.room:
        excess += max(-room, 0)
    while not stopped(stop):
        if excess == 0 and cost < least:
            _reroot(tree, graph.root)
            cost = 0.0  # Summed afresh, since gains of very different sizes lose digits.
            for edge in tree.edge:
                cost += graph.cost[edge] if edge >= 0 else 0.0
            if cost < least:
                least = cost
                for node in range(nodes):
                    best[node] = tree.edge[node]
            tree.work[0] += nodes
        if tree.work[0] >= work:
            break
        node, chain = below(random, nodes), chain + 1
        tree.work[0] += 20
        while excess and tree.room[node] >= 0 and chain % 2:
            node = (node + 1) % nodes
            tree.work[0] += 1
        overloaded, heat = tree.room[node] < 0, temperature * (1 - tree.work[0] / work)
        allowance = math.inf if overloaded else -max(heat, 0.0) * math.log(1 - uniform(random))
        done, gain = _try_chain(graph, tree, node, chain, allowance, noise, random)
        excess, cost = excess - (done and overloaded), cost - gain * (least < math.inf)
    return least < math.inf
