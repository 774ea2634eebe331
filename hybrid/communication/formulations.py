"""Branch-and-price-and-cut on the path or the tree formulation."""

import numpy as np
from scipy.sparse import csr_array

from core.communication.models import ForestModel
from core.communication.path_model import PathModel
from core.communication.trees import cheapest_tree
from core.decomposition import Columns, concatenated
from exact.branch_and_price import CutAndFixSettings
from exact.communication.cycles import cycle_cuts
from exact.communication.tree_model import TreeModel
from heuristics.communication.construction import shortest_path_trees
from heuristics.params import DesignParams
from hybrid.columns import price_and_branch
from hybrid.communication.local import first_design
from hybrid.communication.paths import check_paths, raise_bound, shortest_path_bound
from hybrid.communication.pipeline import MethodCall
from hybrid.effort import paced
from instances.arrays import Floats
from instances.errors import TooLargeError

_MOST_TREE_ENTRIES = 3_000_000


def _paths(call: MethodCall) -> tuple[ForestModel, Columns]:
    """Unless the plain formulation is asked for, the volume algorithm fixes edges first."""
    model, options = PathModel(call.reduced), call.options
    columns = [model.paths_within(np.arange(len(model.cost)))]
    if call.reduced.incumbent is not None:
        columns.append(model.paths_within(call.reduced.incumbent))
    if not (options.no_fixing or call.reduced.run.stopped):
        columns.append(raise_bound(call, model))
    return model, model.usable(concatenated(columns))


def _trees(call: MethodCall) -> tuple[ForestModel, Columns]:
    problem, model = call.reduced.problem, TreeModel(call.reduced, call.local_search.take)
    shortest = shortest_path_trees(problem, np.unique(problem.source), model.cost)
    trees = [
        call.local_search.tree,
        cheapest_tree(problem, problem.cost),
        *(tree for tree, _ in shortest),
    ]
    return model, model.columns_of(trees)


def branch_and_price(call: MethodCall) -> None:
    """Start from a good design, and solve the formulation that the options name."""
    problem, sources = call.reduced.problem, len(np.unique(call.reduced.problem.source))
    if call.options.formulation != "tree":
        check_paths(call.reduced)
    elif sources**2 * problem.nodes + 4 * len(problem.cost) > _MOST_TREE_ENTRIES:
        size = f"{sources:,} sources among {problem.nodes:,} nodes"
        raise TooLargeError(f"the trees of {size} would not fit in memory")
    first_design(call, DesignParams.current().communication_work)
    shortest_path_bound(call.reduced)
    solve_formulation(call)


def solve_formulation(call: MethodCall) -> None:
    """Search until the problem is solved or the run is stopped."""
    reduced, options, problem = call.reduced, call.options, call.reduced.problem
    if reduced.run.stopped:
        return
    model, columns = (_trees if options.formulation == "tree" else _paths)(call)

    def cuts(bought: Floats) -> tuple[csr_array, Floats]:
        """Where cuts are switched off, a search must still cut off a cycle that is bought whole."""
        if options.no_cuts:
            bought = bought * (bought > 1 - 1e-6) * (not options.relaxation)
        return cycle_cuts(problem, bought, reduced.run, closely=options.relaxation)

    bounds = model.problem.forced.astype(np.float64), model.allowed.astype(np.float64)
    settings = CutAndFixSettings(
        bounds, cuts, lazy_rows=not options.all_rows, fixing=not options.no_fixing
    )
    reduced.run.statistics["edges_left"] = int(model.allowed.sum())
    reduced.run.enter("branch-and-price", "the paths fit in memory")
    model_labels = (
        call.left.model_labels()
        if reduced.run.memory.in_use and isinstance(model, PathModel)
        else None
    )
    design = paced(reduced, call.local_search.follow)
    price_and_branch(reduced, model, columns, design, options, "equal", settings, model_labels)
