"""How most methods begin: a good design, then dual ascent and fixing."""

from collections.abc import Callable

from core.trees.problem import TreeProblem, is_constrained
from exact.trees.ascent_search import AscentSearch
from heuristics.trees.guided import follow_values
from heuristics.trees.local_search import LocalSearch
from hybrid.common import FIRST_DESIGN, enter_method, paced
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Floats
from preprocessing.trees.bounding import Bounder
from preprocessing.trees.region import Region

_ASCENT_WORK = 1_500_000_000
_TINY = 16
"""With so few nodes and no side limits, the search is over before annealing would pay."""


def first_design(call: MethodCall, local_search: LocalSearch, work: int = 10_000_000) -> None:
    """Construct, descend and anneal briefly; a warm start's arcs are nearly free to build on."""
    reduced = call.reduced
    reduced.run.enter("designing", FIRST_DESIGN)
    local_search.build(far_first=True)
    local_search.descend(30 * work)
    if call.hinted.any():
        local_search.build(weight=call.favouring(call.hinted))
        local_search.descend(30 * work)
    if reduced.incumbent is not None:
        local_search.resume(reduced.incumbent)
    local_search.improve(min(work, 2000 * len(reduced.edge)))
    if reduced.incumbent is None:
        local_search.repair(10 * work)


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
    call: MethodCall, local_search: LocalSearch, log: int = 0
) -> tuple[AscentSearch, Bounder]:
    """Find a first design and set up the ascent, which logs its cuts in `log` words."""
    problem = call.reduced.problem
    if call.options.method == "auto" and len(problem.terminal) <= _TINY:
        local_search.constructs_only = not is_constrained(problem)
    first_design(call, local_search)
    call.reduced.run.enter("dual ascent", f"it bounds fastest at any size; {_features(call)}")
    bounder = Bounder(call.reduced, log)
    bounder.most_work = _ASCENT_WORK
    return AscentSearch(call.reduced, local_search, bounder), bounder


def search_to_the_end(call: MethodCall) -> None:
    """Finish on the dual ascent alone, whose arithmetic is exact at any magnitude."""
    search, _ = start_search(call, LocalSearch(call.reduced))
    search.bound_root()
    if tree := search.tree():
        tree.finish()


def fixed_region(
    call: MethodCall, local_search: LocalSearch, log: int = 0
) -> tuple[Region | None, Bounder]:
    """Return what is left for a named method, after fixing unless that is switched off."""
    search, bounder = start_search(call, local_search, log)
    if not call.options.no_fixing:
        search.bound_root()
    enter_method(call.reduced.run, call.options)
    return None if call.reduced.run.stopped else search.root, bounder


def rounding(local_search: LocalSearch, problem: TreeProblem) -> Callable[[Floats], None]:
    """Return the heuristic for fractional solutions of a problem."""
    return paced(
        local_search.reduced.run, lambda values: follow_values(local_search, problem, values)
    )
