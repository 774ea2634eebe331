"""Descent by key-path moves and by the insertion of nodes."""

import numpy as np

from core.kernels.jit import kernel
from core.steiner.bottlenecks import Bottlenecks, between, bottlenecks
from core.steiner.graph import Graph
from core.steiner.state import SteinerState
from heuristics.steiner.key_paths import exchange_key_paths
from heuristics.steiner.trees import Tree, spanned
from instances.arrays import Flags, Ints, flags, ints

_MOST_NEIGHBOURS = 12


@kernel
def _insertion_gains(
    graph: Graph, tree: Tree, table: Bottlenecks, place: Ints, work: Ints, gain: Ints
) -> None:
    """Find what each node saves. Bottlenecks make the tree look like a path of its neighbours."""
    places, costs = work, work[_MOST_NEIGHBOURS:]
    for node in range(len(gain)):
        if tree.inside[node]:
            continue
        count, saved = 0, graph.prize[node]
        for slot in range(graph.first[node], graph.first[node + 1]):
            other, cost = graph.other[slot], graph.cost[graph.arc[slot] >> 1]
            if not tree.inside[other]:
                continue
            if graph.leaf[other]:
                saved += max(graph.cost[tree.arc[other] >> 1] - cost, 0)
            elif count < (1 if graph.leaf[node] else _MOST_NEIGHBOURS):
                at, count = count, count + 1
                while at and places[at - 1] > place[other]:
                    places[at], costs[at], at = places[at - 1], costs[at - 1], at - 1
                places[at], costs[at] = place[other], cost
        if count:
            saved, way = saved - costs[0], costs[0]
            for at in range(1, count):
                way = max(way, between(table, places[at - 1], places[at]))
                saved, way = saved + max(way - costs[at], 0), min(way, costs[at])
            gain[node] = saved


@kernel
def _insert_apart(graph: Graph, nodes: Ints, inside: Flags, taken: Flags) -> None:
    """Insert the nodes in turn, unless they share a neighbour in the tree with an earlier one."""
    for node in nodes:
        apart = True
        for slot in range(graph.first[node], graph.first[node + 1]):
            apart &= not taken[graph.other[slot]]
        if apart:
            inside[node] = True
            for slot in range(graph.first[node], graph.first[node + 1]):
                taken[graph.other[slot]] = inside[graph.other[slot]]


def _with_insertions(graph: Graph, tree: Tree) -> Tree:
    nodes, root, arcs = len(graph.prize), int(tree.nodes[0]), tree.arcs
    rank, gain = np.cumsum(tree.inside) - 1, ints(nodes)
    ends = rank[graph.tail[arcs]], rank[graph.tail[arcs ^ 1]]
    table = bottlenecks(len(tree.nodes), *ends, graph.cost[arcs >> 1])
    _insertion_gains(graph, tree, table, table.place[rank], ints(2 * _MOST_NEIGHBOURS), gain)
    useful = np.flatnonzero(gain > 0)
    useful = useful[np.argsort(-gain[useful])]
    for count in sorted({len(useful), min(len(useful), 1)} - {0}, reverse=True):
        inside = tree.inside.copy()
        _insert_apart(graph, useful[:count], inside, flags(nodes))
        if (better := spanned(graph, root, inside)).cost < tree.cost:
            return better
    return tree


def descend(graph: Graph, tree: Tree, state: SteinerState, passes: int = 12) -> Tree:
    """Improve a design until no move helps, or for so many passes."""
    for _ in range(passes):
        before = tree.cost
        tree = _with_insertions(graph, tree)
        inside, work = exchange_key_paths(graph, tree, state.run.stop)
        state.work += work + 120_000 + 30 * len(graph.cost) + 300 * len(tree.nodes)
        if inside is not None:
            tree = min(tree, spanned(graph, int(tree.nodes[0]), inside), key=lambda x: x.cost)
        if tree.cost == before or state.run.stopped:
            break
    return tree


def perturbed(graph: Graph, noise: float, rng: np.random.Generator) -> Graph:
    """Return the graph with costs that vary at random, by the edge and by its ends.

    Edges far above the median cost vary no more than those near it. `noise` is below two thirds.
    """
    scale = 2.0**50 / max(int(graph.cost.sum() + graph.prize.sum()), 1)
    u, v = graph.tail.reshape(-1, 2).T
    at_node = rng.random(len(graph.prize))
    factor = noise * (at_node[u] + at_node[v] + rng.random(len(u)) - 1.5)
    usual = np.minimum(graph.cost, 4 * graph.cost[len(u) // 2 : len(u) // 2 + 1].sum() + 1)
    cost = ((graph.cost + factor * usual) * scale).astype(np.int64)
    return graph._replace(cost=cost, prize=(graph.prize * scale).astype(np.int64))
