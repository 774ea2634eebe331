"""Bound a region by dual ascent and shrink it by fixing. Rows get Lagrangian multipliers."""

import math
from typing import NamedTuple

import numpy as np

from core.kernels.randomness import new_state
from core.trees.problem import priced_costs
from core.trees.reduced import ReducedTree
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


class AscentBounder:
    """Runs ascents for one reduced problem. Successive ones differ, and so fix different cells."""

    def __init__(self, reduced: ReducedTree, log: int = 0) -> None:
        self.reduced = reduced
        self._workspace = new_ascent_workspace(reduced.problem, log)
        self._random = new_state(reduced.run.rng)
        self._is_entrance = flags(len(reduced.edge), reduced.entrances)
        self._ascents = 0
        self.most_work = 2**60

    @property
    def work(self) -> int:
        """The effort spent so far, in units of a few nanoseconds."""
        return int(self._workspace.counts[WORK])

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
        # An arc above the ceiling is as good as dead, and must not coarsen the scale.
        cost = np.minimum(cost, 2 * ceiling + 1e-300)
        scale = math.ldexp(1.0, min(_LARGEST_TREE - math.frexp(2 * ceiling + 1e-300)[1], 1000))
        whole, entrance_multiplier = (
            (cost * scale).astype(np.int64),
            _ENTRANCE_MULTIPLIER if len(reduced.entrances) else 0,
        )
        if entrance_multiplier:
            whole[self._is_entrance[problem.graph.origin]] += entrance_multiplier
        layers = inner.layers(outer, whole)
        cutoff, stop = math.floor(ceiling * scale) + entrance_multiplier, reduced.run.stop
        self._ascents += 1
        by_nodes, workspace = self._ascents % 2 == 0, self._workspace
        settings = by_nodes, reduced.departure, cutoff, self.most_work
        layered_ascent(problem, layers, workspace, *settings, self._random, stop)
        workspace.counts[WORK] += (
            20_000 + len(layers.residual) + 30 * len(cost) + 10 * len(workspace.latest)
        )
        region, value = Region(problem, layers, multipliers), int(layers.bound[0])
        if value > cutoff:
            return AscentBound(region, math.inf, cost)
        excess = fix(problem, layers, cutoff, stop)
        return AscentBound(
            region,
            (value - entrance_multiplier) / scale - refund,
            np.where(excess < ALIVE, excess / scale, np.inf),
        )
