"""The strategies for survivable networks: branch-and-bound on cost sharing, and what surrounds it.

Branch-and-price finishes small regions. Where an LP solver fails, branching on edges does.
"""

import dataclasses
import functools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from core.run import ImpreciseError, Restriction
from exact.search import Search, TreeSearch
from exact.survivable.branching import bought_or_not, children
from heuristics.survivable.guided import GuidedSearch
from heuristics.survivable.local_search import LocalSearch
from hybrid.effort import NO_SHARE, Share
from hybrid.heuristics import Heuristic, annealing_assistant
from hybrid.search import Parts, SearchStrategy
from hybrid.strategy import Assistant, Strategy, WorkLimit
from hybrid.survivable.bounds import first_design, root_bound, rounding
from hybrid.survivable.pipeline import MethodCall
from instances.arrays import Floats, flags
from relaxations.cost_sharing import SharingParams
from relaxations.cost_sharing.bounding import SharingBound, SharingBounder
from relaxations.cost_sharing.region import SharingRegion
lazy from hybrid.survivable.connections import model_of, solve_model

type Node = SharingRegion | SharingBound

_SLOW_TO_BOUND = 20_000
_RESTART_STEP = 0.01
_IMPROVE_WORK, _ANNEALING_WORK = 5_000_000, 300_000_000
_WORK_PER_PAIR = 1875
"""With less work than this for each pair of a customer and an arc, cost sharing does not help."""
_OPEN_NUMBERS = 100_000_000
_ROOT_POWER, _NODE_POWER = 1.3, 0.75
_ROUNDING, _GUIDED = Share(1000, 1000), Share(0.15, 1.5)


def _crowding(call: MethodCall) -> float:
    """Return by what factor the customers are more than a few, or 1."""
    customers = len(call.reduced.problem.customer)
    return max(customers / max(SharingParams.current().few_customers, 0.5), 1.0)


class _Search(Search[Node, Floats]):
    """A branching settles one place, so with many customers a node gets more steps before it."""

    def __init__(self, call: MethodCall, local_search: LocalSearch, guided: GuidedSearch) -> None:
        super().__init__()
        self._call, self._local_search, self._guided = call, local_search, guided
        self._bounder, self._crowding = SharingBounder(call.reduced, self._show), _crowding(call)
        self._root: SharingBound | None = None

    @property
    def work(self) -> int:
        return self._bounder.work

    def root_rounds(self, work: float) -> Iterator[None]:
        self._root = root_bound(self._call, self._bounder, work, self._crowding**_ROOT_POWER)
        yield from ()

    def tree(self) -> TreeSearch[Node] | None:
        if self._root is None:
            return None
        most_open = _OPEN_NUMBERS // self._root.region.cost_shares.size
        return TreeSearch[Node](self._call.reduced, self._root, self.expand, most_open)

    def expand(self, node: Node, known: float) -> tuple[float, Sequence[SharingRegion]]:
        """Bound a region if need be, and split it; finish it if it is small or settled."""
        reduced = self._call.reduced
        state = node if isinstance(node, SharingBound) else self._bound(node)
        if state is None:
            return math.inf, ()
        if reduced.run.stopped:
            return state.bound, ()
        region = dataclasses.replace(state.region, step=max(state.region.step, _RESTART_STEP))
        state, with_lp = state._replace(region=region), self._call.has_lp and not region.spent
        small = with_lp and np.isfinite(region.prices).sum() <= SharingParams.current().small_region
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
        reduced.offer(flags(len(reduced.cost), region.problem.edge))  # All are free, and so best.
        return math.inf, ()

    def _show(self, values: Floats) -> None:
        self._guided.note(values)
        self.on_guide(values)

    def _solved_by_master(self, region: SharingRegion) -> bool:
        call, reduced = self._call, self._call.reduced
        reduced.run.statistics["masters"] += 1
        try:
            solve_model(call, Restriction(reduced), model_of(call, region), self._local_search)
        except ImpreciseError:
            reduced.run.statistics["failed_masters"] += 1
            return False
        return True

    def _bound(self, region: SharingRegion) -> SharingBound | None:
        patience = self._crowding**_NODE_POWER
        return self._bounder.bound(region, lambda state: state.rising, patience=patience)


def _anneal_briefly(call: MethodCall, local_search: LocalSearch) -> None:
    if (incumbent := call.reduced.incumbent) is not None:
        local_search.resume(incumbent)
        local_search.anneal(max(_IMPROVE_WORK, 100_000 * len(call.reduced.problem.customer)))


def improver(call: MethodCall) -> Assistant:
    """Return what anneals the incumbent in a further thread."""
    anneal_once = functools.partial(_anneal_briefly, call)
    return annealing_assistant(call.reduced, lambda: LocalSearch(call.reduced), anneal_once)


def _parts(call: MethodCall, local_search: LocalSearch) -> Parts[Floats]:
    """With few customers each relaxation is rounded. With many, it guides the annealing."""
    guided = GuidedSearch(local_search)

    def anneal(_guide: None) -> None:
        if _crowding(call) > 1:
            guided.improve()
        else:
            _anneal_briefly(call, local_search)

    def work() -> int:
        return local_search.work

    def follow(values: Floats) -> None:
        guided.note(values)
        guided.improve()

    is_crowded = _crowding(call) > 1
    following = (follow, work, _GUIDED) if is_crowded else (rounding(local_search), work, _ROUNDING)
    heuristics = [Heuristic(*following), Heuristic[Floats](anneal, work, NO_SHARE, follows=False)]
    return _Search(call, local_search, guided), heuristics


def design(call: MethodCall, limit: WorkLimit) -> None:
    """Find a first design. If cost sharing is slow to bound, the tree's bound comes first."""
    with_bound = limit.is_set or call.pairs > _SLOW_TO_BOUND
    first_design(call, with_bound=with_bound, briefly=_crowding(call) > 1 and not limit.is_set)


def search(call: MethodCall, limit: WorkLimit) -> Strategy | None:
    """Branch on cost sharing, if that fits in memory. Under a work limit it bounds the root."""
    if call.pairs > min(SharingParams.current().most_pairs, limit.left / _WORK_PER_PAIR):
        return None
    problem = call.reduced.problem
    size = f"{len(problem.customer):,} customers and {len(problem.edge):,} arcs"
    return SearchStrategy(
        call.reduced,
        _parts(call, call.local_search),
        lambda: _parts(call, LocalSearch(call.reduced)),
        "cost sharing",
        f"it comes close to the directed LP, and {size} fit in it",
        root_work=0.8 * limit.left,
        branch_below=0 if limit.is_set else math.inf,
    )


def anneal(call: MethodCall, limit: WorkLimit) -> None:
    """Anneal the incumbent: the longer the more customers it has, and without a work limit."""
    reduced, local_search, factor = call.reduced, call.local_search, 1 if limit.is_set else 20
    if reduced.incumbent is not None:
        reduced.run.enter("improving", "annealing gains most while bounds are slow")
        local_search.resume(reduced.incumbent)
        work = max(_ANNEALING_WORK // 10, 2_000_000 * len(reduced.problem.customer))
        local_search.anneal(factor * min(work, _ANNEALING_WORK))
        local_search.descend(factor * _ANNEALING_WORK // 3)


def branch_and_price(call: MethodCall, limit: WorkLimit) -> None:
    """Solve the directed model to the end, as no other strategy is left."""
    if call.has_lp and not limit.is_set:
        call.reduced.run.enter("branch-and-price", "customers times arcs are too many for sharing")
        solve_model(call, call.reduced, model_of(call), call.local_search)
