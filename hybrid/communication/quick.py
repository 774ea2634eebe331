"""`quick` for communication trees: annealing, and the best bound that a budget of work allows."""

from core.communication.path_model import PathModel
from exact.communication.rooted_search import RootedSearch
from hybrid.communication.local import first_design
from hybrid.communication.paths import raise_bound, shortest_path_bound
from hybrid.communication.pipeline import MethodCall
from hybrid.communication.points import recalled_point

_LEAST_WORK, _MOST_WORK, _WORK_PER_PAIR = 1_000_000_000, 4_000_000_000, 400_000
_LEAST_STEPS, _LEAST_ROUNDS = 400, 30
"""With fewer than these, neither bound is likely to pass that of the shortest paths."""


def quick(call: MethodCall) -> None:
    """The budget grows with the graph from 50 to 100 nodes."""
    reduced, problem = call.reduced, call.reduced.problem
    work = min(max(_WORK_PER_PAIR * problem.nodes**2, _LEAST_WORK), _MOST_WORK)
    local_search = first_design(call, work // 2)
    shortest_path_bound(reduced, work // 2)
    if reduced.run.stopped:
        return
    search = RootedSearch(reduced, local_search.follow, local_search.follow_work)
    rounds = work // (len(problem.amount) * (40 * problem.nodes + 4 * len(problem.cost)))
    if search.fits and search.work_for(_LEAST_STEPS) <= work:
        reduced.run.enter("rooted search", "it fits the budget")
        search.solve(work, recalled_point(call, search.roots))
    elif rounds >= _LEAST_ROUNDS:
        raise_bound(call, local_search, PathModel(reduced), rounds)
