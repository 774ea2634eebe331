"""How most methods begin: a good design, then dual ascent and fixing."""

from collections.abc import Callable

from core.trees.problem import TreeProblem
from exact.trees.ascent_search import AscentSearch
from heuristics.trees.guided import follow_values
from heuristics.trees.local_search import Designer
from hybrid.common import FIRST_DESIGN, enter_method, paced
from hybrid.trees.pipeline import Job
from instances.arrays import Floats
from preprocessing.trees.bounding import Bounder
from preprocessing.trees.region import Region

_ASCENT_WORK = 1_500_000_000


def first_design(job: Job, designer: Designer, work: int = 10_000_000) -> None:
    """Construct, descend and anneal briefly; a warm start's arcs are nearly free to build on."""
    task = job.task
    task.run.enter("designing", FIRST_DESIGN)
    designer.build(far_first=True)
    designer.descend(30 * work)
    if job.hinted.any():
        designer.build(weight=job.favouring(job.hinted))
        designer.descend(30 * work)
    if task.best is not None:
        designer.resume(task.best)
    designer.improve(min(work, 2000 * len(task.edge)))
    if task.best is None:
        designer.repair(10 * work)


def _features(job: Job) -> str:
    problem = job.task.problem
    nodes, rows = len(problem.terminal), len(problem.sides.rows.limit)
    delays = int((problem.deadline - problem.earliest).clip(0).max()) + 1
    return (
        f"{nodes:,} nodes and {len(job.task.edge):,} arcs are left, with "
        f"{problem.terminal.mean():.0%} terminals, up to {delays:,} arrival times at a node "
        f"and {rows:,} side rows"
    )


def start_search(job: Job, designer: Designer, log: int = 0) -> tuple[AscentSearch, Bounder]:
    """Find a first design and set up the ascent, which logs its cuts in `log` words."""
    first_design(job, designer)
    job.task.run.enter("dual ascent", f"it bounds fastest at any size; {_features(job)}")
    bounder = Bounder(job.task, log)
    bounder.most_work = _ASCENT_WORK
    return AscentSearch(job.task, designer, bounder), bounder


def search_to_the_end(job: Job) -> None:
    """Finish on the dual ascent alone, whose arithmetic is exact at any magnitude."""
    search, _ = start_search(job, Designer(job.task))
    search.bound_root()
    if tree := search.tree():
        tree.finish()


def fixed_region(job: Job, designer: Designer, log: int = 0) -> tuple[Region | None, Bounder]:
    """Return what is left for a named method, after fixing unless that is switched off."""
    search, bounder = start_search(job, designer, log)
    if not job.options.no_fixing:
        search.bound_root()
    enter_method(job.task.run, job.options)
    return None if job.task.run.stopped else search.root, bounder


def rounding(designer: Designer, problem: TreeProblem) -> Callable[[Floats], None]:
    """Return the heuristic for fractional solutions of a problem."""
    return paced(designer.task.run, lambda values: follow_values(designer, problem, values))
