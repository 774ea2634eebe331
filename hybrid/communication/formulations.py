"""Branch-and-price-and-cut on the path or the tree formulation."""

import numpy as np
from scipy.sparse import csr_array

from core.communication.models import ForestModel
from core.communication.path_model import PathModel
from core.communication.trees import cheapest_tree
from core.decomposition import Columns, concatenated
from exact.branch_and_price import Tactics
from exact.communication.cycles import cycle_cuts
from exact.communication.tree_model import TreeModel
from heuristics.communication.construction import shortest_path_trees
from heuristics.communication.local_search import Designer
from hybrid.columns import price_and_branch
from hybrid.common import paced
from hybrid.communication.local import first_design
from hybrid.communication.paths import DESIGN_WORK, check_paths, raise_bound, shortest_path_bound
from hybrid.communication.pipeline import Job
from instances.arrays import Floats
from instances.errors import TooLargeError

_MOST_TREE_ENTRIES = 3_000_000


def _paths(job: Job, designer: Designer) -> tuple[ForestModel, Columns]:
    """Unless the plain formulation is asked for, the volume algorithm fixes edges first."""
    model, options = PathModel(job.task), job.options
    columns = [model.paths_within(np.arange(len(model.cost)))]
    if job.task.best is not None:
        columns.append(model.paths_within(job.task.best))
    if not (options.no_fixing or options.relaxation or job.task.run.stopped):
        columns.append(raise_bound(job, designer, model))
    return model, model.usable(concatenated(columns))


def _trees(job: Job, designer: Designer) -> tuple[ForestModel, Columns]:
    problem, model = job.task.problem, TreeModel(job.task, designer.take)
    shortest = shortest_path_trees(problem, np.unique(problem.source), model.cost)
    trees = [designer.tree, cheapest_tree(problem, problem.cost), *(tree for tree, _ in shortest)]
    return model, model.columns_of(trees)


def branch_and_price(job: Job) -> None:
    """Start from a good design, and solve the formulation that the options name."""
    problem, sources = job.task.problem, len(np.unique(job.task.problem.source))
    if job.options.formulation != "tree":
        check_paths(job.task)
    elif sources**2 * problem.nodes + 4 * len(problem.cost) > _MOST_TREE_ENTRIES:
        size = f"{sources:,} sources among {problem.nodes:,} nodes"
        raise TooLargeError(f"the trees of {size} would not fit in memory")
    designer = first_design(job, DESIGN_WORK)
    shortest_path_bound(job.task)
    solve_formulation(job, designer)


def solve_formulation(job: Job, designer: Designer) -> None:
    """Search until the task is solved or the run is stopped."""
    task, options, problem = job.task, job.options, job.task.problem
    if task.run.stopped:
        return
    model, columns = (_trees if options.formulation == "tree" else _paths)(job, designer)

    def cuts(bought: Floats) -> tuple[csr_array, Floats]:
        """A cycle that is bought whole must be cut off even where cuts are switched off."""
        seen = bought * (bought > 1 - 1e-6) if options.no_cuts else bought
        return cycle_cuts(problem, seen, task.run)

    bounds = model.problem.forced.astype(np.float64), model.allowed.astype(np.float64)
    tactics = Tactics(bounds, cuts, lazy_rows=not options.all_rows, fixing=not options.no_fixing)
    task.run.statistics["edges_left"] = int(model.allowed.sum())
    task.run.enter("branch-and-price", "the paths fit in memory")
    legend = job.left.legend() if task.run.memory.in_use and isinstance(model, PathModel) else None
    design = paced(task.run, designer.follow)
    price_and_branch(task, model, columns, design, options, "equal", tactics, legend)
