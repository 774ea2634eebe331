"""Branch-and-bound on the Lagrangian bound of the path model, for sparse graphs with a path limit.

A node is worked on in cycles of steps that fall in size. After each cycle its reduced costs go to
the layered dual ascent and to fixing. It is split only once further cycles gain too little.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from core.trees.reduced import ReducedTree
from exact.search import TreeSearch
from exact.trees.branching import Branch, split, split_fractional
from instances.arrays import Floats, ints
from relaxations.dual_ascent.region import Region, narrow
from relaxations.paths.bounding import PathBounder, PathDual
from relaxations.paths.fixing import ResidualBounder

_MEMORY = 600_000_000
_STEPS_PER_CHECK = 5
_WORTH_PROVING = 0.05
"""Within a cycle, the root's estimate is proved if it closes this share of the gap."""
_FIRST_STEPS, _NODE_STEPS, _LENGTHENING = 100, 60, 1.6
_MOST_STEPS_NEAR, _MOST_STEPS_FAR = 300, 2000
_STEP_SIZE, _LARGEST_STEP, _COOLING = 0.5, 0.06, 0.1
"""A cycle's first step is `_STEP_SIZE` times the root of the relative gap."""
_NEAR, _FIXABLE = 8, 100
"""The gaps, in typical arcs, within which branching and fixing can do any good."""
_GAIN_FAR, _GAIN_AT_ROOT, _GAIN_BELOW = 0.01, 0.25, 0.4
"""A node gets another cycle if the last one closed this share of its gap."""


class PathNode(NamedTuple):
    """A branch, the dual to start from, and the `steps` of its next cycle."""

    branch: Branch
    dual: PathDual | None
    steps: int
    is_root: bool


class PathSearch:
    """One thread's part of the search. Every few steps `on_progress` gets the arcs' usage."""

    def __init__(self, reduced: ReducedTree, on_progress: Callable[[Floats], None]) -> None:
        self._reduced, self._on_progress = reduced, on_progress
        self._paths, self._bounder = PathBounder(reduced), ResidualBounder(reduced)
        self.has_branched = False

    @property
    def work(self) -> int:
        """The effort spent on bounds."""
        return self._paths.work + self._bounder.work

    def tree(self, region: Region) -> TreeSearch[PathNode]:
        """Return the search of a region."""
        size = region.layers.residual.nbytes + 1000 * len(region.layers.base)
        root = PathNode(Branch(region, ints(0), -1, True), None, _FIRST_STEPS, True)
        return TreeSearch(self._reduced, root, self.expand, most_open=2 * _MEMORY // size)

    def expand(self, node: PathNode, known: float) -> tuple[float, Sequence[PathNode]]:
        """Run a cycle and fix. Return the node again if that gained enough, or else its parts."""
        reduced, paths, (region, banned, needed, _) = self._reduced, self._paths, node.branch
        if (inner := narrow(region, banned, needed)) is None:
            return math.inf, ()
        paths.start(inner, node.dual, shared=node.is_root)
        known = paths.bound() if node.dual is None else known
        if node.is_root:
            reduced.prove(known, "corridors")
        bound = self._cycle(node, known)
        if bound > reduced.cutoff or reduced.run.stopped:
            return bound, ()
        layers, excess = (
            inner.layers(region.layers, ints(len(inner.arcs))),
            np.zeros(len(inner.arcs)),
        )
        region = Region(inner.problem, layers, region.multipliers)
        if reduced.cutoff - bound <= _FIXABLE * paths.typical or not node.is_root:
            _, raised, excess = self._bounder.bound(region, *paths.bound_by_time(layers))
            if (bound := max(bound, raised)) > reduced.cutoff:
                return bound, ()
        if steps := self._further_steps(node, bound - known, reduced.cutoff - bound):
            again = Branch(region, ints(0), -1, True)
            return bound, [PathNode(again, paths.dual, steps, node.is_root)]
        return bound, self._split(region, excess)

    def _further_steps(self, node: PathNode, gain: float, gap: float) -> int:
        """Return the length of the node's next cycle, or 0 if it should be split."""
        far = gap > _NEAR * self._paths.typical
        wanted = _GAIN_BELOW if not node.is_root else _GAIN_FAR if far else _GAIN_AT_ROOT
        if gain <= wanted * (gain + gap):
            return 0
        if not node.is_root:
            return node.steps
        return min(int(node.steps * _LENGTHENING), _MOST_STEPS_FAR if far else _MOST_STEPS_NEAR)

    def _split(self, region: Region, excess: Floats) -> list[PathNode]:
        reduced, dual, origin = self._reduced, self._paths.dual, region.problem.graph.origin
        self.has_branched = True
        parts = split_fractional(region, dual.usage[origin], self._paths.traffic(), excess)
        parts = parts or split(reduced, region, excess, rooted=True)
        if not parts:
            reduced.offer(origin)
        return [PathNode(part, dual, _NODE_STEPS, False) for part in parts]

    def _cycle(self, node: PathNode, best: float) -> float:
        """Take steps that fall from a size that suits the gap, and return the best bound.

        The steps fall faster if the time limit would otherwise come first.
        """
        reduced, paths, run = self._reduced, self._paths, self._reduced.run
        gap = max(1 - best / reduced.cutoff, 1e-7) if reduced.cutoff > 0 else 1.0
        first, seconds = min(_STEP_SIZE * math.sqrt(gap), _LARGEST_STEP), run.seconds_left()
        count, progress = 0, 0.0
        while progress < 1 and best <= reduced.cutoff and not run.stopped:
            count += 1
            hurry = 1.05 * (1 - run.seconds_left() / seconds) if 0 < seconds < math.inf else 0.0
            progress = max(count / node.steps, hurry)
            estimate = paths.step(first * _COOLING**progress)
            if count % _STEPS_PER_CHECK == 0 or progress >= 1:
                worth = _WORTH_PROVING if node.is_root else 1.0
                if estimate > best + (progress < 1) * worth * (reduced.cutoff - best):
                    best = max(best, paths.bound())
                if node.is_root:
                    reduced.prove(best, "corridors")
                self._on_progress(paths.dual.usage)
        return best
