"""The strategies on the dual ascent, and the fixing with which named methods begin."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from core.features import IN_ARCS, Feature
from core.trees.depths import DepthIndexedTree
from core.trees.problem import TreeProblem, restricted
from core.trees.reduced import ReducedTree
from exact.trees.ascent_search import AscentSearch
from heuristics.params import DesignParams
from heuristics.trees.depth_search import local_search_for
from heuristics.trees.guided import follow_ascent, follow_values
from heuristics.trees.local_search import LocalSearch
from hybrid.common import enter_method
from hybrid.effort import Share, paced
from hybrid.heuristics import Heuristic, annealing_assistant
from hybrid.search import Parts, SearchStrategy
from hybrid.strategy import Assistant, Strategy, WorkLimit
from hybrid.trees.depths import by_depth
from hybrid.trees.first_design import DESIGN_WORK, first_design
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Floats
from relaxations import paths
from relaxations.dual_ascent import AscentParams
from relaxations.dual_ascent.bounding import AscentBound, AscentBounder
from relaxations.dual_ascent.region import Region, whole_region
from relaxations.steiner_ascent import SteinerParams

CUT_LOG = 2_000_000
"""The words in which an ascent logs its cuts for branch-and-cut."""
WITHOUT_SIDE_LIMITS = IN_ARCS | Feature.PATH_LIMIT

_SHORT_DESIGN_WORK, _SHORT_ROOT_WORK = 200_000, 3_000_000
_LEAST_ANNEALING, _MOST_ANNEALING = 1_000_000, 500_000_000
_BESIDE_AN_LP, _BESIDE_CORRIDORS = Share(0.2, 1.0), Share(0.02, 1.0)
_FOLLOWING, _ANNEALING = Share(0.25, 0.3), Share(0.2, 0.3, debt=2_000_000)
_TINY = 16
"""With so few nodes and no side limits, the search is over before annealing would pay."""


def _parts(search: AscentSearch, local_search: LocalSearch) -> Parts[AscentBound]:
    reduced, annealed = local_search.reduced, 0

    def anneal(_guide: None) -> None:
        """Anneal the incumbent, in runs that grow longer."""
        nonlocal annealed
        if reduced.incumbent is None:
            local_search.build()
        else:
            local_search.resume(reduced.incumbent)
        local_search.improve(work := min(max(annealed // 2, _LEAST_ANNEALING), _MOST_ANNEALING))
        annealed += work

    def work() -> int:
        return local_search.work

    follow = functools.partial(follow_ascent, local_search)
    return search, [
        Heuristic(follow, work, _FOLLOWING, always_at_root=True),
        Heuristic(anneal, work, _ANNEALING, follows=False),
    ]


def _new_parts(reduced: ReducedTree) -> Parts[AscentBound]:
    local_search = local_search_for(reduced)
    return _parts(AscentSearch(AscentBounder(reduced), local_search.prices), local_search)


def _begin(call: MethodCall, log: int = 0, design_work: int = DESIGN_WORK) -> AscentSearch:
    """Find a first design and set up the ascent, which logs its cuts in `log` words."""
    reduced, local_search = call.reduced, call.local_search
    if call.options.method == "auto" and len(reduced.problem.terminal) <= _TINY:
        is_flat = not isinstance(reduced, DepthIndexedTree)
        local_search.constructs_only = is_flat and reduced.features in WITHOUT_SIDE_LIMITS
    if Feature.LOADS not in reduced.features or reduced.incumbent is None:  # Loads begin with one.
        first_design(call, design_work)
    bounder = AscentBounder(reduced, log)
    bounder.most_work = AscentParams.current().ascent_work
    return AscentSearch(bounder, local_search.prices)


def _strategy(call: MethodCall, search: AscentSearch, **limits: Any) -> Strategy:
    problem = call.reduced.problem
    nodes, rows = len(problem.terminal), len(problem.sides.rows.limit)
    delays = int((problem.deadline - problem.earliest).clip(0).max()) + 1
    reason = (
        f"it bounds fastest at any size; {nodes:,} nodes and {len(call.reduced.edge):,} arcs are "
        f"left, with {problem.terminal.mean():.0%} terminals, up to {delays:,} arrival times at a "
        f"node and {rows:,} side rows"
    )
    parts = _parts(search, call.local_search), functools.partial(_new_parts, call.reduced)
    return SearchStrategy(call.reduced, *parts, "dual ascent", reason, **limits)


def short_search(call: MethodCall, _limit: WorkLimit) -> Strategy | None:
    """Try a construction and a short ascent, so that easy instances need no Steiner solver."""
    if call.options.no_reductions:
        return None
    search, params = _begin(call, design_work=_SHORT_DESIGN_WORK), SteinerParams.current()
    if len(call.reduced.edge) > params.short_search_arcs:
        return None
    return _strategy(call, search, root_work=_SHORT_ROOT_WORK, most_work=params.short_search_work)


def flat_search(call: MethodCall, limit: WorkLimit) -> Strategy | None:
    """Under two path limits, search by delays alone for about as long as a root by depth takes.

    That is often enough where the hop limit barely binds, and leaves fewer arcs to copy.
    """
    if limit.is_set:
        return None
    params, search = AscentParams.current(), _begin(call)
    call.ascent, hop_limit = (call, search), call.reduced.problem.sides.hop_limit

    def is_cheap() -> bool:
        copies = 0 if search.root is None else len(search.root.layers.base) * hop_limit
        return search.branching_work < min(params.flat_work_per_copy * copies, params.ascent_work)

    return _strategy(call, search, root_work=params.ascent_work, wanted=is_cheap)


def lp_may_help(call: MethodCall) -> bool:
    """Tell whether an LP is worth a try. A path limit alone is bounded faster by the ascent."""
    features = call.reduced.features
    return features not in WITHOUT_SIDE_LIMITS or Feature.PATH_LIMIT not in features


def suits_corridors(call: MethodCall, limit: WorkLimit) -> bool:
    """Tell whether the search on corridors is to follow that on the ascent."""
    reduced, params = call.reduced, paths.CorridorParams.current()
    arcs, terminal = len(reduced.edge), reduced.problem.terminal
    is_sparse = arcs <= params.sparse_degree * len(terminal)
    is_affordable = params.work_per_pair * arcs * int(terminal.sum()) <= limit.left
    return is_sparse and is_affordable and paths.SUPPORT.supports(reduced.features)


def search(call: MethodCall, limit: WorkLimit) -> Strategy | None:
    """Branch on the dual ascent, which handles any tree and is exact at any magnitude."""
    root = call.ascent[1].root if call.ascent is not None and call.ascent[0] is call else None
    own = by_depth(call, None if root is None else root.problem.graph.origin)
    if call.reduced.over:
        return None
    ascent = _begin(own, CUT_LOG if lp_may_help(own) and not limit.is_set else 0)
    call.ascent = own, ascent
    if suits_corridors(call, limit) and call.has_lp:
        return _before_corridors(call, ascent, limit)
    if limit.is_set:  # The other half goes to annealing.
        return _strategy(own, ascent, root_work=0.45 * limit.left, most_work=0.45 * limit.left)
    patience = AscentParams.current().patience
    return _strategy(own, ascent, node_patience=patience, claim=_BESIDE_AN_LP)


def _before_corridors(call: MethodCall, ascent: AscentSearch, limit: WorkLimit) -> Strategy | None:
    """Try the ascent, unless its root alone would take long."""
    params, reduced = paths.CorridorParams.current(), call.reduced
    share = min(limit.left / 8 / params.ascent_root_work, 1.0)
    if len(reduced.edge) * reduced.problem.terminal.sum() > share * params.most_ascent_pairs:
        return None
    work = share * params.ascent_root_work
    limits = {"root_work": work, "branch_below": work / 2, "claim": _BESIDE_CORRIDORS}
    return _strategy(call, ascent, node_patience=share * params.ascent_patience, **limits)


def anneal(call: MethodCall, limit: WorkLimit) -> None:
    """Spend what is left of a work limit on the incumbent, or else on finding one."""
    own = call if call.ascent is None else call.ascent[0]
    reduced = own.reduced
    if reduced.incumbent is None and call.ascent is None:
        first_design(own)
    if not limit.is_set or (limit.left < _LEAST_ANNEALING and reduced.incumbent is not None):
        return
    reduced.run.enter("improving", "work is left")
    if reduced.incumbent is None:
        own.local_search.resume()
        own.local_search.repair(DesignParams.current().repair_work)
    if reduced.incumbent is not None and limit.left > 0 and not reduced.over:
        own.local_search.resume(reduced.incumbent)
        own.local_search.improve(int(0.8 * limit.left))
        own.local_search.descend(int(0.2 * limit.left))
    limit.left = 0


def improver(call: MethodCall) -> Assistant:
    """Return what anneals the incumbent in a further thread, in runs that grow longer."""
    reduced = call.reduced

    def anneal_once(own: LocalSearch) -> None:
        own.resume(reduced.incumbent)
        own.improve(min(max(own.work // 20, 3 * _LEAST_ANNEALING), _MOST_ANNEALING // 8))

    return annealing_assistant(reduced, lambda: local_search_for(reduced), anneal_once)


def _fixed(call: MethodCall, log: int = 0, work: float = math.inf) -> AscentSearch:
    """Design, and fix at the root unless that is switched off."""
    ascent = _begin(call, log)
    if not call.options.no_fixing:
        call.reduced.run.enter("dual ascent", "it fixes arcs for the method")
        ascent.on_guide = functools.partial(follow_ascent, call.local_search)
        ascent.bound_root(work)
    return ascent


def fixed_by_depth(call: MethodCall) -> MethodCall:
    """Under two path limits, return the call by depth for the arcs that the delays alone leave."""
    if Feature.SECOND_PATH_LIMIT not in call.reduced.features:
        return call
    root = _fixed(call, work=AscentParams.current().ascent_work).root
    return call if root is None else by_depth(call, root.problem.graph.origin)


def fixed_root(call: MethodCall, log: int = 0) -> AscentSearch | None:
    """Return the ascent whose root is left for a named method, unless the run is over."""
    ascent = _fixed(call, log)
    enter_method(call.reduced.run, call.options)
    return None if call.reduced.over else ascent


def fixed_flat_region(call: MethodCall) -> Region | None:
    """Return what fixing leaves, also by depth, for a method whose own labels count hops."""
    indexed = call if call.options.no_fixing else fixed_by_depth(call)
    if (ascent := fixed_root(indexed)) is None or (region := ascent.root) is None:
        return None
    if not isinstance(indexed.reduced, DepthIndexedTree):
        return region
    arcs = np.unique(indexed.reduced.arc[region.problem.graph.origin])
    if (problem := restricted(call.reduced.problem, arcs[arcs >= 0])) is None:
        call.reduced.prove(math.inf, "dual ascent")
        return None
    return whole_region(problem)


def rounding(call: MethodCall, problem: TreeProblem) -> Callable[[Floats], None]:
    """Return the heuristic for fractional solutions of a problem."""
    return paced(call.reduced, functools.partial(follow_values, call.local_search, problem))
