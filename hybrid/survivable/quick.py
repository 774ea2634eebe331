"""`quick` for survivable networks: two bounds and annealing, on a budget of work."""

from heuristics.survivable.local_search import LocalSearch
from hybrid.survivable.bounds import first_design, pairs, root_bound, rounding
from hybrid.survivable.pipeline import MethodCall
from relaxations.cost_sharing.bounding import SharingBounder

_WORK = 300_000_000
FEW_PAIRS = 400_000


def polish(call: MethodCall, local_search: LocalSearch, effort: int = 1) -> None:
    """Anneal the incumbent, the longer the more customers it has."""
    reduced = call.reduced
    if reduced.incumbent is not None and not reduced.run.stopped:
        reduced.run.enter("improving", "annealing gains most while bounds are slow")
        local_search.resume(reduced.incumbent)
        work = min(max(_WORK // 10, 2_000_000 * len(reduced.problem.customer)), _WORK)
        local_search.anneal(effort * work)
        local_search.descend(effort * _WORK // 3)


def quick(call: MethodCall) -> None:
    """With many customers cost sharing would be too slow to help, and is left out."""
    local_search = first_design(call, with_bound=True)
    if pairs(call) <= FEW_PAIRS and not call.reduced.run.stopped:
        root_bound(call, SharingBounder(call.reduced, rounding(local_search)), 2 * _WORK)
    polish(call, local_search)
