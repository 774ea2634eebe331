"""`auto` for communication trees: annealing, then the strongest search that fits in memory."""

import functools

from core.communication.path_model import PathModel
from core.communication.reduced import ReducedCommunication
from exact.communication.rooted_search import RootedSearch
from heuristics.communication.local_search import LocalSearch
from hybrid.common import MANY_NODES
from hybrid.communication.formulations import solve_formulation
from hybrid.communication.local import first_design
from hybrid.communication.paths import DESIGN_WORK, paths_fit, raise_bound, shortest_path_bound
from hybrid.communication.pipeline import MethodCall
from hybrid.communication.points import keep_point, recalled_point
from hybrid.threads import SearchWorker, WorkerThreads
from relaxations.rooted.model import roots_of

_FIRST_SWEEPS, _MOST_WORK = 30, 10**13


def _worker(reduced: ReducedCommunication) -> SearchWorker:
    local_search = LocalSearch(reduced)
    search = RootedSearch(reduced, local_search.follow, local_search.follow_work)

    def improve() -> None:
        local_search.resume()
        local_search.anneal(_FIRST_SWEEPS * local_search.sweep_work)

    return SearchWorker(local_search.follow, improve, search.expand)


def _anneal(call: MethodCall, local_search: LocalSearch, *, with_lp: bool) -> None:
    """Anneal for ever longer, and turn to the path formulation if that fits.

    Without an LP solver, the volume algorithm's bound on that formulation ends the run.
    """
    reduced, run, work = call.reduced, call.reduced.run, _FIRST_SWEEPS * local_search.sweep_work
    run.enter("improving", f"{_features(reduced)} are too many for the rooted search")
    local_search.resume()
    local_search.descend(chains=False)
    shortest_path_bound(reduced)
    while not run.stopped:
        local_search.resume()
        local_search.anneal(min(work, _MOST_WORK))
        work *= 2
        if paths_fit(reduced) and work > 30 * DESIGN_WORK:
            if with_lp:
                solve_formulation(call, local_search)
            else:
                raise_bound(call, local_search, PathModel(reduced))
            return


def _features(reduced: ReducedCommunication) -> str:
    problem = reduced.problem
    return (
        f"{problem.nodes:,} nodes, {len(problem.cost):,} edges and {len(problem.amount):,} demands"
    )


def without_lp(call: MethodCall) -> None:
    """Take over from a method whose solver has failed."""
    auto(call, with_lp=False)


def auto(call: MethodCall, *, with_lp: bool = True) -> None:
    """The first annealing is left out where a worker soon does it, or an earlier run did."""
    reduced, run = call.reduced, call.reduced.run
    start = recalled_point(call, roots_of(reduced.problem)) if run.memory.in_use else None
    alone = start is None and (call.options.threads == 1 or reduced.problem.nodes >= MANY_NODES)
    local_search = (
        first_design(call, DESIGN_WORK) if alone else first_design(call, DESIGN_WORK // 10, 0)
    )
    with WorkerThreads(run, call.options.threads, functools.partial(_worker, reduced)) as workers:
        shortest_path_bound(reduced, 10 * DESIGN_WORK)
        if run.stopped:
            return
        search = RootedSearch(
            reduced, workers.delegating(local_search.follow), local_search.follow_work
        )
        if not search.fits:
            _anneal(call, local_search, with_lp=with_lp)
            return
        if run.memory.keeps:
            search.on_root_point = functools.partial(keep_point, call, search.roots)
        run.enter(
            "rooted search", f"it has the strongest bound, and {_features(reduced)} fit in it"
        )
        workers.finish(search.tree(start))
