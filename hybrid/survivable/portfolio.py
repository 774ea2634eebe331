"""`auto` for survivable networks: branch-and-bound on cost sharing, ended by branch-and-price.

Where an LP solver fails, branching on single edges ends the search instead.
"""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from core.run import ImpreciseError, ReducedProblem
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
from hybrid.survivable.pipeline import MethodCall
from hybrid.survivable.quick import FEW_PAIRS, polish
from hybrid.threads import SearchWorker, WorkerThreads
from instances.arrays import Floats, flags
from preprocessing.survivable.bounding import Bounded, Bounder
from preprocessing.survivable.region import Region

_SMALL = 300
_SLOW_TO_BOUND = 20_000
_RESTART_STEP = 0.02
_IMPROVE_WORK = 5_000_000
_OPEN_NUMBERS = 100_000_000


class _Part(ReducedProblem):
    """A region as a problem of its own. What is proved of it says nothing of the others."""

    def prove(self, bound: float) -> None:
        pass


class _Search:
    def __init__(
        self,
        call: MethodCall,
        local_search: LocalSearch,
        design: Callable[[Floats], None],
        *,
        with_lp: bool,
    ) -> None:
        self._call, self._local_search, self._with_lp = call, local_search, with_lp
        self.bounder = Bounder(call.reduced, design)

    def expand(self, node: Region | Bounded, known: float) -> tuple[float, Sequence[Region]]:
        """Bound a region if need be, and split it; finish it if it is small or settled."""
        reduced = self._call.reduced
        state = node if isinstance(node, Bounded) else self._bound(node)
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
        if not small and (parts := children(state, gap)):
            return state.bound, parts
        if with_lp and self._solved_by_master(region):
            return state.bound if reduced.run.stopped else math.inf, ()
        if parts := bought_or_not(state):
            return state.bound, parts
        reduced.offer(
            flags(len(reduced.cost), region.problem.edge)
        )  # They are free, so all are best.
        return math.inf, ()

    def _solved_by_master(self, region: Region) -> bool:
        reduced = self._call.reduced
        part = _Part(reduced.run, reduced.offset, reduced.upper_bound)
        reduced.run.statistics["masters"] += 1
        try:
            solve_model(self._call, part, model_of(self._call, region), self._local_search)
        except ImpreciseError:
            reduced.run.statistics["failed_masters"] += 1
            return False
        return True

    def _bound(self, region: Region) -> Bounded | None:
        return self.bounder.bound(region, lambda state: state.rising)


def _worker(call: MethodCall, *, with_lp: bool) -> SearchWorker:
    reduced, local_search = call.reduced, LocalSearch(call.reduced)
    design = rounding(local_search)

    def improve() -> None:
        if reduced.incumbent is not None:
            local_search.resume(reduced.incumbent)
            local_search.anneal(max(_IMPROVE_WORK, 100_000 * len(reduced.problem.customer)))

    return SearchWorker(
        design, improve, _Search(call, local_search, design, with_lp=with_lp).expand
    )


def without_lp(call: MethodCall) -> None:
    """Take over from a method whose solver has failed."""
    auto(call, with_lp=False)


def auto(call: MethodCall, *, with_lp: bool = True) -> None:
    """A large instance gets `quick`'s design and bound first, as its own bound is slow to come."""
    reduced, run = call.reduced, call.reduced.run
    local_search = first_design(call, with_bound=pairs(call) > _SLOW_TO_BOUND)
    with WorkerThreads(
        run, call.options.threads, functools.partial(_worker, call, with_lp=with_lp)
    ) as workers:
        if pairs(call) > FEW_PAIRS and call.options.threads == 1:
            polish(call, local_search, 2)
        if pairs(call) > MOST_PAIRS:
            polish(call, local_search, 20)
            if with_lp and not run.stopped:
                run.enter("branch-and-price", "customers times arcs are too many for cost sharing")
                solve_model(call, reduced, model_of(call), local_search)
            return
        search = _Search(
            call, local_search, workers.delegating(rounding(local_search)), with_lp=with_lp
        )
        if (root := root_bound(call, search.bounder)) is not None and not run.stopped:
            run.enter("branching", f"cost sharing left {gap_of(run)} at the root")
            most_open = _OPEN_NUMBERS // root.region.cost_shares.size
            workers.finish(TreeSearch[Region | Bounded](reduced, root, search.expand, most_open))
