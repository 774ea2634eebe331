"""The dynamic programme of Hougardy, Silvanus and Vygen (2017), for few terminals.

A label is a cheapest arborescence from a node to a set of terminals. Labels grow by an arc or by
merging at their node, in the order of their cost plus a lower bound on the rest. That bound is the
ascent's: the reduced distance from the root, and the duals of all cuts that the rest must cross,
which are those around the node or around a terminal outside the set.

A label is also dropped if its set can be attached to a terminal outside it for less.
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import inlined, kernel, routine, stopped
from core.run import Run
from core.steiner.graph import FAR, Graph, Rooted, distances
from core.steiner.heap import IndexedHeap, lower, new_heap, pop
from instances.arrays import Ints, ints
from relaxations.steiner_ascent.ascent import cut_ascent

MOST_TERMINALS = 63
"""The root and the nodes with a prize count too."""
_CHUNK = 16
_LABELS, _CHUNKS, _WORK, _BOUND, _FULL = range(5)


class _Bounds(NamedTuple):
    """Tables with a row per node and a column per terminal, and others for the ascent.

    `joined` is as in the ascent's record, and `by_joining` orders the terminals by that, for each
    terminal's set. `reach` is the distance from each terminal.
    """

    root: int
    terminals: Ints
    cost: Ints
    base: Ints
    joined: Ints
    raised: Ints
    by_joining: Ints
    reach: Ints
    root_reach: Ints


class _Labels(NamedTuple):
    """A label comes from `source`, with an arc or a second label as its `step`.

    The arc `a` is written `-1 - a`. A label of the node -1 holds the least known cost of attaching
    its set, and as its `step` the distance from that set to other terminals. Each node lists its
    final labels in chunks.
    """

    node: Ints
    members: Ints
    cost: Ints
    source: Ints
    step: Ints
    table: Ints
    listed: Ints
    earlier: Ints
    end: Ints
    inside: Ints
    alone: Ints
    counts: Ints
    heap: IndexedHeap


@routine
def _label(labels: _Labels, node: int, members: int) -> int:
    """Find a label, or make one of infinite cost. When they run out, the last is used again."""
    mixed = (members ^ members >> 29) * 0x2545F4914F6CDD1D + node * 0x61C8864680B583EB
    at = (mixed ^ mixed >> 32) & (len(labels.table) - 1)
    while labels.table[at]:
        label = labels.table[at] - 1
        if labels.members[label] == members and labels.node[label] == node:
            return label
        at = (at + 1) & (len(labels.table) - 1)
    label = labels.counts[_LABELS]
    if label == len(labels.node) - 1:
        labels.counts[_FULL] = 1
    else:
        labels.table[at], labels.counts[_LABELS] = label + 1, label + 1
    labels.node[label], labels.members[label] = node, members
    labels.cost[label], labels.step[label] = FAR, -1
    return label


@routine
def _unpack(bounds: _Bounds, labels: _Labels, members: int) -> int:
    """List a set's terminals, each with what it raised before it met a terminal outside."""
    count, size = len(bounds.terminals), 0
    for index in range(count):
        labels.inside[size] = index
        size += members >> index & 1
    for at in range(size):
        index = labels.inside[at]
        labels.alone[at] = bounds.raised[index]
        for rank in range(index * count, (index + 1) * count):
            if not members >> bounds.by_joining[rank] & 1:
                met = bounds.terminals[bounds.by_joining[rank]]
                labels.alone[at] = bounds.joined[met * count + index]
                break
    labels.counts[_WORK] += count + 4 * size
    return size


@inlined
def _rest(bounds: _Bounds, labels: _Labels, node: int, size: int) -> int:
    """Bound what completes a label of the unpacked set."""
    rest, row = bounds.base[node], node * len(bounds.terminals)
    for at in range(size):
        rest -= min(labels.alone[at], bounds.joined[row + labels.inside[at]])
    return rest


@routine
def _offer(
    labels: _Labels, node: int, members: int, cost: int, key: int, source: int, step: int
) -> None:
    label = _label(labels, node, members)
    labels.counts[_WORK] += 60
    if cost < labels.cost[label] and not labels.counts[_FULL]:
        labels.cost[label], labels.source[label], labels.step[label] = cost, source, step
        lower(labels.heap, key, label)


@routine
def _attach(graph: Graph, bounds: _Bounds, labels: _Labels, label: int, size: int) -> int:
    """Return the least known cost of attaching the label's set, which is unpacked."""
    node, members, count = labels.node[label], labels.members[label], len(bounds.terminals)
    record = _label(labels, -1, members)
    fresh, way = labels.step[record] < 0, FAR
    for at in range(size if fresh else 0, -1, -1):
        target = node if at == 0 else bounds.terminals[labels.inside[at - 1]]
        if at == 0 and fresh:
            labels.step[record] = way
        if at == 0 or not graph.leaf[target]:
            way = min(way, bounds.root_reach[target])
            for index in range(count):
                if not members >> index & 1:
                    way = min(way, bounds.reach[target * count + index])
    labels.cost[record] = min(
        labels.cost[record], labels.cost[label] + min(way, labels.step[record])
    )
    return labels.cost[record]


@routine
def _merge(bounds: _Bounds, labels: _Labels, label: int, cutoff: int) -> None:
    node, members = labels.node[label], labels.members[label]
    end = labels.end[node]
    while end:
        start = (end - 1) // _CHUNK * _CHUNK
        labels.counts[_WORK] += _CHUNK
        for at in range(start, end):
            if not labels.listed[2 * at] & members:
                other, union = labels.listed[2 * at + 1], labels.listed[2 * at] | members
                cost = labels.cost[label] + labels.cost[other]
                key = cost + _rest(bounds, labels, node, _unpack(bounds, labels, union))
                if key <= cutoff and cost <= labels.cost[_label(labels, -1, union)]:
                    _offer(labels, node, union, cost, key, label, other)
        end = labels.earlier[start // _CHUNK]
    end = labels.end[node]
    if end % _CHUNK == 0:
        labels.earlier[labels.counts[_CHUNKS]], end = end, labels.counts[_CHUNKS] * _CHUNK
        labels.counts[_CHUNKS] += 1
    labels.listed[2 * end], labels.listed[2 * end + 1], labels.end[node] = members, label, end + 1


@kernel
def _advance(
    graph: Graph, bounds: _Bounds, labels: _Labels, cutoff: int, limit: int, stop: Ints
) -> int:
    """Return the label of a best design, or -1 if it is not found yet."""
    count, heap, counts = len(bounds.terminals), labels.heap, labels.counts
    for index in range(0 if counts[_LABELS] else count):
        node = bounds.terminals[index]
        key = _rest(bounds, labels, node, _unpack(bounds, labels, 1 << index))
        _offer(labels, node, 1 << index, 0, key, -1, 0)
    while counts[_WORK] < limit and not (counts[_FULL] or stopped(stop)):
        counts[_BOUND] = min(heap.key[1] if heap.item[0] else FAR, cutoff + 1)
        if counts[_BOUND] > cutoff:
            break
        label = pop(heap)
        node, members, cost = labels.node[label], labels.members[label], labels.cost[label]
        if node == bounds.root and members == (1 << count) - 1:
            return label
        size = _unpack(bounds, labels, members)
        most = _attach(graph, bounds, labels, label, size)
        counts[_WORK] += 200
        if cost > most:
            continue
        for slot in range(graph.first[node], graph.first[node + 1]):
            other, arc = graph.other[slot], graph.arc[slot]
            longer = cost + bounds.cost[arc]
            if longer <= min(most, cutoff):
                key = longer + _rest(bounds, labels, other, size)
                counts[_WORK] += size
                if key <= cutoff:
                    _offer(labels, other, members, longer, key, label, -1 - arc)
        _merge(bounds, labels, label, cutoff)
    return -1


class DijkstraSteiner:
    """The programme for a problem with a terminal besides its root, in a given number of labels."""

    def __init__(self, rooted: Rooted, capacity: int, run: Run) -> None:
        graph, root, self._stop = rooted.graph, np.array([rooted.root]), run.stop
        terminals = np.setdiff1d(np.flatnonzero(graph.terminal), root)
        count, nodes = len(terminals), len(graph.prize)
        ascents = [cut_ascent(rooted, run.rng, run.stop, terminals=terminals) for _ in range(2)]
        ascent = max(ascents, key=lambda each: each.bound)
        joined = np.minimum(ascent.record.joined.reshape(nodes, count), ascent.record.raised)
        reach = [distances(graph, rooted.cost, t, forward=True) for t in terminals.reshape(-1, 1)]
        self._graph, self._capacity = graph, capacity
        self._bounds = _Bounds(
            rooted.root,
            terminals,
            rooted.cost,
            ascent.bound + distances(graph, ascent.reduced, root, forward=True),
            joined.ravel(),
            ascent.record.raised,
            np.argsort(joined[terminals].T, axis=1).ravel(),
            np.array(reach).T.ravel(),
            distances(graph, rooted.cost, root, forward=True),
        )
        chunks = capacity // _CHUNK + nodes + 1
        sizes = 2 * capacity, 2 * _CHUNK * chunks, chunks, nodes, count + 1, count + 1, 5
        arrays = [np.zeros(size, dtype=np.int64) for size in (*[capacity] * 5, *sizes)]
        self._labels = _Labels._make((*arrays, new_heap(capacity)))
        self._labels.counts[_WORK] = 2 * ascent.work + 100 * count * nodes

    @property
    def bound(self) -> int:
        """No design within the cutoff costs less."""
        return int(self._labels.counts[_BOUND])

    @property
    def work(self) -> int:
        """The effort spent so far."""
        return int(self._labels.counts[_WORK])

    @property
    def is_full(self) -> bool:
        """Whether the labels have run out."""
        return bool(self._labels.counts[_FULL])

    def advance(self, cutoff: int, work: int) -> Ints | None:
        """Go on for a while. Return the arcs of a best design, if one is found."""
        labels = self._labels
        found = _advance(self._graph, self._bounds, labels, cutoff, self.work + work, self._stop)
        arcs, waiting = [], [found]
        while waiting:
            if (label := waiting.pop()) >= 0 and labels.source[label] >= 0:
                waiting += [labels.source[label], step := labels.step[label]]
                arcs += [-1 - step] if step < 0 else []
        return None if found < 0 else np.append(ints(0), arcs).astype(np.int64)
