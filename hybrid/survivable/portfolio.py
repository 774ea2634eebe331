"""`auto` for survivable networks: branch-and-bound on cost sharing, ended by branch-and-price.

Where an LP solver fails, branching on single edges ends the search instead.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from core.run import ImpreciseError, ReducedProblem
from core.survivable.problem import FEW_CUSTOMERS, is_crowded
from exact.search import TreeSearch
from exact.survivable.branching import bought_or_not, children
from heuristics.survivable.local_search import LocalSearch
from hybrid.common import gap_of
from hybrid.survivable.bounds import (
    MOST_PAIRS,
    first_design,
    pairs,
    root_bound,
    rounding,
)
from hybrid.survivable.connections import model_of, solve_model
from hybrid.survivable.guided import GuidedSearch
from hybrid.survivable.pipeline import MethodCall
from hybrid.survivable.quick import polish
from hybrid.threads import SearchWorker, WorkerThreads
from instances.arrays import Floats, flags
from relaxations.cost_sharing.bounding import SharingBound, SharingBounder
from relaxations.cost_sharing.region import SharingRegion

_SMALL = 300
_SLOW_TO_BOUND = 20_000
_RESTART_STEP = 0.01
_IMPROVE_WORK = 5_000_000
_OPEN_NUMBERS = 100_000_000
_ROOT_POWER, _NODE_POWER = 1.3, 0.75

Design = Callable[[Floats], None]


def _patience(call: MethodCall) -> float:
    """A branching settles one place, so with many customers further steps gain more than it."""
    return max(len(call.reduced.problem.customer) / FEW_CUSTOMERS, 1.0)


class _Part(ReducedProblem):
    """A region as a problem of its own. What is proved of it says nothing of the others."""

    def prove(self, bound: float, source: str, dual: object = None) -> None:
        pass


class _Search:
    def __init__(
        self,
        call: MethodCall,
        local_search: LocalSearch,
        delegating: Callable[[Design], Design] = lambda design: design,
        *,
        with_lp: bool,
    ) -> None:
        self._call, self._local_search, self._with_lp = call, local_search, with_lp
        self.guided = GuidedSearch(local_search, lambda: self.bounder.work)
        self.design = self.guided if is_crowded(call.reduced.problem) else rounding(local_search)
        self.bounder: SharingBounder = SharingBounder(call.reduced, delegating(self.design))

    def expand(
        self, node: SharingRegion | SharingBound, known: float
    ) -> tuple[float, Sequence[SharingRegion]]:
        """Bound a region if need be, and split it; finish it if it is small or settled."""
        reduced = self._call.reduced
        state = node if isinstance(node, SharingBound) else self._bound(node)
        if state is None:
            return math.inf, ()
        if reduced.run.stopped:
            return state.bound, ()
        region = dataclasses.replace(state.region, step=max(state.region.step, _RESTART_STEP))
        state, with_lp = state._replace(region=region), self._with_lp and not region.spent
        small = with_lp and np.isfinite(region.prices).sum() <= _SMALL
        gap = reduced.cutoff - state.bound
        # Once bought, an edge that dwarfs the gap no longer blurs the bound on the others.
        if not with_lp and (parts := bought_or_not(state, gap / 2)):
            return state.bound, parts
        if not small and (parts := children(state)):
            return state.bound, parts
        if with_lp and self._solved_by_master(region):
            return state.bound if reduced.run.stopped else math.inf, ()
        if parts := bought_or_not(state):
            return state.bound, parts
        reduced.offer(
            flags(len(reduced.cost), region.problem.edge)
        )  # They are free, so all are best.
        return math.inf, ()

    def _solved_by_master(self, region: SharingRegion) -> bool:
        reduced = self._call.reduced
        part = _Part(reduced.run, reduced.offset, reduced.upper_bound)
        reduced.run.statistics["masters"] += 1
        try:
            solve_model(self._call, part, model_of(self._call, region), self._local_search)
        except ImpreciseError:
            reduced.run.statistics["failed_masters"] += 1
            return False
        return True

    def _bound(self, region: SharingRegion) -> SharingBound | None:
        return self.bounder.bound(
            region, lambda state: state.rising, patience=_patience(self._call) ** _NODE_POWER
        )


def _worker(call: MethodCall, *, with_lp: bool) -> SearchWorker:
    reduced, local_search = call.reduced, LocalSearch(call.reduced)
    search = _Search(call, local_search, with_lp=with_lp)
    if is_crowded(call.reduced.problem):
        return SearchWorker(search.guided.note, search.guided.improve, search.expand)

    def improve() -> None:
        if reduced.incumbent is not None:
            local_search.resume(reduced.incumbent)
            local_search.anneal(max(_IMPROVE_WORK, 100_000 * len(reduced.problem.customer)))

    return SearchWorker(search.design, improve, search.expand)


def without_lp(call: MethodCall) -> None:
    """Take over from a method whose solver has failed."""
    auto(call, with_lp=False)


def auto(call: MethodCall, *, with_lp: bool = True) -> None:
    """A large instance gets the tree's bound first, as its own bound is slow to come."""
    reduced, run = call.reduced, call.reduced.run
    local_search = first_design(
        call, with_bound=pairs(call) > _SLOW_TO_BOUND, briefly=is_crowded(reduced.problem)
    )
    with WorkerThreads(
        run, call.options.threads, functools.partial(_worker, call, with_lp=with_lp)
    ) as workers:
        if pairs(call) > MOST_PAIRS:
            polish(call, local_search, 20)
            if with_lp and not run.stopped:
                run.enter("branch-and-price", "customers times arcs are too many for cost sharing")
                solve_model(call, reduced, model_of(call), local_search)
            return
        search = _Search(call, local_search, workers.delegating, with_lp=with_lp)
        root = root_bound(call, search.bounder, patience=_patience(call) ** _ROOT_POWER)
        if root is not None and not run.stopped:
            run.enter("branching", f"cost sharing left {gap_of(run)} at the root")
            most_open = _OPEN_NUMBERS // root.region.cost_shares.size
            workers.finish(
                TreeSearch[SharingRegion | SharingBound](reduced, root, search.expand, most_open)
            )
