"""The strategy for a sparse graph with a path limit: the Lagrangian bound of the path model."""

import math

from hybrid.common import gap_of
from hybrid.effort import Share
from hybrid.heuristics import Heuristic
from hybrid.search import Parts, SearchStrategy
from hybrid.strategy import Strategy, WorkLimit
from hybrid.trees.ascent import suits_corridors
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Floats
from relaxations.paths import CorridorParams
lazy from exact.trees.path_search import PathSearch
lazy from heuristics.trees.local_search import LocalSearch
lazy from heuristics.trees.recombination import Recombination

_RECOMBINING = Share(0.11, 1.5)


def search(call: MethodCall, limit: WorkLimit) -> Strategy | None:
    """Search what the dual ascent has left of the root. The bound's flows guide the designs."""
    reduced, root = call.reduced, None if call.ascent is None else call.ascent[1].root
    if root is None or not suits_corridors(call, limit):
        return None

    def parts(local_search: LocalSearch) -> Parts[Floats]:
        designs = Recombination(local_search)
        recombining = Heuristic(designs.improve, lambda: designs.work, _RECOMBINING)
        return PathSearch(reduced, root), [recombining]

    return SearchStrategy(
        reduced,
        parts(call.local_search),
        lambda: parts(LocalSearch(reduced)),
        "lagrangian",
        f"the graph is sparse, and the dual ascent leaves {gap_of(reduced.run)}",
        root_work=0.7 * limit.left,
        branch_below=0 if limit.is_set else math.inf,
        claim=Share(0.33, 1.0, trial=CorridorParams.current().trial),
    )
