"""The most load that each arc and each node of the user's graph can pass in any design."""

from typing import NamedTuple

import numpy as np

from core.forests import join
from core.graph import grouped
from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import kernel
from instances.arrays import Flags, Floats, Ints, flags, starts, sums
from instances.instance import Instance


class LoadLimits(NamedTuple):
    """The arcs that a design may use, ordered by their tails, and what they and the nodes can pass.

    Each of the user's nodes belongs to a `group`, whose first node stands for it. One path feeds a
    node, so its load is at most the `width` of the widest path: a source's supply, and -1 where no
    path leads. Its children's loads add up to at most its `outflow`, which where it is finite is
    the capacity of its `outlet` arcs.
    """

    group: Ints
    tail: Ints
    head: Ints
    edge: Ints
    capacity: Floats
    width: Floats
    outflow: Floats
    outlet: Flags


def largest_cable(instance: Instance) -> float:
    """Return the most that any cable holds, which is infinite if there are none."""
    return max((cable.capacity for cable in instance.cables), default=np.inf)


def edge_capacities(instance: Instance) -> Floats:
    """Return what each edge holds with the largest cable."""
    return np.minimum(instance.capacity, largest_cable(instance))


def load_limits(instance: Instance, *, merge_forced: bool) -> LoadLimits:
    """One edge feeds a whole tree of forced edges, which `merge_forced` makes a single node."""
    nodes, sources, forced = len(instance.ids), instance.sources, instance.forced
    leader, _ = join(nodes, instance.u[forced], instance.v[forced])
    fed = flags(nodes, leader[sources])[leader]
    group = np.where(fed | (not merge_forced), np.arange(nodes), leader)
    children = np.where(np.bincount(group, minlength=nodes) > 1, np.inf, instance.max_children)
    u, v, capacity = group[instance.u], group[instance.v], edge_capacities(instance)
    edges = _widest_of_parallel(u, v, np.where(forced, -np.inf, -capacity), nodes)
    tail, head = np.append(u[edges], v[edges]), np.append(v[edges], u[edges])
    edge = np.tile(edges, 2)
    arcs = np.flatnonzero((children[tail] > 0) & ~sources[head] & (forced[edge] | ~fed[head]))
    first, order = grouped(tail[arcs], nodes)
    arcs = arcs[order]
    tail, head, edge = tail[arcs], head[arcs], edge[arcs]
    capacity = capacity[edge]
    width = np.where(sources, instance.supply, -1.0)
    _widen(first, head, capacity, width, new_heap(nodes + len(arcs)))
    has_choice = children < np.diff(first)
    could_bind = flags(nodes, tail[capacity * np.minimum(children, nodes)[tail] < width[tail]])
    limited = sources | (has_choice & could_bind)
    key = np.where(forced[edge] & sources[tail], -np.inf, -capacity)
    outlet = _first_of_each(tail, key, limited, children)
    outflow = np.where(limited, sums(tail[outlet], capacity[outlet], nodes), np.inf)
    return LoadLimits(group, tail, head, edge, capacity, width, outflow, outlet)


def _widest_of_parallel(u: Ints, v: Ints, key: Floats, nodes: int) -> Ints:
    """Return for each pair of neighbours their edge of least key: a tree holds only one."""
    edges = np.flatnonzero(u != v)
    pair = (np.minimum(u, v) * nodes + np.maximum(u, v))[edges]
    if np.diff(np.sort(pair)).all():
        return edges
    order = np.lexsort((key[edges], pair))
    return edges[order[np.diff(pair[order], prepend=-1) > 0]]


def _first_of_each(tail: Ints, key: Floats, chosen: Flags, most: Floats) -> Flags:
    """Mark up to `most` arcs of each chosen node, by least key."""
    arcs = np.flatnonzero(chosen[tail])
    arcs = arcs[np.lexsort((key[arcs], tail[arcs]))]
    rank = np.arange(len(arcs)) - starts(np.bincount(tail[arcs], minlength=len(most)))[tail[arcs]]
    return flags(len(tail), arcs[rank < most[tail[arcs]]])


@kernel
def _widen(first: Ints, head: Ints, capacity: Floats, width: Floats, heap: Heap) -> None:
    """Extend the sources' widths to all nodes by Dijkstra's algorithm, the widest first."""
    for node in range(len(width)):
        if width[node] >= 0:
            push(heap, -width[node], node, node)
    while heap.size[0]:
        key, _, node = pop(heap)
        if -key < width[node]:
            continue
        for arc in range(first[node], first[node + 1]):
            through = min(width[node], capacity[arc])
            if through > width[head[arc]]:
                width[head[arc]] = through
                push(heap, -through, head[arc], head[arc])
