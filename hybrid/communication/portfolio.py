"""`auto` and `quick` for communication trees: annealing, then the rooted search where it fits."""

import numpy as np

from exact.communication.rooted_search import RootedSearch
from hybrid.common import paced
from hybrid.communication.local import first_design
from hybrid.communication.paths import DESIGN_WORK, raise_bound, shortest_path_bound
from hybrid.communication.pipeline import Job
from instances.communication.path_model import PathModel

_LEAST_STEPS = 250
"""With fewer steps, the rooted bound is seldom above that of the shortest paths."""


def quick(job: Job) -> None:
    """Search like `auto`, on a budget of work that grows with the graph up to 100 nodes."""
    task, problem = job.task, job.task.problem
    work = int(np.clip(400_000 * problem.nodes**2, 1_000_000_000, 4_000_000_000))
    designer = first_design(job, work // 2)
    shortest_path_bound(task, work // 2)
    if task.run.stopped:
        return
    search = RootedSearch(task, paced(task.run, designer.follow))
    rounds = work // (len(problem.amount) * (40 * problem.nodes + 4 * len(problem.cost)))
    if search.fits and search.work_for(_LEAST_STEPS) <= work:
        task.run.phase = "bounding"
        search.solve(work)
    elif rounds > 1:
        raise_bound(job, designer, PathModel(task), rounds)


def auto(job: Job) -> None:
    """Where the rooted search would not fit in memory, anneal for ever longer between bounds."""
    task, designer, work = job.task, first_design(job, DESIGN_WORK), DESIGN_WORK
    shortest_path_bound(task)
    if task.run.stopped:
        return
    search = RootedSearch(task, paced(task.run, designer.follow))
    if search.fits:
        task.run.phase = "branch-and-bound"
        search.solve()
