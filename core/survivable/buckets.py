"""Cheapest paths from or to the root with a bucket queue, for when their cost is roughly known.

Nodes within a bucket are taken first in, first out, and again if they get cheaper. The costs are
therefore exact whatever the buckets' width, which only decides the speed.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import routine
from core.survivable.problem import SurvivableProblem
from core.survivable.searches import OracleWorkspace
from instances.arrays import Floats, Ints, ints


class Buckets(NamedTuple):
    """A linked list of entries for each bucket, from its `first` to its `last`; 0 is no entry."""

    first: Ints
    last: Ints
    following: Ints
    node: Ints
    cost: Floats


def new_buckets(nodes: int) -> Buckets:
    """Return an empty queue."""
    entries = 4 * nodes + 8
    return Buckets(
        ints(nodes + 1), ints(nodes + 1), ints(entries), ints(entries), np.zeros(entries)
    )


@routine
def reach_ends(
    forward: bool,
    problem: SurvivableProblem,
    weight: Floats,
    expected: float,
    queue: Buckets,
    oracle: OracleWorkspace,
) -> bool:
    """Find the paths of the nodes with a branch line that cost less than `expected`.

    Tell whether the queue sufficed.
    """
    graph, root, paths = problem.graph, problem.root, oracle.ahead if forward else oracle.back
    first, last, following = queue.first, queue.last, queue.following
    nodes, costs = queue.node, queue.cost
    cost, via, slots = paths.cost, paths.via, graph.first_out if forward else graph.first_in
    far_end, out_arc, line = graph.head if forward else graph.tail, graph.out_arc, oracle.line
    for node in range(len(cost)):
        cost[node] = np.inf
    for bucket in range(len(first)):
        first[bucket] = 0
    scale, size = (len(first) - 1) / expected, 2
    cost[root], via[root], nodes[1], costs[1] = 0.0, -1, root, 0.0
    first[0], last[0], following[1], waiting = 1, 1, 0, oracle.ends[0] - (line[root] < np.inf)
    farthest = 0
    for bucket in range(len(first)):
        entry = first[bucket]
        while entry:
            node, spent = nodes[entry], costs[entry]
            if spent == cost[node]:
                if size + slots[node + 1] - slots[node] > len(nodes):
                    return False
                for slot in range(slots[node], slots[node + 1]):
                    arc = out_arc[slot] if forward else slot
                    other, further = far_end[arc], spent + weight[arc]
                    if further < cost[other] and further < expected:
                        into = min(int(further * scale), len(first) - 1)
                        if line[other] < np.inf and cost[other] == np.inf:
                            waiting, farthest = waiting - 1, max(farthest, into)
                        cost[other], via[other] = further, arc
                        nodes[size], costs[size], following[size] = other, further, 0
                        if first[into]:
                            following[last[into]] = size
                        else:
                            first[into] = size
                        last[into], size = size, size + 1
            entry = following[entry]
        if not waiting and bucket >= farthest:
            break
    oracle.labels.work[0] += 12 * size + len(cost)
    return True
