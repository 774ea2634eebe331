"""`quick` for survivable networks: two bounds and annealing, on a budget of work."""

from heuristics.survivable.local_search import Designer
from hybrid.survivable.bounds import first_design, pairs, root_bound, rounding
from hybrid.survivable.pipeline import Job
from preprocessing.survivable.bounding import Bounder

_WORK = 300_000_000
FEW_PAIRS = 400_000


def polish(job: Job, designer: Designer, effort: int = 1) -> None:
    """Anneal the best design, the longer the more customers it has."""
    task = job.task
    if task.best is not None and not task.run.stopped:
        task.run.enter("improving", "annealing gains most while bounds are slow")
        designer.resume(task.best)
        work = min(max(_WORK // 10, 2_000_000 * len(task.site.customer)), _WORK)
        designer.anneal(effort * work)
        designer.descend(effort * _WORK // 3)


def quick(job: Job) -> None:
    """With many customers cost sharing would be too slow to help, and is left out."""
    designer = first_design(job, with_bound=True)
    if pairs(job) <= FEW_PAIRS and not job.task.run.stopped:
        root_bound(job, Bounder(job.task, rounding(designer)), 2 * _WORK)
    polish(job, designer)
