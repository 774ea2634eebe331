"""Sparse Lagrangian multipliers of the path model: a terminal has prices only in its corridor.

A corridor is a set of nodes around a terminal, with a price on each arc into them. A path from the
root must enter it in time, and pays from there on. If an arc's prices add up to at most its cost,
the terminals' cheapest paths add up to a lower bound, whatever the corridors are. They grow where
paths enter them and shrink where nothing is paid, so that most stay small.
"""

import math
from typing import NamedTuple

import numpy as np

from core.graph import Digraph
from core.kernels.jit import inlined, kernel, routine
from core.kernels.paths import NEVER
from instances.arrays import Flags, Floats, Ints, Singles, flags, ints, spans, starts

OUTSIDE = -(2**62)
"""The offset of a node that is not in the corridor at hand."""
_LEAST_FLOW, _SMALL = 0.1, 30
"""The flow for which a node joins a small corridor. A large one has more ways in to share it."""
_MUCH_FLOW, _FULL_FLOW = 0.3, 0.8


class TimedGraph(NamedTuple):
    """An arc may be left from time `opens` to `closes`; nodes have `earliest` and `deadline`."""

    graph: Digraph
    opens: Ints
    closes: Ints
    earliest: Ints
    deadline: Ints


class Corridors(NamedTuple):
    """The `k`th terminal has the entries from `first[k]` on: all arcs into one node, then the next.

    Its cheapest path costs `value[k]`, and is sought with regard to time only if it is `timed`.
    The rest steers the search for prices: an entry's last and `mean` flow, the `latest` time at its
    tail, and at a node's first entry the node's `distance` to the terminal.
    """

    terminal: Ints
    timed: Flags
    value: Floats
    first: Ints
    arc: Ints
    price: Floats
    flow: Singles
    mean: Singles
    latest: Singles
    distance: Singles


def new_corridors(terminal: Ints, capacity: int) -> Corridors:
    """Return empty corridors with room for so many entries."""
    count, guides = len(terminal), np.zeros((4, capacity), dtype=np.float32)
    per_terminal = terminal, flags(count), np.zeros(count), ints(count + 1)
    return Corridors(*per_terminal, np.zeros(capacity, np.int64), np.zeros(capacity), *guides)


def carried_over(old: Corridors, renamed: Ints, timed: TimedGraph, added: Ints) -> Corridors:
    """Return the corridors in a subgraph, and one of a single node for each `added` terminal.

    `renamed` is each arc's position in the subgraph, or -1.
    """
    graph = timed.graph
    kept = np.flatnonzero(renamed[old.arc[: old.first[-1]]] >= 0)
    degree = np.diff(graph.first_in)[added]
    arcs = spans(graph.first_in[added], degree)
    new = new_corridors(np.append(old.terminal, added), len(kept) + len(arcs))
    new.timed[: len(old.timed)] = old.timed
    new.first[:] = starts(np.append(np.diff(np.searchsorted(kept, old.first)), degree))
    new.arc[:] = np.append(renamed[old.arc[kept]], arcs)
    new.price[: len(kept)], new.mean[: len(kept)] = old.price[kept], old.mean[kept]
    new.latest[:] = np.append(old.latest[kept], timed.closes[arcs])
    return new


class Growth(NamedTuple):
    """A node stays in a corridor, whatever its flow, if it lies `least_depth` inside.

    A new arc's price is `first_price`, less the share of it that is its `usage`.
    """

    least_depth: float
    first_price: float
    usage: Floats


class _Marks(NamedTuple):
    """Per node: for the terminal at hand its flow, its latest time and whether it has been judged.

    From the time `served` on, a path may go on as that of an earlier terminal does.
    """

    through: Floats
    latest: Floats
    judged: Flags
    served: Floats


@inlined
def _is_needed(marks: _Marks, node: int, least_flow: float) -> bool:
    return bool(marks.through[node] >= least_flow and marks.latest[node] < marks.served[node])


@routine
def _extend(
    timed: TimedGraph,
    growth: Growth,
    marks: _Marks,
    new: Corridors,
    node: int,
    size: int,
    end: int,
    least_flow: float,
) -> int:
    """Add a node and, if it has much flow, the most used path to it. Return the new size."""
    graph, flow = timed.graph, marks.through[node]
    while not marks.judged[node] and _is_needed(marks, node, least_flow):
        first, last = graph.first_in[node], graph.first_in[node + 1]
        if size + last - first > end:
            break
        marks.judged[node] = True
        most, best = _MUCH_FLOW, -1
        for arc in range(first, last):
            time = min(marks.latest[node] - graph.delay[arc], timed.closes[arc])
            new.arc[size], new.mean[size], new.latest[size] = arc, 0.0, time
            new.price[size] = min(growth.first_price, graph.cost[arc]) * (1 - growth.usage[arc])
            if growth.usage[arc] > most and time >= timed.opens[arc]:
                most, best = growth.usage[arc], size
            size += 1
        if best < 0 or flow < _MUCH_FLOW:
            break
        node = graph.tail[new.arc[best]]
        new.mean[best] = flow
        marks.through[node], marks.latest[node] = flow, new.latest[best]
    return size


@routine
def _unmark(graph: Digraph, corridors: Corridors, index: int, marks: _Marks) -> None:
    for entry in range(corridors.first[index], corridors.first[index + 1]):
        tail, head = graph.tail[corridors.arc[entry]], graph.head[corridors.arc[entry]]
        marks.through[tail], marks.judged[tail], marks.judged[head] = 0.0, False, False


@kernel
def _regrow(
    timed: TimedGraph, old: Corridors, new: Corridors, growth: Growth, marks: _Marks
) -> None:
    graph, size = timed.graph, 0
    for index in range(len(old.terminal)):
        entries, terminal = range(old.first[index], old.first[index + 1]), old.terminal[index]
        least_flow = _LEAST_FLOW / math.sqrt(1 + len(entries) / _SMALL)
        for entry in entries:
            tail = graph.tail[old.arc[entry]]
            if old.mean[entry] > marks.through[tail]:
                marks.latest[tail] = old.latest[entry]
            marks.through[tail] += old.mean[entry]
        marks.through[terminal], marks.latest[terminal] = 1.0, timed.deadline[terminal]
        keep = False
        for entry in entries:
            head = graph.head[old.arc[entry]]
            if not marks.judged[head]:
                marks.judged[head] = True
                keep = old.value[index] - old.distance[entry] > growth.least_depth
                keep = keep or head == terminal or _is_needed(marks, head, least_flow / 2)
            if keep:
                new.arc[size], new.price[size] = old.arc[entry], old.price[entry]
                new.mean[size], new.latest[size] = old.mean[entry], old.latest[entry]
                size += 1
        end = len(new.arc) - (old.first[-1] - old.first[index + 1])
        for entry in entries:
            tail = graph.tail[old.arc[entry]]
            if not marks.judged[tail] and marks.through[tail] >= least_flow:
                size = _extend(timed, growth, marks, new, tail, size, end, least_flow)
        new.first[index + 1], new.timed[index] = size, old.timed[index]
        for entry in range(new.first[index], size):
            head = graph.head[new.arc[entry]]
            if marks.through[head] >= _FULL_FLOW:
                marks.served[head] = min(marks.served[head], marks.latest[head])
        _unmark(graph, old, index, marks)
        _unmark(graph, new, index, marks)
        marks.through[terminal] = 0.0


def regrow(timed: TimedGraph, old: Corridors, new: Corridors, growth: Growth) -> None:
    """Write the next corridors to `new`, which has at least as much room as `old` has entries.

    A corridor stops at a node that an earlier terminal passes with no more time to spare.
    """
    nodes = len(timed.earliest)
    marks = _Marks(np.zeros(nodes), np.zeros(nodes), flags(nodes), np.full(nodes, float(NEVER)))
    _regrow(timed, old, new, growth, marks)
