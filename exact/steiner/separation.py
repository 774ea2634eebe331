"""Violated directed cuts, for all terminals in one kernel.

A terminal that has received its unit of flow becomes a source for the others, so that the flow is
never reset and searches stay short. The arcs of a cut that is found then count as full, which gives
nested cuts. A little room on every arc, the creep, favours cuts with few arcs (Koch, Martin 1998).
"""

from typing import NamedTuple

import numpy as np

from core.kernels.jit import kernel, routine, stopped
from core.run import Run
from core.steiner.graph import Graph, Rooted
from instances.arrays import Flags, Floats, Ints, flags, ints

_NESTED = 4


class _Network(NamedTuple):
    """Room up to `empty` counts as none, and a flow within `margin` of one as enough."""

    empty: float
    margin: float
    value: Floats
    usable: Flags
    room: Floats
    source: Flags
    mark: Ints
    via: Ints
    queue: Ints
    first: Ints
    arcs: Ints
    work: Ints


@routine
def _augment(graph: Graph, net: _Network, node: int, wanted: float) -> float:
    """Send what the path from a source to the sink still has room for."""
    step, at = wanted, node
    while net.via[at] >= 0:
        step, at = min(step, net.room[net.via[at]]), graph.tail[net.via[at] ^ 1]
    while net.via[node] >= 0 and step > 0:
        net.room[net.via[node]] -= step
        net.room[net.via[node] ^ 1] += step
        node = graph.tail[net.via[node] ^ 1]
    return step


@kernel
def _separate(graph: Graph, net: _Network, sinks: Ints, nested: int, stop: Ints) -> int:
    cuts, search = 0, 0
    for sink in sinks:
        missing, found = 1.0, 0
        while missing > net.margin and found < nested and not stopped(stop):
            search += 1
            net.queue[0], net.mark[sink], net.via[sink] = sink, search, -1
            size, done, reached = 1, 0, 0
            while done < size and missing > net.margin and (not reached or done < 2 * reached):
                node, done = net.queue[done], done + 1
                for slot in range(graph.first[node], graph.first[node + 1]):
                    other, arc = graph.other[slot], graph.arc[slot]
                    if net.room[arc] > net.empty and net.mark[other] != search:
                        net.via[other] = arc
                        if net.source[other]:
                            missing -= _augment(graph, net, other, missing)
                            reached = reached or size
                        else:
                            net.mark[other], net.queue[size], size = search, other, size + 1
                net.work[0] += 2 + graph.first[node + 1] - graph.first[node]
            if reached:
                continue
            end, total = net.first[cuts], 0.0
            if end + len(net.room) > len(net.arcs) or cuts + 1 == len(net.first):
                return cuts
            for node in net.queue[:size]:
                for slot in range(graph.first[node], graph.first[node + 1]):
                    arc = graph.arc[slot]
                    if net.usable[arc] and net.mark[graph.other[slot]] != search:
                        net.arcs[end], end, total = arc, end + 1, total + net.value[arc]
                        net.room[arc] += 1.0
            found += 1
            if total < 1 - net.margin:
                cuts += 1
                net.first[cuts] = end
        net.source[sink] = True
    return cuts


def violated_cuts(
    rooted: Rooted, value: Floats, usable: Flags, creep: float, margin: float, run: Run
) -> tuple[Ints, Ints, int]:
    """Return cuts of usable arcs, as their starts and their arcs, and the work done.

    They receive less than one by more than the `margin`. With creep, some such cuts are missed.
    """
    graph, nodes = rooted.graph, len(rooted.graph.prize)
    sinks = run.rng.permutation(np.flatnonzero(graph.terminal))
    room, source = (value + creep) * usable, flags(nodes, np.array([rooted.root]))
    first, arcs = ints(_NESTED * len(sinks) + 1), np.empty(6 * len(value) + 20_000, dtype=np.int64)
    per_node = ints(nodes), ints(nodes), ints(nodes)
    net = _Network(
        max(creep / 3, margin / 1000),
        margin,
        value,
        usable,
        room,
        source,
        *per_node,
        first,
        arcs,
        ints(1),
    )
    cuts = _separate(graph, net, sinks[sinks != rooted.root], _NESTED, run.stop)
    return first[: cuts + 1], arcs[: first[cuts]], 4 * int(net.work[0])
