"""Bound a set of degree-limited spanning trees by Lagrangian relaxation, and shrink it by fixing.

Costs are scaled by a power of two and rounded down. All that follows is in whole numbers, so no
bound and no fixing rests on floating-point sums.
"""

import math
from typing import NamedTuple

import numpy as np

from core.kernels.heap import new_heap
from core.trees.spanning import SpanningProblem, adjacency
from core.units import binary_scale
from instances.arrays import Flags, Floats, Ints, flags, ints
from relaxations.degrees.fixing import fix
from relaxations.degrees.multipliers import (
    COST_BITS,
    ScaledGraph,
    Schedule,
    VolumeState,
    volume_steps,
)


class TreeSet(NamedTuple):
    """The spanning trees within `edges` that hold the `forced` ones, and multipliers to try."""

    edges: Ints
    forced: Flags
    multipliers: Floats


class SpanningBound(NamedTuple):
    """What fixing has left of a set of trees; `None` if none of them is within the cutoff.

    Per edge that is left: whether it is `in_tree`, the `penalty` that changing this adds to the
    bound, and the share of recent trees that `used` it. `feasible` is a tree that keeps the degree
    limits, if one was met.
    """

    bound: float
    trees: TreeSet | None
    in_tree: Flags
    penalty: Floats
    used: Floats
    feasible: Ints | None
    step: float


def all_trees(spanning: SpanningProblem) -> TreeSet:
    """Return the set of all spanning trees with the problem's forced edges."""
    return TreeSet(np.arange(len(spanning.u)), spanning.forced, np.zeros(len(spanning.limit)))


class DegreeBounder:
    """Bounds sets of one problem's trees. `work` is the effort, in units of a few nanoseconds."""

    def __init__(self, spanning: SpanningProblem, stop: Ints) -> None:
        self._spanning, self._stop = spanning, stop
        self._heap = new_heap(len(spanning.u) + 1)
        self.work = 0

    def iteration_work(self, trees: TreeSet) -> int:
        """Return the effort of one spanning tree."""
        return 2 * len(trees.edges) + 30 * len(trees.multipliers)

    def relax(
        self, trees: TreeSet, schedule: Schedule, cutoff: float, target: float
    ) -> SpanningBound:
        """Ascend and fix, keeping the trees of cost up to `cutoff`. Steps aim at `target`."""
        ceiling = 2 * max(cutoff, 0.0) + 1e-280
        scale = binary_scale(ceiling, COST_BITS)
        graph, count = self._scaled(trees, ceiling, scale), len(trees.edges)
        nodes, most = len(graph.limit), math.floor(max(cutoff, -ceiling) * scale)
        start = (np.minimum(trees.multipliers, 4 * ceiling) * scale).astype(np.int64)
        ascent = VolumeState(start, ints(nodes), np.zeros(count), ints(nodes, -1))
        aim = math.ceil(min(target, ceiling) * scale)
        value, step, iterations = volume_steps(
            graph, ascent, schedule, most, aim, self._heap, self._stop
        )
        self.work += 40_000 + (iterations + 10) * self.iteration_work(trees)
        met = ascent.feasible.max() >= 0
        feasible = np.where(ascent.feasible < 0, -1, trees.edges[ascent.feasible]) if met else None
        given = graph, ascent.multipliers, ascent.tree, most - value, self._heap
        if value > most or (fixing := fix(*given)) is None:
            return SpanningBound(math.inf, None, flags(0), np.zeros(0), np.zeros(0), feasible, step)
        penalty, kept, forced = fixing
        below = float(value) if float(value) <= value else math.nextafter(float(value), -math.inf)
        left = TreeSet(trees.edges[kept], forced[kept], ascent.multipliers / scale)
        in_tree = flags(count, ascent.tree[ascent.tree >= 0])[kept]
        return SpanningBound(
            below / scale, left, in_tree, penalty[kept] / scale, ascent.used[kept], feasible, step
        )

    def _scaled(self, trees: TreeSet, ceiling: float, scale: float) -> ScaledGraph:
        """An edge above the ceiling is as good as excluded, and must not coarsen the scale."""
        spanning = self._spanning
        u, v = spanning.u[trees.edges], spanning.v[trees.edges]
        cost = (np.minimum(spanning.cost[trees.edges], ceiling) * scale).astype(np.int64)
        lists = adjacency(len(spanning.limit), u, v)
        listed = np.where(trees.forced, -1, cost)[lists.edge]
        return ScaledGraph(spanning.root, spanning.limit, u, v, cost, trees.forced, lists, listed)
