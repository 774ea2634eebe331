"""`quick`: the start of the search on dual ascent, on a budget that grows with the graph."""

from heuristics.trees.local_search import Designer
from hybrid.trees.pipeline import Job
from hybrid.trees.start import start_search

_LEAST_WORK, _MOST_WORK, _WORK_PER_ARC = 150_000_000, 900_000_000, 8000
_REPAIR_WORK = 400_000_000


def quick(job: Job) -> None:
    """Bound, branch for a while, and spend what is left on the best design."""
    task, designer = job.task, Designer(job.task)
    budget = min(max(_WORK_PER_ARC * len(task.edge), _LEAST_WORK), _MOST_WORK)
    search, bounder = start_search(job, designer)
    bounder.most_work = budget // 2
    before = search.work
    search.work_limit = before + budget // 2
    search.bound_root()
    tree = search.tree()
    root_work = search.work - before
    while tree is not None and search.work + root_work // 2 < search.work_limit and tree.step():
        pass
    task.run.enter("improving", "work is left")
    if task.best is None:
        designer.resume()
        designer.repair(_REPAIR_WORK)
    if task.best is not None and not task.run.stopped:
        designer.resume(task.best)
        designer.improve(budget // 2)
        designer.descend(budget // 8)
