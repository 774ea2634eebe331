"""First corridors and prices, by Wong's dual ascent with a label search in place of single cuts.

In each round the active terminals search the residual costs up to a growing number of labels, and
take what their potentials need. One that meets an earlier active terminal leaves the rest to it.
If the saturated arcs then bring it no path in time, it takes part in the next phase.
"""

from typing import NamedTuple

import numpy as np

from core.graph import subgraph
from core.kernels.jit import kernel, stopped
from core.kernels.paths import fastest
from instances.arrays import Floats, Ints, ints, spans, starts
from relaxations.paths.corridors import OUTSIDE, Corridors, TimedGraph, new_corridors
from relaxations.paths.labels import (
    COUNT,
    WORK,
    PathLabels,
    forget_labels,
    needed_price,
    search,
)

_GROWTH = 1.25
_PHASES = 12
_AT_ONCE = -1e300
"""The margin with which a search ends at the first way out."""


class _Ascent(NamedTuple):
    """`rank` is the position of an active terminal among all, and -1 at other nodes.

    A round logs the nodes `inside` each moat and the `arcs` that were charged an `amount`, each
    packed into one number with the terminal's position. `logged` counts the two.
    """

    terminal: Ints
    rank: Ints
    residual: Floats
    inside: Ints
    arcs: Ints
    amount: Floats
    logged: Ints


@kernel
def _round(
    timed: TimedGraph, ascent: _Ascent, active: Ints, labels: PathLabels, most: int, stop: Ints
) -> int:
    """Give terminals their turn while the logs have room; return how many have had it."""
    graph, logged = timed.graph, ascent.logged
    logged[0] = logged[1] = 0
    for turn, index in enumerate(active):
        if logged.max() + len(graph.tail) > len(ascent.arcs) or stopped(stop):
            return turn
        terminal = ascent.terminal[index]
        labels.offset[terminal] = 0
        least = search(timed, ascent.residual, terminal, True, labels, 0, _AT_ONCE, most)
        for label in range(labels.counts[COUNT] if least < np.inf else 0):
            node = labels.node[label]
            if labels.previous[label] >= 0 or labels.cost[label] >= least:
                continue
            ascent.inside[logged[0]] = index * len(ascent.rank) + node
            logged[0] += 1
            for arc in range(graph.first_in[node], graph.first_in[node + 1]):
                amount = needed_price(timed, labels, arc, True, least)
                if amount > 0 and ascent.residual[arc] > 0:
                    left = ascent.residual[arc] - amount
                    ascent.residual[arc] = left if left > 1e-9 * graph.cost[arc] else 0.0
                    ascent.arcs[logged[1]] = index * len(graph.tail) + arc
                    ascent.amount[logged[1]] = amount
                    logged[1] += 1
        met = labels.node[labels.counts[COUNT] - 1]
        if least == np.inf or (labels.offset[met] == OUTSIDE and ascent.rank[met] < index):
            ascent.rank[terminal] = -1
        else:
            labels.offset[terminal] = OUTSIDE
        forget_labels(labels)
    return len(active)


def _late(timed: TimedGraph, root: int, ascent: _Ascent) -> Ints:
    """Return the terminals that the saturated arcs do not reach in time."""
    saturated = subgraph(timed.graph, np.flatnonzero(ascent.residual == 0))
    arrival, _ = fastest(saturated, np.array([root]))
    return np.flatnonzero((arrival > timed.deadline)[ascent.terminal])


def first_corridors(
    timed: TimedGraph, root: int, terminal: Ints, labels: PathLabels, work: int, stop: Ints
) -> Corridors:
    """Ascend until all terminals are reached in time, or the work is spent.

    There must be room for more labels than any node has arcs into it.
    """
    graph, nodes, arcs = timed.graph, len(timed.earliest), len(timed.opens)
    logs = ints(4 * arcs), ints(4 * arcs), np.zeros(4 * arcs), ints(2)
    ascent = _Ascent(terminal, ints(nodes, -1), graph.cost.copy(), *logs)
    moats: dict[int, Ints] = {}
    charged, amounts, limit = [ints(0)], [np.zeros(0)], labels.counts[WORK] + work
    labels.offset[:], labels.offset[root] = 0, OUTSIDE
    for _ in range(_PHASES):
        active, most = _late(timed, root, ascent), 1.0
        if not len(active) or labels.counts[WORK] >= limit:
            break
        ascent.rank[terminal[active]], labels.offset[terminal[active]] = active, OUTSIDE
        while len(active) and labels.counts[WORK] < limit and not stop[0]:
            waiting, size = active[::-1].copy(), min(int(most), len(labels.node))
            while len(waiting) and not stop[0]:
                waiting = waiting[_round(timed, ascent, waiting, labels, size, stop) :]
                owner, node = np.divmod(ascent.inside[: ascent.logged[0]], nodes)
                heads = np.flatnonzero(np.diff(owner, prepend=-1))
                moats |= zip(owner[heads].tolist(), np.split(node, heads[1:]), strict=False)
                charged.append(ascent.arcs[: ascent.logged[1]].copy())
                amounts.append(ascent.amount[: ascent.logged[1]].copy())
            active = active[ascent.rank[terminal[active]] >= 0]
            most = most * _GROWTH + 1
            if size == len(labels.node):
                limit = 0
    labels.offset[:] = OUTSIDE
    return _collected(timed, terminal, moats, np.concatenate(charged), np.concatenate(amounts))


def _collected(
    timed: TimedGraph, terminal: Ints, moats: dict[int, Ints], charged: Ints, amount: Floats
) -> Corridors:
    """A terminal's corridor is its last moat, and the heads of the arcs that it was charged."""
    graph, nodes, arcs = timed.graph, len(timed.earliest), len(timed.opens)
    keys = [index * nodes + moat for index, moat in moats.items()]
    keys.append(np.arange(len(terminal)) * nodes + terminal)
    keys.append(charged // arcs * nodes + graph.head[charged % arcs])
    ordered = np.sort(np.concatenate(keys))
    owner, node = np.divmod(ordered[np.diff(ordered, prepend=-1) > 0], nodes)
    degree = np.diff(graph.first_in)[node]
    arc, owner = spans(graph.first_in[node], degree), owner.repeat(degree)
    corridors = new_corridors(terminal, len(arc))
    corridors.first[:] = starts(np.bincount(owner, minlength=len(terminal)))
    corridors.arc[:] = arc
    np.add.at(corridors.price, np.searchsorted(owner * arcs + arc, charged), amount)
    return corridors
