"""Branch-and-bound on the Lagrangian bound of the path model, for sparse graphs with a path limit.

A node is worked on in cycles of steps that fall in size. After each cycle its reduced costs go to
the layered dual ascent and to fixing. It is split only once further cycles gain too little.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core.trees.reduced import ReducedTree
from exact.search import Search, TreeSearch
from exact.trees.branching import Branch, split, split_fractional
from instances.arrays import Floats, ints
from relaxations.dual_ascent.region import Region, narrow
from relaxations.paths import CorridorParams
from relaxations.paths.bounding import PathBounder, PathDual
from relaxations.paths.fixing import ResidualBounder

_MEMORY = 600_000_000
_STEPS_PER_CHECK = 5
_WORTH_PROVING = 0.05
"""Within a cycle, the root's estimate is proved if it closes this share of the gap."""
_LENGTHENING = 1.6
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


class PathSearch(Search[PathNode, Floats]):
    """Searches a region. Every few steps its guide is the arcs' usage."""

    def __init__(self, reduced: ReducedTree, region: Region) -> None:
        super().__init__()
        self._reduced, self._params = reduced, CorridorParams.current()
        self._paths, self._bounder = PathBounder(reduced), ResidualBounder(reduced)
        self._has_branched, self._work_limit = False, math.inf
        size = region.layers.residual.nbytes + 1000 * len(region.layers.base)
        root = PathNode(Branch(region, ints(0), -1, True), None, self._params.first_steps, True)
        self._tree = TreeSearch(reduced, root, self.expand, most_open=2 * _MEMORY // size)

    @property
    def work(self) -> int:
        """The effort spent on bounds."""
        return self._paths.work + self._bounder.work

    def root_rounds(self, work: float) -> Iterator[None]:
        """Run cycles until the root is split. The last is shortened to fit the work."""
        self._work_limit, self._paths.ascent_work = (
            work,
            int(min(work / 2, self._paths.ascent_work)),
        )
        while self._tree.step() and not self._has_branched and self.work < 0.9 * work:
            self.bound = self._tree.bound
            yield
        self._work_limit = math.inf

    def tree(self) -> TreeSearch[PathNode]:
        """Return the search, which has been through the root's cycles."""
        return self._tree

    def expand(self, node: PathNode, known: float) -> tuple[float, Sequence[PathNode]]:
        """Run a cycle and fix. Return the node again if that gained enough, or else its parts."""
        reduced, paths, (region, banned, needed, _) = self._reduced, self._paths, node.branch
        if (inner := narrow(region, banned, needed)) is None:
            return math.inf, ()
        paths.start(inner, node.dual, shared=node.is_root)
        known = paths.bound() if node.dual is None else known
        if node.dual is None:
            reduced.prove(known, "corridors", paths.prices())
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
            if node.is_root:
                reduced.prove(raised, "corridors, then dual ascent")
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
        self._has_branched = True
        parts = split_fractional(region, dual.usage[origin], self._paths.traffic(), excess)
        parts = parts or split(reduced, region, excess, rooted=True)
        if not parts:
            reduced.offer(origin)
        return [PathNode(part, dual, self._params.node_steps, False) for part in parts]

    def _cycle(self, node: PathNode, best: float) -> float:
        """Take steps that fall from a size that suits the gap, and return the best bound.

        The steps fall faster if the time limit or the end of the work would otherwise come first.
        """
        reduced, paths, run = self._reduced, self._paths, self._reduced.run
        gap = max(1 - best / reduced.cutoff, 1e-7) if reduced.cutoff > 0 else 1.0
        first, seconds = min(_STEP_SIZE * math.sqrt(gap), _LARGEST_STEP), run.seconds_left()
        count, progress, start = 0, 0.0, self.work
        while progress < 1 and best <= reduced.cutoff and not run.stopped:
            count += 1
            hurry = 1.05 * (1 - run.seconds_left() / seconds) if 0 < seconds < math.inf else 0.0
            spent = (self.work - start) / max(self._work_limit - start, 1)
            progress = min(max(count / node.steps, hurry, spent), 1.05)
            estimate = paths.step(first * _COOLING**progress)
            if count % _STEPS_PER_CHECK == 0 or progress >= 1:
                worth = _WORTH_PROVING if node.is_root else 1.0
                if estimate > best + (progress < 1) * worth * (reduced.cutoff - best):
                    best = max(best, bound := paths.bound())
                    if node.is_root:
                        reduced.prove(bound, "corridors", paths.prices())
                self.on_guide(paths.dual.usage)
        return best
