"""Shortest paths in the user's own graph, for generators and messages. They need no kernel."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from instances.arrays import Floats, Ints
from instances.instance import Instance


def shortest_distances(instance: Instance, length: Floats) -> tuple[Floats, Ints]:
    """Return each node's distance from the nearest source, and the edges of shortest paths.

    No path passes through a node that may have no child.
    """
    size = len(instance.ids)
    pair = np.minimum(instance.u, instance.v) * size + np.maximum(instance.u, instance.v)
    order = np.argsort(length, kind="stable")
    pairs, first = np.unique(pair[order], return_index=True)
    edges = order[first]
    ends = instance.u[edges].astype(np.int32), instance.v[edges].astype(np.int32)
    weight, is_leaf = length[edges], (instance.max_children == 0) & ~instance.sources
    if directed := bool(is_leaf.any()):
        tail, head = np.append(*ends), np.append(*ends[::-1])
        leads = ~is_leaf[tail]
        weight, ends = np.tile(weight, 2)[leads], (tail[leads], head[leads])
    graph = csr_array((weight, ends), shape=(size, size))
    sources = np.flatnonzero(instance.sources)
    if len(sources) == 1:
        distance, parent = dijkstra(graph, directed, int(sources[0]), return_predecessors=True)
    else:
        distance, parent, _ = dijkstra(graph, directed, sources, True, min_only=True)
    child = np.flatnonzero(parent >= 0)
    used = np.minimum(child, parent[child]) * size + np.maximum(child, parent[child])
    return distance, edges[np.searchsorted(pairs, used)]
