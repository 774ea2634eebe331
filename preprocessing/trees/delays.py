"""Reduction tests under a delay or hop bound, after Ruthmair and Raidl (2011)."""

import numpy as np

from core.graph import Digraph
from core.kernels.heap import pop
from core.kernels.jit import kernel, stopped
from core.kernels.labels import Labels, add_label, clear, new_labels
from core.trees.problem import departures, windows
from instances.arrays import Flags, Ints, ints
from preprocessing.network import Network

_EFFORT = 150_000_000
_MOST_LABELS = 4000


def timely(network: Network, graph: Digraph) -> tuple[Flags, Ints]:
    """Mark the arcs on a walk that reaches a customer in time, which no other limit can change.

    Also returns each node's least delay from the root.
    """
    targets = network.terminal | network.wanted
    earliest, latest = windows(graph, network.root, targets, network.deadline)
    useful = np.less_equal(*departures(graph, earliest, latest)) & (graph.head != network.root)
    if network.hop_limit is not None:
        steps = graph._replace(delay=ints(len(useful), 1))
        limits = ints(len(targets), network.hop_limit)
        useful &= np.less_equal(*departures(steps, *windows(steps, network.root, targets, limits)))
    return useful, earliest


@kernel
def dominated_by_root(graph: Digraph, root: int, earliest: Ints, alive: Flags) -> None:
    """Clear the arcs into a node that are no cheaper and no earlier than the root's own."""
    for slot in range(graph.first_out[root], graph.first_out[root + 1]):
        direct = graph.out_arc[slot]
        if not alive[direct]:
            continue
        head = graph.head[direct]
        for arc in range(graph.first_in[head], graph.first_in[head + 1]):
            slower = earliest[graph.tail[arc]] + graph.delay[arc] >= graph.delay[direct]
            if arc != direct and slower and graph.cost[arc] >= graph.cost[direct]:
                alive[arc] = False


@kernel
def _dominated_by_paths(
    graph: Digraph, labels: Labels, into: Ints, effort: int, alive: Flags, stop: Ints
) -> None:
    """Search back from each node. A label's `rest` is the arc by which its path enters the node."""
    for target in range(len(into)):
        first, end = graph.first_in[target], graph.first_in[target + 1]
        if end - first < 2 or stopped(stop):
            continue
        clear(labels)
        slowest = 0
        for arc in range(end - 1, first - 1, -1):
            if alive[arc]:
                into[graph.tail[arc]] = arc
                slowest = max(slowest, graph.delay[arc])
                add_label(labels, graph.tail[arc], graph.cost[arc], -graph.delay[arc], arc, arc)
        work, most = 0, min(labels.size[0] + _MOST_LABELS, len(labels.node))
        while labels.heap.size[0] and work < effort:
            cost, delay, label = pop(labels.heap)
            node, last = labels.node[label], labels.rest[label]
            if not alive[last] or -delay <= labels.settled[node]:
                # A direct arc gives way to a parallel one that has been kept.
                rival = into[node]
                if labels.arc[label] == last != rival and alive[rival]:
                    alive[last] &= graph.delay[rival] > delay or graph.cost[rival] > cost
                continue
            labels.settled[node] = -delay
            for arc in range(graph.first_in[node], graph.first_in[node + 1]):
                work += 1
                tail, new_cost = graph.tail[arc], cost + graph.cost[arc]
                new_delay = delay + graph.delay[arc]
                if new_cost > graph.cost[end - 1]:
                    break
                if not alive[arc] or tail == target or new_delay > slowest:
                    continue
                rival = into[tail]
                if first <= rival < end and rival != last:
                    alive[rival] &= new_cost > graph.cost[rival] or new_delay > graph.delay[rival]
                if -new_delay > labels.settled[tail] and labels.size[0] < most:
                    work += 10
                    add_label(labels, tail, new_cost, -new_delay, arc, last)


def undominated(network: Network, graph: Digraph, earliest: Ints, alive: Flags, stop: Ints) -> None:
    """Clear the arcs that the root's own edge, or another path, dominates in cost and delay.

    With the other way in place of the arc, the tree of least delays
    within the design reaches the same nodes, no later and for no more. Arcs go one at a time, each
    in favour of arcs that are still there, so that ties are safe.
    """
    nodes = len(earliest)
    dominated_by_root(graph, network.root, earliest, alive)
    labels = new_labels(nodes, _MOST_LABELS + int(np.diff(graph.first_in).max()))
    effort = min(_EFFORT // nodes, 50 * len(alive) // nodes + 200)
    _dominated_by_paths(graph, labels, ints(nodes, -1), effort, alive, stop)
