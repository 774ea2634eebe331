"""`auto` for survivable networks: branch-and-bound on cost sharing, ended by branch-and-price."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from exact.search import TreeSearch
from exact.survivable.branching import children
from heuristics.survivable.designer import Designer
from hybrid.survivable.bounds import (
    MOST_PAIRS,
    first_design,
    pairs,
    root_bound,
    rounding,
)
from hybrid.survivable.connections import model_of, solve_model
from hybrid.survivable.pipeline import Job
from hybrid.survivable.quick import FEW_PAIRS, polish
from instances.run import Goal
from preprocessing.survivable.bounding import Bounded, Bounder
from preprocessing.survivable.region import Region

_SMALL = 300
_SLOW_TO_BOUND = 20_000
_RESTART_STEP = 0.02
_OPEN_NUMBERS = 100_000_000


class _Part(Goal):
    """A region's goal. What is proved of it says nothing of the other regions."""

    def prove(self, bound: float) -> None:
        pass


class _Search:
    def __init__(self, job: Job, designer: Designer) -> None:
        self._job, self._designer = job, designer
        self.bounder = Bounder(job.task, rounding(designer))

    def expand(self, node: Region | Bounded, known: float) -> tuple[float, Sequence[Region]]:
        """Bound a region if need be, and split it; finish it if it is small or settled."""
        task = self._job.task
        state = node if isinstance(node, Bounded) else self._bound(node)
        if state is None:
            return math.inf, ()
        if task.run.stopped:
            return state.bound, ()
        region = dataclasses.replace(state.region, step=max(state.region.step, _RESTART_STEP))
        small = np.isfinite(region.prices).sum() <= _SMALL
        if not small and (
            parts := children(state._replace(region=region), task.cutoff - state.bound)
        ):
            return state.bound, parts
        part = _Part(task.run, task.offset, task.dearest)
        task.run.statistics["masters"] += 1
        solve_model(self._job, part, model_of(self._job, region), self._designer)
        return state.bound if task.run.stopped else math.inf, ()

    def _bound(self, region: Region) -> Bounded | None:
        return self.bounder.bound(region, lambda state: state.rising)


def auto(job: Job) -> None:
    """A large instance gets `quick`'s design and bound first, as its own bound is slow to come."""
    task, designer = job.task, first_design(job, with_bound=pairs(job) > _SLOW_TO_BOUND)
    if pairs(job) > FEW_PAIRS:
        polish(job, designer, 2)
    if pairs(job) > MOST_PAIRS:
        polish(job, designer, 20)
        task.run.phase = "branch-and-price"
        solve_model(job, task, model_of(job), designer)
        return
    search = _Search(job, designer)
    root = root_bound(job, search.bounder)
    if root is not None:
        task.run.phase, most_open = "branching", _OPEN_NUMBERS // root.region.tariff.size
        TreeSearch[Region | Bounded](task, root, search.expand, most_open).finish()
