"""`quick`: the start of the search on dual ascent, on a budget that grows with the graph."""

from heuristics.trees.depth_search import local_search_for
from hybrid.trees.depths import by_depth
from hybrid.trees.pipeline import MethodCall
from hybrid.trees.special_cases import settles_special_case
from hybrid.trees.start import start_search

_LEAST_WORK, _MOST_WORK, _WORK_PER_ARC = 150_000_000, 900_000_000, 8000
_REPAIR_WORK = 400_000_000


def quick(call: MethodCall) -> None:
    """Bound, branch for a while, and spend what is left on the incumbent."""
    if settles_special_case(call):
        return
    call = by_depth(call)
    reduced, local_search = call.reduced, local_search_for(call.reduced)
    budget = min(max(_WORK_PER_ARC * len(reduced.edge), _LEAST_WORK), _MOST_WORK)
    search, bounder = start_search(call, local_search)
    bounder.most_work = budget // 2
    before = search.work
    search.work_limit = before + budget // 2
    search.bound_root()
    tree = search.tree()
    root_work = search.work - before
    while tree is not None and search.work + root_work // 2 < search.work_limit and tree.step():
        pass
    reduced.run.enter("improving", "work is left")
    if reduced.incumbent is None:
        local_search.resume()
        local_search.repair(_REPAIR_WORK)
    if reduced.incumbent is not None and not reduced.run.stopped:
        local_search.resume(reduced.incumbent)
        local_search.improve(budget // 2)
        local_search.descend(budget // 8)
