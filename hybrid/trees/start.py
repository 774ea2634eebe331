"""How most methods begin: a good design, then dual ascent and fixing."""

import math
from collections.abc import Callable

import numpy as np

from core.trees.depths import DepthIndexedTree
from core.trees.problem import TreeProblem, is_constrained, restricted
from exact.trees.ascent_search import AscentSearch
from heuristics.trees.depth_search import local_search_for
from heuristics.trees.guided import follow_values
from heuristics.trees.local_search import LocalSearch
from hybrid.common import FIRST_DESIGN, enter_method, paced
from hybrid.trees.depths import by_depth
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Floats
from relaxations.dual_ascent.bounding import AscentBounder
from relaxations.dual_ascent.region import Region, whole_region

_ASCENT_WORK = 1_500_000_000
_DESIGN_WORK = 10_000_000
_FLAT_WORK_PER_COPY = 1000
_TINY = 16
"""With so few nodes and no side limits, the search is over before annealing would pay."""


def first_design(call: MethodCall, local_search: LocalSearch, work: int = _DESIGN_WORK) -> None:
    """Construct, descend and anneal briefly; a warm start's arcs are nearly free to build on."""
    reduced = call.reduced
    reduced.run.enter("designing", FIRST_DESIGN)
    if reduced.run.stopped and reduced.run.edges is not None:
        return
    if call.is_large:
        _construct_large(call, local_search)
    else:
        local_search.build(far_first=True)
    if not (call.is_large and call.hinted.any()):  # That would take a resumed run's whole time.
        local_search.descend(30 * work)
    if reduced.run.stopped and (call.is_large or reduced.run.edges is not None):
        return
    if call.hinted.any():
        local_search.build(weight=call.favouring(call.hinted))
        local_search.descend(30 * work)
    if reduced.incumbent is not None:
        local_search.resume(reduced.incumbent)
    local_search.improve(min(work, 2000 * len(reduced.edge)))
    if reduced.incumbent is None:
        local_search.repair(10 * work)


def _construct_large(call: MethodCall, local_search: LocalSearch) -> None:
    """Get any design first, as a descent would take long to mend one that breaks a limit.

    A budget is best spent from a small tree up, which also finds its price for the ascent.
    """
    reduced = call.reduced
    is_spending = math.isfinite(call.network.budget) and call.network.wanted.any()
    sides, quickly = reduced.problem.sides, not is_spending and reduced.incumbent is None
    if quickly:
        local_search.build_quickly()
    if not quickly or ((len(sides.capacity) or len(sides.hops)) and not reduced.run.stopped):
        local_search.build(far_first=True)
    if reduced.run.edges is None:
        local_search.enforce_limits()
    if quickly and reduced.incumbent is not None and not len(sides.hops):
        local_search.resume(reduced.incumbent)


def _features(call: MethodCall) -> str:
    problem = call.reduced.problem
    nodes, rows = len(problem.terminal), len(problem.sides.rows.limit)
    delays = int((problem.deadline - problem.earliest).clip(0).max()) + 1
    return (
        f"{nodes:,} nodes and {len(call.reduced.edge):,} arcs are left, with "
        f"{problem.terminal.mean():.0%} terminals, up to {delays:,} arrival times at a node "
        f"and {rows:,} side rows"
    )


def start_search(
    call: MethodCall, local_search: LocalSearch, log: int = 0, design_work: int = _DESIGN_WORK
) -> tuple[AscentSearch, AscentBounder]:
    """Find a first design and set up the ascent, which logs its cuts in `log` words."""
    problem = call.reduced.problem
    if call.options.method == "auto" and len(problem.terminal) <= _TINY:
        local_search.constructs_only = not is_constrained(problem)
    first_design(call, local_search, design_work)
    call.reduced.run.enter("dual ascent", f"it bounds fastest at any size; {_features(call)}")
    bounder = AscentBounder(call.reduced, log)
    bounder.most_work = _ASCENT_WORK
    return AscentSearch(call.reduced, local_search, bounder), bounder


def fixed_by_depth(call: MethodCall, local_search: LocalSearch | None = None) -> MethodCall:
    """Under two path limits, return the call by depth for the arcs that a flat search leaves.

    That search bounds by the delays alone, and often is enough where the hop limit barely binds.
    Only `auto` lets it branch, for about as long as the root takes by depth.
    """
    reduced, sides = call.reduced, call.reduced.problem.sides
    if not len(sides.hops):
        return call
    search, _ = start_search(call, local_search or LocalSearch(reduced))
    search.work_limit = search.work + _ASCENT_WORK
    if not call.options.no_fixing:
        search.bound_root()
    if search.root is None:
        return call
    arcs = search.root.problem.graph.origin
    if call.options.method == "auto" and (tree := search.tree()) is not None:
        limit = search.work + min(_FLAT_WORK_PER_COPY * len(arcs) * sides.hop_limit, _ASCENT_WORK)
        while search.work < limit and tree.step():
            pass
    return by_depth(call, arcs)


def search_to_the_end(call: MethodCall) -> None:
    """Finish on the dual ascent alone, whose arithmetic is exact at any magnitude."""
    call = by_depth(call)
    search, _ = start_search(call, local_search_for(call.reduced))
    search.bound_root()
    if tree := search.tree():
        tree.finish()


def fixed_region(
    call: MethodCall, local_search: LocalSearch, log: int = 0
) -> tuple[Region | None, AscentBounder]:
    """Return what is left for a named method, after fixing unless that is switched off."""
    search, bounder = start_search(call, local_search, log)
    if not call.options.no_fixing:
        search.bound_root()
    enter_method(call.reduced.run, call.options)
    return None if call.reduced.run.stopped else search.root, bounder


def fixed_flat_region(call: MethodCall, local_search: LocalSearch) -> Region | None:
    """Like `fixed_region`, and fix by depth too, for a method whose own labels count hops."""
    indexed = call if call.options.no_fixing else fixed_by_depth(call, local_search)
    if not isinstance(indexed.reduced, DepthIndexedTree):
        return fixed_region(call, local_search)[0]
    region, _ = fixed_region(indexed, local_search_for(indexed.reduced))
    if region is None:
        return None
    arcs = np.unique(indexed.reduced.arc[region.problem.graph.origin])
    if (problem := restricted(call.reduced.problem, arcs[arcs >= 0])) is None:
        call.reduced.prove(math.inf, "reductions")
        return None
    return whole_region(problem)


def rounding(local_search: LocalSearch, problem: TreeProblem) -> Callable[[Floats], None]:
    """Return the heuristic for fractional solutions of a problem."""
    return paced(
        local_search.reduced.run, lambda values: follow_values(local_search, problem, values)
    )
