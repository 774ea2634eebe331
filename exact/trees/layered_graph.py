"""Graphs with a copy of each node per arrival time: all times, or a chosen few."""

from typing import NamedTuple

import numpy as np

from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import kernel
from core.trees.problem import TreeProblem
from exact.params import ModelParams
from instances.arrays import Flags, Ints, ints, spans, starts
from instances.errors import TooLargeError
from relaxations.dual_ascent.layers import ALIVE, Layers
from relaxations.dual_ascent.region import Region

_MOST_PAIRS = 20_000_000
"""Of a node's copy and an arc out of that node."""


class Copies(NamedTuple):
    """Node copies, sorted by node and then by time."""

    node: Ints
    time: Ints

    def merged(self, node: Ints, time: Ints) -> Copies:
        """Return these copies and some more."""
        pairs = np.stack((np.append(self.node, node), np.append(self.time, time)), axis=1)
        return Copies(*np.unique(pairs, axis=0).T.copy())

    def nearest(self, node: Ints, time: Ints, *, later: bool = False) -> Ints:
        """Return each node's last copy up to a time, or its first from then on; -1 if none."""
        times, rank = np.unique(np.append(self.time, time), return_inverse=True)
        keys = np.append(self.node, node) * len(times) + rank
        own, wanted = keys[: len(self.node)], keys[len(self.node) :]
        found = np.searchsorted(own, wanted) if later else np.searchsorted(own, wanted, "right") - 1
        return np.where(np.append(self.node, -1)[found] == node, found, -1)


class LayeredGraph(NamedTuple):
    """Copies of the problem's `arc`s between `copies`; `arrival` is when each would really end."""

    copies: Copies
    arc: Ints
    tail: Ints
    head: Ints
    arrival: Ints

    def redirected(self) -> Flags:
        """Mark the arc copies that do not end at their arrival time."""
        return self.arrival != self.copies.time[self.head]


@kernel
def _reach(problem: TreeProblem, layers: Layers, last: Ints, heap: Heap, found: Copies) -> int:
    """List the copies that live cells lead to; -1 if there are more arc copies than room."""
    graph, count, arcs = problem.graph, 0, 0
    push(heap, 0.0, 0, problem.root)
    while heap.size[0]:
        _, time, node = pop(heap)
        if last[node] == time:
            continue
        last[node], found.node[count], found.time[count] = time, node, time
        count += 1
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[slot]
            if not layers.opens[arc] <= time <= layers.closes[arc]:
                continue
            if layers.residual[layers.base[arc] + (time >> layers.shift)] < ALIVE:
                arcs += 1
                if arcs >= len(found.node):
                    return -1
                push(heap, 0.0, time + graph.delay[arc], graph.head[arc])
    return count


def _leaving(problem: TreeProblem, copies: Copies) -> tuple[Ints, Ints]:
    """Return every pair of a copy and an arc out of its node."""
    graph = problem.graph
    degree = np.diff(graph.first_out)[copies.node]
    if degree.sum() > _MOST_PAIRS:
        raise TooLargeError("the layered graph has grown too large")
    arcs = graph.out_arc[spans(graph.first_out[copies.node], degree)]
    return np.repeat(np.arange(len(degree)), degree), arcs


def exact_graph(region: Region, most: int | None = None) -> LayeredGraph:
    """Return the graph of all arrival times that the region leaves possible."""
    problem, layers = region.problem, region.layers
    most = most or ModelParams.current().most_copies
    found = Copies(ints(most + 1), ints(most + 1))
    count = _reach(problem, layers, ints(len(problem.terminal), -1), new_heap(most + 1), found)
    if count < 0:
        raise TooLargeError(f"the layered graph has more than {most:,} arcs; use --method alf")
    copies = Copies(ints(0), ints(0)).merged(found.node[:count], found.time[:count])
    tail, arc = _leaving(problem, copies)
    time = copies.time[tail]
    kept = np.flatnonzero((layers.opens[arc] <= time) & (time <= layers.closes[arc]))
    kept = kept[layers.residual[layers.base[arc[kept]] + (time[kept] >> layers.shift)] < ALIVE]
    tail, arc, arrival = tail[kept], arc[kept], (time + problem.graph.delay[arc])[kept]
    return LayeredGraph(
        copies, arc, tail, copies.nearest(problem.graph.head[arc], arrival), arrival
    )


def sparse_graph(region: Region, copies: Copies, *, later: bool) -> LayeredGraph:
    """Send each arc to the nearest earlier copy, which relaxes the problem, or later, to restrict.

    For the relaxation every node needs a copy at its earliest time: then each design has an image,
    whose times are never later than its own.
    """
    problem, layers = region.problem, region.layers
    tail, arc = _leaving(problem, copies)
    time, end = copies.time[tail], problem.graph.head[arc]
    arrival = (time if later else np.maximum(time, layers.opens[arc])) + problem.graph.delay[arc]
    head = copies.nearest(end, arrival, later=later)
    kept = (head >= 0) & (arrival <= problem.deadline[end]) & (later | (time <= layers.closes[arc]))
    reached = np.ones(len(copies.node), dtype=np.bool_)
    first = starts(np.bincount(copies.node, minlength=len(problem.terminal)))
    while True:
        entered = np.bincount(head[kept], minlength=len(reached)) > 0
        entered[first[problem.root]] = True
        if (entered == reached).all():
            return LayeredGraph(copies, arc[kept], tail[kept], head[kept], arrival[kept])
        reached = entered
        kept &= reached[tail]
