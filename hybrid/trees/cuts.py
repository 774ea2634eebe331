"""The methods on layered graphs: `layered` and `alf`."""

from exact.trees.branch_and_cut import BranchAndCut
from exact.trees.layered_graph import exact_graph
from heuristics.trees.local_search import Designer
from hybrid.trees.pipeline import Job
from hybrid.trees.start import fixed_region, rounding
from preprocessing.trees.bounding import Bounder
from preprocessing.trees.region import Region

CUT_LOG = 2_000_000


def branch_and_cut(job: Job, designer: Designer, region: Region, bounder: Bounder) -> BranchAndCut:
    """Set up branch-and-cut on a region, with the cuts of the last ascent."""
    design = rounding(designer, region.problem)
    return BranchAndCut(job.task, region, bounder.cuts(), design, separate=not job.options.no_cuts)


def layered(job: Job) -> None:
    """Solve on the whole layered graph."""
    designer = Designer(job.task)
    region, bounder = fixed_region(job, designer, CUT_LOG)
    if region is not None:
        branch_and_cut(job, designer, region, bounder).solve_layered(exact_graph(region))


def alf(job: Job) -> None:
    """Solve on a layered graph that grows where it is needed."""
    designer = Designer(job.task)
    region, bounder = fixed_region(job, designer, CUT_LOG)
    if region is not None:
        branch_and_cut(job, designer, region, bounder).solve_adaptively()
