"""The classic Steiner tests, for networks with no limit but a budget and a quota.

Each swaps an edge of a design for a strictly cheaper path and keeps all of the design's nodes, so
a budget and a quota still hold. Being strict, they can all be applied at once. To make them bite
on ties, whole costs are raised by amounts that add up to less than one in any tree.
"""

import math
from typing import NamedTuple

import numpy as np

from core.forests import join
from core.graph import Digraph
from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import kernel, stopped
from core.kernels.paths import voronoi
from instances.arrays import Flags, Floats, Ints, flags, ints
from preprocessing.network import Network

_MARGIN = 1 + 1e-11
_EFFORT = 60_000_000


class Regions(NamedTuple):
    """Each node's nearest terminal, and each edge's `bridge`: the way between those of its ends."""

    base: Ints
    distance: Floats
    bridge: Floats


def untied(network: Network) -> Floats:
    """Return costs whose cheapest designs are cheapest in the network too, with few ties."""
    cost = network.cost
    if not network.whole_costs or cost.sum() > 1e12:
        return cost
    # The square favours a path over a single edge of the same cost.
    jitter = np.random.default_rng(0).random(len(cost))
    return cost + ((cost / max(cost.max(), 1)) ** 2 + jitter / 64) / (2 * len(network.prize))


def regions(network: Network, graph: Digraph, cost: Floats, edge: Ints) -> Regions:
    """Divide the graph among the terminals. `edge` is each arc's edge."""
    base, distance, _ = voronoi(graph, np.flatnonzero(network.terminal), cost[edge])
    return Regions(base, distance, distance[network.u] + cost + distance[network.v])


def long_edges(network: Network, cost: Floats, near: Regions) -> Flags:
    """Mark the edges whose ends are linked through terminals by stretches that are all shorter.

    This is the bottleneck distance test of Duin and Volgenant (1989), on Mehlhorn's network.
    """
    nodes, edges = len(near.base), len(cost)
    across = np.flatnonzero(near.base[network.u] != near.base[network.v])
    u = np.concatenate((network.u, np.arange(nodes), near.base[network.u[across]]))
    v = np.concatenate((network.v, near.base, near.base[network.v[across]]))
    length = np.concatenate((cost / _MARGIN, near.distance, near.bridge[across]))
    order = np.argsort(length, kind="stable")
    _, linked = join(nodes, u[order], v[order], order >= edges)
    return flags(len(order), order[linked])[:edges]


class _Walks(NamedTuple):
    """Per node: the search that met it, its path's costliest stretch, and its last stretch."""

    met_by: Ints
    done_by: Ints
    costliest: Floats
    last: Floats
    heap: Heap


@kernel
def _detours(
    graph: Digraph,
    weight: Floats,
    gain: Floats,
    effort: int,
    walks: _Walks,
    longer: Flags,
    stop: Ints,
) -> None:
    heap = walks.heap
    for source in range(len(gain)):
        first, end = graph.first_in[source], graph.first_in[source + 1]
        if end - first < 2 or stopped(stop):
            continue
        heap.size[0], work = 0, 0
        walks.met_by[source], walks.costliest[source], walks.last[source] = source, 0.0, 0.0
        push(heap, 0.0, 0, source)
        while heap.size[0] and work < effort:
            costliest, _, node = pop(heap)
            if walks.done_by[node] == source:
                continue
            walks.done_by[node] = source
            for arc in range(graph.first_in[node], graph.first_in[node + 1]):
                work += 1
                tail, stretch = graph.tail[arc], walks.last[node] + weight[arc]
                if stretch > graph.cost[end - 1] + 1:
                    break
                worst = max(costliest, stretch)
                if walks.met_by[tail] != source or worst < walks.costliest[tail]:
                    walks.met_by[tail], walks.costliest[tail] = source, worst
                    walks.last[tail] = max(stretch - gain[tail], 0.0)
                    push(heap, worst, 0, tail)
                    work += 5
        for arc in range(first, end):
            tail = graph.tail[arc]
            longer[arc] = (
                walks.met_by[tail] == source and walks.costliest[tail] * _MARGIN < weight[arc]
            )


def detoured_edges(network: Network, graph: Digraph, cost: Floats, edge: Ints, stop: Ints) -> Flags:
    """Mark the edges beaten by a nearby path on which every stretch is cheaper, less its prizes.

    This is the bottleneck test in Uchoa's (2006) form. Prizes count only where the objective
    trades them against cost and no budget limits the cost.
    """
    nodes = len(network.prize)
    traded = network.instance.objective == "cost+penalty" and math.isinf(network.budget)
    gain = np.where(network.terminal, np.inf, network.prize * traded)
    heap = new_heap(len(edge) + 1)
    walks = _Walks(ints(nodes, -1), ints(nodes, -1), np.zeros(nodes), np.zeros(nodes), heap)
    longer, effort = flags(len(edge)), min(_EFFORT // nodes, 12 * len(edge) // nodes + 150)
    _detours(graph, cost[edge], gain, effort, walks, longer, stop)
    return flags(len(cost), edge[longer])


def _two_least(group: Ints, value: Floats, size: int) -> tuple[Ints, Floats]:
    """Return for each group the position of its least value, or -1, and its second least value."""
    order = np.lexsort((value, group))
    leads = np.diff(group[order], prepend=-1) != 0
    least, second = ints(size, -1), np.full(size, np.inf)
    least[group[order[leads]]] = order[leads]
    np.minimum.at(second, group[order[~leads]], value[order[~leads]])
    return least, second


def needed_edges(network: Network, cost: Floats, near: Regions) -> Flags:
    """Mark edges that every best design uses, by the nearest vertex and short link tests.

    A design must leave each terminal, and each terminal's region. The cheapest edge that does is
    needed if the next cheapest costs more than a whole path through it to another terminal.
    """
    nodes, edges = len(near.base), len(cost)
    ends, edge = np.concatenate((network.u, network.v)), np.tile(np.arange(edges), 2)
    base = near.base[ends]
    across = np.flatnonzero((base != np.roll(base, edges)) & np.isfinite(near.bridge[edge]))
    link, second_link = _two_least(base[across], cost[edge[across]], nodes)
    links = edge[across[link[link >= 0]]]
    short = links[near.bridge[links] * _MARGIN < second_link[link >= 0]]
    nearest = np.full(nodes, np.inf)
    np.minimum.at(nearest, base[across], near.bridge[edge[across]])
    own = np.flatnonzero(network.terminal[ends])
    cheapest, second = _two_least(ends[own], cost[edge[own]], nodes)
    close = edge[own[cheapest[nearest * _MARGIN < second]]]
    return flags(edges, np.concatenate((short, close)))
