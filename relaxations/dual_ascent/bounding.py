"""Bound a region by dual ascent and shrink it by fixing. Rows get Lagrangian multipliers."""

import math
from typing import NamedTuple

import numpy as np

from core.kernels.randomness import new_state
from core.trees.problem import priced_costs
from core.trees.reduced import ReducedTree
from core.units import binary_scale
from instances.arrays import Floats, Ints, flags
from relaxations.dual_ascent.ascent import LOGGED, WORK, layered_ascent, new_ascent_workspace
from relaxations.dual_ascent.fixing import fix
from relaxations.dual_ascent.layers import ALIVE, Layers
from relaxations.dual_ascent.region import Region, Subproblem

_LARGEST_TREE = 56
_ENTRANCE_MULTIPLIER = 2 ** (_LARGEST_TREE + 1)
"""The multiplier of "exactly one entrance". It is added and refunded in whole numbers, exactly."""


class AscentBound(NamedTuple):
    """A region with a dual solution. Using an arc adds at least its `excess` to the bound."""

    region: Region
    bound: float
    excess: Floats


def whole_costs(cost: Floats, ceiling: float) -> tuple[Ints, float]:
    """Return the costs scaled by a power of two and rounded down, and that scale.

    A cost above the ceiling is as good as infinite, and must not coarsen the scale.
    """
    most = 2 * ceiling + 1e-300
    scale = binary_scale(most, _LARGEST_TREE)
    return (np.minimum(cost, most) * scale).astype(np.int64), scale


class LayeredAscents:
    """Runs ascents for one reduced problem. Successive ones differ, and so fix different cells."""

    def __init__(self, reduced: ReducedTree, log: int = 0) -> None:
        self.reduced, self.most_work = reduced, 2**60
        self._workspace = new_ascent_workspace(reduced.problem, log)
        self._random = new_state(reduced.run.rng)

    @property
    def work(self) -> int:
        """The effort spent so far, in units of a few nanoseconds."""
        return int(self._workspace.counts[WORK])

    def _ascend_and_fix(
        self, region: Region, cutoff: int, scale: float, *, by_nodes: bool
    ) -> Floats | None:
        """Return each arc's excess in true costs, or `None` if the bound passes the cutoff."""
        (problem, layers, _), stop = region, self.reduced.run.stop
        settings = by_nodes, self.reduced.departure, cutoff, self.most_work
        layered_ascent(problem, layers, self._workspace, *settings, self._random, stop)
        self._workspace.counts[WORK] += 20_000 + 30 * len(layers.base)
        if int(layers.bound[0]) > cutoff:
            return None
        excess = fix(problem, layers, cutoff, stop)
        return np.where(excess < ALIVE, excess / scale, np.inf)


class AscentBounder(LayeredAscents):
    """Bounds regions by ascents on the arcs' costs, with the rows dualised."""

    def __init__(self, reduced: ReducedTree, log: int = 0) -> None:
        super().__init__(reduced, log)
        self._is_entrance = flags(len(reduced.edge), reduced.entrances)
        self._ascents = 0

    def cuts(self) -> list[tuple[Ints, Ints]]:
        """Return the last ascent's logged cuts, each as its nodes and their latest times."""
        log, at, cuts = self._workspace.log, 0, []
        while at < self._workspace.counts[LOGGED]:
            pairs = log[at + 1 : at + 1 + 2 * log[at]]
            cuts.append((pairs[::2].copy(), pairs[1::2].copy()))
            at += 1 + len(pairs)
        return cuts

    def bound(self, inner: Subproblem, outer: Layers, multipliers: Floats) -> AscentBound:
        """Ascend from zero and fix. If the bound exceeds the cutoff, nothing else is meaningful.

        Costs are scaled by a power of two and rounded down, so that the bound is exact without
        multipliers. With them it is lowered by far more than their rounding errors.
        """
        reduced, problem = self.reduced, inner.problem
        cost, refund = problem.graph.cost, 0.0
        if multipliers.any():
            cost = priced_costs(problem, multipliers) * (1 - 1e-13)
            refund = float(multipliers @ problem.sides.rows.limit) * (1 + 1e-13)
        ceiling = max(reduced.cutoff, 0.0) + refund
        whole, scale = whole_costs(cost, ceiling)
        entrance_multiplier = _ENTRANCE_MULTIPLIER if len(reduced.entrances) else 0
        if entrance_multiplier:
            whole[self._is_entrance[problem.graph.origin]] += entrance_multiplier
        layers, workspace = inner.layers(outer, whole), self._workspace
        region = Region(problem, layers, multipliers)
        cutoff = math.floor(ceiling * scale) + entrance_multiplier
        self._ascents += 1
        excess = self._ascend_and_fix(region, cutoff, scale, by_nodes=self._ascents % 2 == 0)
        workspace.counts[WORK] += len(layers.residual) + 10 * len(workspace.latest)
        if excess is None:
            return AscentBound(region, math.inf, cost)
        value = int(layers.bound[0]) - entrance_multiplier
        return AscentBound(region, value / scale - refund, excess)
