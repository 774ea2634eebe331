"""Bounds from paths: each demand's shortest one, and Lagrangian decomposition with fixing."""

import math

import numpy as np

from core.communication.distances import new_paths, spread
from core.communication.path_model import PathModel
from core.communication.reduced import Task
from core.decomposition import Columns, Prices, safe_sum
from heuristics.communication.local_search import Designer
from heuristics.lagrangian import decompose
from hybrid.common import paced
from hybrid.communication.local import first_design
from hybrid.communication.pipeline import Job
from instances.arrays import sums
from instances.errors import TooLargeError
from preprocessing.communication.fixing import probe

DESIGN_WORK = 1_000_000_000
_MOST_PAIRS = 3_000_000


def paths_fit(task: Task) -> bool:
    """Tell whether there is room for a multiplier or row for each edge that a demand may try."""
    problem = task.problem
    return len(problem.amount) * min(len(problem.cost), 4 * problem.nodes**0.5) <= _MOST_PAIRS


def check_paths(task: Task) -> None:
    """Refuse a task whose paths do not fit."""
    if not paths_fit(task):
        size = f"{len(task.problem.amount):,} demands among {task.problem.nodes:,} nodes"
        raise TooLargeError(f"the paths of {size} would not fit in memory")


def shortest_path_bound(task: Task, work: float = math.inf) -> None:
    """No demand does better than its shortest path. The largest sources count first."""
    if task.run.stopped:
        return
    problem, paths, bound = task.problem, new_paths(task.problem), 0.0
    first, toll = np.searchsorted(problem.source, np.arange(problem.nodes + 1)), 0 * problem.cost
    sent = sums(problem.source, problem.amount, problem.nodes)
    for source in np.argsort(-sent, kind="stable")[: np.count_nonzero(sent)].tolist():
        if task.run.stopped or 3 * paths.work[0] > work:
            break
        spread(problem, source, 1.0, toll, paths)
        own = slice(first[source], first[source + 1])
        bound += float(problem.amount[own] @ paths.distance[problem.target[own]])
        task.prove(safe_sum(bound))


def _fix(model: PathModel, prices: Prices) -> None:
    task, edges = model.task, len(model.cost)
    least = model.price(prices, model.load, 1)[1]
    weight = -prices.shared * len(least) - sums(prices.item, prices.extra, edges)
    tree = np.flatnonzero(model.buy(weight))
    gap = task.cutoff - safe_sum(least.sum(), weight[tree].sum())
    fixed = probe(model.problem, tree, np.where(model.allowed, weight, np.inf), gap)
    model.allowed &= fixed.allowed
    model.problem = model.problem._replace(forced=model.problem.forced | fixed.forced)


def raise_bound(job: Job, designer: Designer, model: PathModel, rounds: int = 5000) -> Columns:
    """Run the volume algorithm, fixing edges as it goes unless that is off."""

    def review(prices: Prices) -> bool:
        if not job.options.no_fixing:
            _fix(model, prices)
        return True

    run = job.task.run
    run.enter("volume algorithm", "it fixes edges and finds columns for the path formulation")
    legend = job.left.legend() if run.memory.in_use else None
    return decompose(job.task, model, paced(run, designer.follow), rounds, review, legend)


def lagrangian(job: Job) -> None:
    """Run the volume algorithm, and improve the designs that its paths suggest."""
    check_paths(job.task)
    designer = first_design(job, DESIGN_WORK)
    shortest_path_bound(job.task)
    if not job.task.run.stopped:
        raise_bound(job, designer, PathModel(job.task))
