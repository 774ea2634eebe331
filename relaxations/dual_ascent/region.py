"""The part of a problem where a better design may still be: its arcs, time windows and cells."""

from typing import NamedTuple

import numpy as np

from core.graph import subgraph
from core.kernels.heap import Heap, new_heap, pop, push
from core.kernels.jit import kernel
from core.kernels.paths import NEVER
from core.trees.problem import TreeProblem, departures
from instances.arrays import Flags, Floats, Ints, flags, ints, spans, sums
from relaxations.dual_ascent.layers import Layers, finest_shift, new_layers, recosted


class Region(NamedTuple):
    """A restricted problem with its layers, and the Lagrangian multipliers of its rows."""

    problem: TreeProblem
    layers: Layers
    multipliers: Floats


def whole_region(problem: TreeProblem) -> Region:
    """Return the region of all designs."""
    opens, closes = departures(problem.graph, problem.earliest, problem.deadline)
    shift = finest_shift(problem, opens, closes)
    return Region(
        problem, new_layers(shift, opens, closes), np.zeros(len(problem.sides.rows.limit))
    )


@kernel
def _tighten(
    problem: TreeProblem,
    layers: Layers,
    kept: Flags,
    earliest: Ints,
    latest: Ints,
    reached: Ints,
    heap: Heap,
) -> None:
    """Find each node's first and last useful arrival over the kept arcs, within their windows."""
    graph, opens, closes = problem.graph, layers.opens, layers.closes
    earliest[problem.root] = reached[problem.root] = 0
    push(heap, 0.0, 0, problem.root)
    while heap.size[0]:
        _, time, node = pop(heap)
        if time > earliest[node]:
            continue
        for slot in range(graph.first_out[node], graph.first_out[node + 1]):
            arc = graph.out_arc[slot]
            head, leaves = graph.head[arc], max(time, opens[arc])
            kept[arc] &= leaves <= closes[arc]
            if kept[arc]:
                last = min(closes[arc] + graph.delay[arc], problem.deadline[head])
                reached[head] = max(reached[head], last)
                if leaves + graph.delay[arc] < earliest[head]:
                    earliest[head] = leaves + graph.delay[arc]
                    push(heap, 0.0, earliest[head], head)
    for node in range(len(latest)):
        if problem.terminal[node] and reached[node] >= 0:
            latest[node] = reached[node]
            push(heap, 0.0, -latest[node], node)
    while heap.size[0]:
        _, negated, node = pop(heap)
        if -negated < latest[node]:
            continue
        for arc in range(graph.first_in[node], graph.first_in[node + 1]):
            tail = graph.tail[arc]
            leaves = min(-negated - graph.delay[arc], closes[arc], reached[tail])
            if kept[arc] and leaves >= opens[arc] and leaves > latest[tail]:
                latest[tail] = leaves
                push(heap, 0.0, -leaves, tail)


class Subproblem(NamedTuple):
    """A problem within a region, before it has layers. `arcs` are its arcs in the region."""

    problem: TreeProblem
    arcs: Ints
    opens: Ints
    closes: Ints

    def layers(self, outer: Layers, cost: Ints) -> Layers:
        """Return the zero dual solution for these costs, in slices as fine as now fit."""
        shift = min(finest_shift(self.problem, self.opens, self.closes), outer.shift)
        return recosted(outer, self.arcs, self.opens, self.closes, shift, cost)


def narrow(region: Region, banned: Ints | None = None, needed: int = -1) -> Subproblem | None:
    """Drop what fixing has closed and the `banned` arcs, and make a terminal of a `needed` node.

    Returns `None` if a terminal can then not be reached in time, or a row not be kept.
    """
    problem, layers = region.problem, region.layers
    graph, nodes = problem.graph, len(problem.terminal)
    if needed >= 0:
        problem = problem._replace(terminal=problem.terminal | flags(nodes, np.array([needed])))
    kept = ~flags(len(graph.tail), banned)
    earliest, latest, heap = ints(nodes, NEVER), ints(nodes, -1), new_heap(nodes + len(kept))
    _tighten(problem, layers, kept, earliest, latest, ints(nodes, -1), heap)
    if (earliest > latest)[problem.terminal].any():
        return None
    latest[problem.root] = 0
    opens, closes = departures(graph, earliest, latest)
    opens, closes = np.maximum(opens, layers.opens), np.minimum(closes, layers.closes)
    arcs = np.flatnonzero(kept & (opens <= closes))
    problem = problem._replace(graph=subgraph(graph, arcs), earliest=earliest, deadline=latest)
    if len(problem.sides.rows.limit) and _breaks_a_row(problem):
        return None
    return Subproblem(problem, arcs, opens[arcs], closes[arcs])


def _breaks_a_row(problem: TreeProblem) -> bool:
    """Tell whether the arcs that are a terminal's only way in exceed a limit by themselves."""
    graph, rows = problem.graph, problem.sides.rows
    only = graph.origin[graph.first_in[:-1][problem.terminal & (np.diff(graph.first_in) == 1)]]
    entries = spans(rows.first[only], rows.first[only + 1] - rows.first[only])
    used = sums(rows.row[entries], rows.amount[entries], len(rows.limit))
    return bool((used * (1 - 1e-9) > rows.limit).any())


def tidied(region: Region) -> Region | None:
    """Return the region without what fixing has closed, or `None` if it holds no design."""
    inner = narrow(region)
    if inner is None:
        return None
    layers = inner.layers(region.layers, ints(len(inner.arcs)))
    return Region(inner.problem, layers, region.multipliers)
