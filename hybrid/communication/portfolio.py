"""`auto` for communication trees: annealing, then the strongest search that fits in memory."""

from exact.communication.rooted_search import RootedSearch
from hybrid.communication.formulations import solve_formulation
from hybrid.communication.local import first_design
from hybrid.communication.paths import DESIGN_WORK, paths_fit, shortest_path_bound
from hybrid.communication.pipeline import Job

_FIRST_SWEEPS, _MOST_WORK = 30, 10**13


def auto(job: Job) -> None:
    """Where no search fits, anneal for ever longer until the run is stopped."""
    task, run, designer = job.task, job.task.run, first_design(job, DESIGN_WORK)
    shortest_path_bound(task, 10 * DESIGN_WORK)
    if run.stopped:
        return
    search = RootedSearch(task, designer.follow, designer.follow_work)
    if search.fits:
        search.solve()
        return
    run.phase, work = "improving", _FIRST_SWEEPS * designer.sweep_work
    designer.resume()
    designer.descend(chains=False)
    shortest_path_bound(task)
    while not run.stopped:
        designer.resume()
        designer.anneal(min(work, _MOST_WORK))
        work *= 2
        if paths_fit(task) and work > 30 * DESIGN_WORK:
            solve_formulation(job, designer)
