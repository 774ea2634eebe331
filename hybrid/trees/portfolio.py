"""`auto`: search on the dual ascent, and turn to an LP where side limits make that slow."""

from exact.trees.layered_graph import exact_graph
from heuristics.trees.designer import Designer
from hybrid.trees.cuts import CUT_LOG, branch_and_cut
from hybrid.trees.pipeline import Job
from hybrid.trees.start import start_search
from instances.errors import TooLargeError
from instances.trees.problem import is_constrained

_TRIAL_WORK = 150_000_000
_COPIES_PER_ARC = 4


def auto(job: Job) -> None:
    """Run until the task is solved or the run is stopped."""
    task, run, designer = job.task, job.task.run, Designer(job.task)
    constrained = is_constrained(task.problem)
    search, bounder = start_search(job, designer, CUT_LOG if constrained else 0)
    search.bound_root()
    tree, limit = search.tree(), search.work + _TRIAL_WORK
    run.phase = "branching"
    while tree is not None and tree.step():
        if constrained and search.work > limit:
            break
    if run.stopped:
        return
    search.bound_root()
    if search.root is None:
        return
    run.phase = "branch-and-cut"
    solver = branch_and_cut(job, designer, search.root, bounder)
    try:
        layered = exact_graph(search.root, _COPIES_PER_ARC * len(search.root.layers.base) + 5000)
    except TooLargeError:
        solver.solve_adaptively()
    else:
        solver.solve_layered(layered)
