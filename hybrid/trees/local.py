"""The heuristics as methods of their own. They give no bound."""

from heuristics import grasp as grasp_loop
from heuristics.trees.kruskal import kruskal_forest
from heuristics.trees.local_search import Designer
from hybrid.trees.pipeline import Job

_REPAIR_WORK = 400_000_000
_NOISE = 0.4


def _by_paths(job: Job, designer: Designer) -> None:
    weight = job.favouring(job.hinted)
    designer.build(weight=weight, serve_all=not job.hinted.any(), far_first=True)
    designer.drop_customers()


def _by_kruskal(job: Job, designer: Designer, noise: float = 0.0) -> None:
    """Merge a forest, then join its sub-roots by timely paths on which its edges are free."""
    task = job.task
    forest = kruskal_forest(task.problem, task.edge >= 0, task.run.rng, noise, task.run.stop)
    designer.build(weight=job.favouring(forest), serve_all=True, far_first=True)
    designer.drop_customers()


def shortest_paths(job: Job) -> None:
    """Attach the terminals by cheapest timely paths."""
    designer = Designer(job.task)
    _by_paths(job, designer)
    designer.repair(_REPAIR_WORK)


def kruskal(job: Job) -> None:
    """Run the Kruskal-based construction."""
    designer = Designer(job.task)
    _by_kruskal(job, designer)
    designer.repair(_REPAIR_WORK)


def vnd(job: Job) -> None:
    """Descend from the shortest-path construction, or from the warm start."""
    designer = Designer(job.task)
    _by_paths(job, designer)
    designer.descend()
    designer.repair(_REPAIR_WORK)


def grasp(job: Job) -> None:
    """Descend from randomised Kruskal-based constructions."""
    designer = Designer(job.task)

    def construct(randomised: bool) -> None:
        if job.hinted.any() and not randomised:
            _by_paths(job, designer)
        else:
            _by_kruskal(job, designer, _NOISE * randomised)

    def improve() -> None:
        designer.descend()
        designer.repair(_REPAIR_WORK // 30)

    grasp_loop.grasp(job.task.run, construct, improve)
