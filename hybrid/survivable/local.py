"""The heuristics for survivable networks as methods of their own. They give no bound."""

from heuristics import grasp as grasp_loop
from hybrid.survivable.pipeline import MethodCall

_NOISE = 1.0


def mstah(call: MethodCall) -> None:
    """Augment a Steiner tree."""
    call.local_search.mstah(hinted=call.hinted)


def vnd(call: MethodCall) -> None:
    """Descend from MSTAH, which follows a warm start."""
    local_search = call.local_search
    local_search.mstah(hinted=call.hinted)
    local_search.descend()


def grasp(call: MethodCall) -> None:
    """Descend from MSTAH on perturbed costs."""
    local_search = call.local_search

    def construct(randomised: bool) -> None:
        local_search.mstah(_NOISE * randomised, None if randomised else call.hinted)

    grasp_loop.grasp(call.reduced.run, construct, local_search.descend)
