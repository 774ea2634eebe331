"""The methods on layered graphs: `layered` and `alf`."""

from exact.trees.branch_and_cut import BranchAndCut
from exact.trees.layered_graph import exact_graph
from heuristics.trees.depth_search import local_search_for
from heuristics.trees.local_search import LocalSearch
from hybrid.trees.pipeline import MethodCall
from hybrid.trees.start import fixed_by_depth, fixed_region, rounding
from instances.errors import TooLargeError
from relaxations.dual_ascent.bounding import AscentBounder
from relaxations.dual_ascent.region import Region

CUT_LOG = 2_000_000


def branch_and_cut(
    call: MethodCall, local_search: LocalSearch, region: Region, bounder: AscentBounder
) -> BranchAndCut:
    """Set up branch-and-cut on a region, with the cuts of the last ascent."""
    design = rounding(local_search, region.problem)
    return BranchAndCut(
        call.reduced, region, bounder.cuts(), design, separate=not call.options.no_cuts
    )


def layered(call: MethodCall) -> None:
    """Solve on the whole layered graph: by depth and time or, if that is too large, by time."""
    indexed = fixed_by_depth(call)
    try:
        _layered(indexed)
    except TooLargeError:
        if indexed is call:
            raise
        _layered(call)


def _layered(call: MethodCall) -> None:
    local_search = local_search_for(call.reduced)
    region, bounder = fixed_region(call, local_search, CUT_LOG)
    if region is not None:
        branch_and_cut(call, local_search, region, bounder).solve_layered(exact_graph(region))


def alf(call: MethodCall) -> None:
    """Solve on a layered graph that grows where it is needed."""
    call = fixed_by_depth(call)
    local_search = local_search_for(call.reduced)
    region, bounder = fixed_region(call, local_search, CUT_LOG)
    if region is not None:
        branch_and_cut(call, local_search, region, bounder).solve_adaptively()
