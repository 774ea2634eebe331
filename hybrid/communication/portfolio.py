"""`auto` for communication trees: annealing, then the strongest search that fits in memory."""

import functools

from core.communication.path_model import PathModel
from core.communication.reduced import Task
from exact.communication.rooted import roots_of
from exact.communication.rooted_search import RootedSearch
from heuristics.communication.local_search import Designer
from hybrid.communication.formulations import solve_formulation
from hybrid.communication.local import first_design
from hybrid.communication.paths import DESIGN_WORK, paths_fit, raise_bound, shortest_path_bound
from hybrid.communication.pipeline import Job
from hybrid.communication.points import keep_point, recalled_point
from hybrid.threads import Mate, Team

_FIRST_SWEEPS, _MOST_WORK = 30, 10**13


def _mate(task: Task) -> Mate:
    designer = Designer(task)
    search = RootedSearch(task, designer.follow, designer.follow_work)

    def improve() -> None:
        designer.resume()
        designer.anneal(_FIRST_SWEEPS * designer.sweep_work)

    return Mate(designer.follow, improve, search.expand)


def _anneal(job: Job, designer: Designer, *, with_lp: bool) -> None:
    """Anneal for ever longer, and turn to the path formulation if that fits.

    Without an LP solver, the volume algorithm's bound on that formulation ends the run.
    """
    task, run, work = job.task, job.task.run, _FIRST_SWEEPS * designer.sweep_work
    run.enter("improving", f"{_features(task)} are too many for the rooted search")
    designer.resume()
    designer.descend(chains=False)
    shortest_path_bound(task)
    while not run.stopped:
        designer.resume()
        designer.anneal(min(work, _MOST_WORK))
        work *= 2
        if paths_fit(task) and work > 30 * DESIGN_WORK:
            if with_lp:
                solve_formulation(job, designer)
            else:
                raise_bound(job, designer, PathModel(task))
            return


def _features(task: Task) -> str:
    problem = task.problem
    return (
        f"{problem.nodes:,} nodes, {len(problem.cost):,} edges and {len(problem.amount):,} demands"
    )


def without_lp(job: Job) -> None:
    """Take over from a method whose solver has failed."""
    auto(job, with_lp=False)


def auto(job: Job, *, with_lp: bool = True) -> None:
    """The first annealing is left out where a mate does it, or an earlier run has done it."""
    task, run = job.task, job.task.run
    start = recalled_point(job, roots_of(task.problem)) if run.memory.in_use else None
    alone = job.options.threads == 1 and start is None
    designer = first_design(job, DESIGN_WORK) if alone else first_design(job, DESIGN_WORK // 10, 0)
    with Team(run, job.options.threads, functools.partial(_mate, task)) as team:
        shortest_path_bound(task, 10 * DESIGN_WORK)
        if run.stopped:
            return
        search = RootedSearch(task, team.relieving(designer.follow), designer.follow_work)
        if not search.fits:
            _anneal(job, designer, with_lp=with_lp)
            return
        if run.memory.keeps:
            search.on_root_point = functools.partial(keep_point, job, search.roots)
        run.enter("rooted search", f"it has the strongest bound, and {_features(task)} fit in it")
        team.finish(search.tree(start))
