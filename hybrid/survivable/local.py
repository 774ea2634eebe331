"""The heuristics for survivable networks as methods of their own. They give no bound."""

from heuristics import grasp as grasp_loop
from heuristics.survivable.local_search import LocalSearch
from hybrid.survivable.pipeline import MethodCall

_NOISE = 1.0


def mstah(call: MethodCall) -> None:
    """Augment a Steiner tree."""
    LocalSearch(call.reduced).mstah(hinted=call.hinted)


def vnd(call: MethodCall) -> None:
    """Descend from MSTAH, which follows a warm start."""
    local_search = LocalSearch(call.reduced)
    local_search.mstah(hinted=call.hinted)
    local_search.descend()


def grasp(call: MethodCall) -> None:
    """Descend from MSTAH on perturbed costs."""
    local_search = LocalSearch(call.reduced)

    def construct(randomised: bool) -> None:
        local_search.mstah(_NOISE * randomised, None if randomised else call.hinted)

    grasp_loop.grasp(call.reduced.run, construct, local_search.descend)
