"""Tell when the methods for loads, degrees or plain trees apply, and load them only then."""

from core.trees.spanning import child_limits
from heuristics.trees.local_search import LocalSearch
from hybrid.trees.pipeline import MethodCall
from hybrid.trees.spanning import spanning_problem_of
from hybrid.trees.start import start_search
from preprocessing.trees.network import is_plain

_MOST_ARCS = 3000
_DESIGN_WORK, _ASCENT_WORK, _BRANCHING_WORK = 200_000, 6_000_000, 2_000_000


def settles_special_case(call: MethodCall) -> bool:
    """Begin `auto` or `quick` with the methods for a special case; tell if that was all."""
    if call.options.method == "auto" and not call.options.no_reductions and is_plain(call.network):
        return _settles_plain(call)
    if len(call.reduced.problem.sides.capacity):
        from hybrid.trees.loads import settles_loads

        if settles_loads(call):
            return True
    return _settles_degrees(call)


def _settles_plain(call: MethodCall) -> bool:
    """A first design and a few ascents settle easy instances, which then load nothing more."""
    run = call.reduced.run
    search, bounder = start_search(call, LocalSearch(call.reduced), design_work=_DESIGN_WORK)
    bounder.most_work, search.work_limit = _ASCENT_WORK, search.work + _ASCENT_WORK
    if len(call.reduced.edge) <= _MOST_ARCS and not run.stopped:
        search.bound_root()
        tree = search.tree()
        while tree is not None and search.work < _BRANCHING_WORK and tree.step():
            pass
    if not run.stopped:
        from hybrid.steiner.methods import solve_plain

        solve_plain(call)
    return run.stopped


def _settles_degrees(call: MethodCall) -> bool:
    problem = call.reduced.problem
    if not len(problem.sides.rows.limit) or not child_limits(problem)[1].any():
        return False
    if (spanning := spanning_problem_of(call)) is None:
        return False
    from hybrid.trees import degrees

    if spanning.exact and call.options.method == "auto":
        degrees.search_to_the_end(call, spanning)
    else:
        degrees.search_briefly(call, spanning)
    run = call.reduced.run
    return run.stopped or (spanning.exact and run.edges is not None)
