"""The heuristics for communication trees: as methods of their own, and as the others' start."""

from heuristics import grasp as grasp_loop
from heuristics.communication.local_search import ENDLESS, LocalSearch
from heuristics.params import DesignParams
from hybrid.common import FIRST_DESIGN
from hybrid.communication.pipeline import MethodCall

_STARTS_WORK = 10_000_000_000
_ANNEALINGS, _LEAST_SWEEPS = 4, 30


def _descend_from_starts(
    call: MethodCall, local_search: LocalSearch, work: int, *, chains: bool
) -> None:
    """Where the work would not do for all starts, only the best and the warm one get it."""
    starts = local_search.starts(min(work // 4, _STARTS_WORK))
    starts = starts if work > 40 * local_search.sweep_work else starts[:1]
    starts = starts if call.hint is None else [call.hint, *starts]
    for tree in starts:
        local_search.take(tree)
        if call.reduced.run.stopped:
            break
        local_search.descend(work // len(starts), chains=chains)


def vnd(call: MethodCall) -> None:
    """Descend from each construction, and from a warm start."""
    _descend_from_starts(call, call.local_search, ENDLESS, chains=True)


def grasp(call: MethodCall) -> None:
    """Begin like `vnd`, and go on from randomised constructions."""
    local_search = call.local_search

    def construct(randomised: bool) -> None:
        if randomised:
            local_search.randomised()
        else:
            _descend_from_starts(call, local_search, ENDLESS, chains=False)

    grasp_loop.grasp(call.reduced.run, construct, local_search.descend)


def first_design(call: MethodCall, work: int, annealings: int = _ANNEALINGS) -> LocalSearch:
    """Construct, descend and anneal, each within about so much work."""
    reduced, local_search = call.reduced, call.local_search
    reduced.run.enter("designing", FIRST_DESIGN)
    _descend_from_starts(call, local_search, work, chains=False)
    each = min(DesignParams.current().sweeps * local_search.sweep_work, work)
    for _ in range(min(annealings, work // each)):
        if each >= _LEAST_SWEEPS * local_search.sweep_work and not reduced.run.stopped:
            local_search.resume()
            local_search.anneal(each)
    return local_search
