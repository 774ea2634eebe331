"""`auto` for survivable networks: branch-and-bound on cost sharing, ended by branch-and-price.

Where an LP solver fails, branching on single edges ends the search instead.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from core.run import Goal, ImpreciseError
from exact.search import TreeSearch
from exact.survivable.branching import bought_or_not, children
from heuristics.survivable.local_search import Designer
from hybrid.common import gap_of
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
from hybrid.threads import Mate, Team
from instances.arrays import Floats, flags
from preprocessing.survivable.bounding import Bounded, Bounder
from preprocessing.survivable.region import Region

_SMALL = 300
_SLOW_TO_BOUND = 20_000
_RESTART_STEP = 0.02
_MOMENT = 5_000_000
_OPEN_NUMBERS = 100_000_000


class _Part(Goal):
    """A region's goal. What is proved of it says nothing of the other regions."""

    def prove(self, bound: float) -> None:
        pass


class _Search:
    def __init__(
        self, job: Job, designer: Designer, design: Callable[[Floats], None], *, with_lp: bool
    ) -> None:
        self._job, self._designer, self._with_lp = job, designer, with_lp
        self.bounder = Bounder(job.task, design)

    def expand(self, node: Region | Bounded, known: float) -> tuple[float, Sequence[Region]]:
        """Bound a region if need be, and split it; finish it if it is small or settled."""
        task = self._job.task
        state = node if isinstance(node, Bounded) else self._bound(node)
        if state is None:
            return math.inf, ()
        if task.run.stopped:
            return state.bound, ()
        region = dataclasses.replace(state.region, step=max(state.region.step, _RESTART_STEP))
        state, with_lp = state._replace(region=region), self._with_lp and not region.spent
        small = with_lp and np.isfinite(region.prices).sum() <= _SMALL
        gap = task.cutoff - state.bound
        # Once bought, an edge that dwarfs the gap no longer blurs the bound on the others.
        if not with_lp and (parts := bought_or_not(state, gap / 2)):
            return state.bound, parts
        if not small and (parts := children(state, gap)):
            return state.bound, parts
        if with_lp and self._solved_by_master(region):
            return state.bound if task.run.stopped else math.inf, ()
        if parts := bought_or_not(state):
            return state.bound, parts
        task.offer(flags(len(task.cost), region.site.edge))  # They are free, so all are best.
        return math.inf, ()

    def _solved_by_master(self, region: Region) -> bool:
        task = self._job.task
        part = _Part(task.run, task.offset, task.dearest)
        task.run.statistics["masters"] += 1
        try:
            solve_model(self._job, part, model_of(self._job, region), self._designer)
        except ImpreciseError:
            task.run.statistics["failed_masters"] += 1
            return False
        return True

    def _bound(self, region: Region) -> Bounded | None:
        return self.bounder.bound(region, lambda state: state.rising)


def _mate(job: Job, *, with_lp: bool) -> Mate:
    task, designer = job.task, Designer(job.task)
    design = rounding(designer)

    def improve() -> None:
        if task.best is not None:
            designer.resume(task.best)
            designer.anneal(max(_MOMENT, 100_000 * len(task.site.customer)))

    return Mate(design, improve, _Search(job, designer, design, with_lp=with_lp).expand)


def without_lp(job: Job) -> None:
    """Take over from a method whose solver has failed."""
    auto(job, with_lp=False)


def auto(job: Job, *, with_lp: bool = True) -> None:
    """A large instance gets `quick`'s design and bound first, as its own bound is slow to come."""
    task, run = job.task, job.task.run
    designer = first_design(job, with_bound=pairs(job) > _SLOW_TO_BOUND)
    with Team(run, job.options.threads, functools.partial(_mate, job, with_lp=with_lp)) as team:
        if pairs(job) > FEW_PAIRS and job.options.threads == 1:
            polish(job, designer, 2)
        if pairs(job) > MOST_PAIRS:
            polish(job, designer, 20)
            if with_lp and not run.stopped:
                run.enter("branch-and-price", "customers times arcs are too many for cost sharing")
                solve_model(job, task, model_of(job), designer)
            return
        search = _Search(job, designer, team.relieving(rounding(designer)), with_lp=with_lp)
        if (root := root_bound(job, search.bounder)) is not None and not run.stopped:
            run.enter("branching", f"cost sharing left {gap_of(run)} at the root")
            most_open = _OPEN_NUMBERS // root.region.tariff.size
            team.finish(TreeSearch[Region | Bounded](task, root, search.expand, most_open))
