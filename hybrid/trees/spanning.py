"""Spanning trees with degree limits: as a strategy, and as the method `spanning-tree`."""

import math

import numpy as np

from core.features import Feature
from core.trees.spanning import SpanningProblem, child_limits, spanning_problem
from hybrid.effort import NO_SHARE, Share
from hybrid.heuristics import Heuristic
from hybrid.scheduler import Scheduler
from hybrid.search import Parts, SearchStrategy
from hybrid.strategy import Strategy, WorkLimit
from hybrid.trees.pipeline import MethodCall
from instances.errors import InputError
from relaxations.degrees import SUPPORT, DegreeParams
lazy from exact.trees.degree_search import DegreeSearch
lazy from relaxations.degrees.bounding import SpanningBound

_IMPROVING = Share(0.25, 0.25)


def _spanning_problem(call: MethodCall) -> SpanningProblem | None:
    """Return the spanning tree relaxation, or `None` if a design may leave out nodes."""
    network = call.network
    # An edge has parallel arcs for its cables, of which a design need not use any given one.
    has_one_arc = network.loads is None or network.loads.capacity.shape[1] == 1
    is_kept = Feature.FORCED_EDGES in network.features and has_one_arc
    forced = network.instance.forced[network.user_edge] & is_kept
    return spanning_problem(call.reduced, np.append(forced, False)[call.reduced.edge])


def _strategy(call: MethodCall, spanning: SpanningProblem, work: float) -> Strategy:
    """With a limit on its `work`, it also ends once its best tree breaks another constraint."""
    first = DegreeSearch(call.reduced, spanning)

    def parts(own: DegreeSearch) -> Parts[SpanningBound]:
        def from_root(_guide: None) -> None:
            own.root = first.root
            own.improve(first.root)

        return own, [
            Heuristic(own.improve, lambda: own.local_search.work, _IMPROVING),
            Heuristic(from_root, lambda: own.local_search.work, NO_SHARE, follows=False),
        ]

    return SearchStrategy(
        call.reduced,
        parts(first),
        lambda: parts(DegreeSearch(call.reduced, spanning)),
        "spanning trees",
        "every node is required, and degree limits bind",
        root_work=work if spanning.exact else work / 2,
        most_work=work,
        wanted=lambda: work == math.inf or not first.rejected,
    )


def search(call: MethodCall, limit: WorkLimit) -> Strategy | None:
    """Search to the end if no other limit applies, and else briefly, as a relaxation."""
    if not child_limits(call.reduced.problem)[1].any() or not (spanning := _spanning_problem(call)):
        return None
    if spanning.exact:
        return _strategy(call, spanning, limit.left)
    params = DegreeParams.current()
    work = min(max(params.work_per_edge * len(spanning.u), params.least_work), params.most_work)
    return _strategy(call, spanning, min(work, limit.left / 2))


def spanning_tree(call: MethodCall) -> None:
    """Run the search as a method of its own, which refuses any other limit."""
    spanning, given = _spanning_problem(call), call.network.given or call.network.instance
    # Arcs that lead one way only also make the relaxation inexact, but are no reason to refuse.
    has_others = call.network.features not in SUPPORT.models or given.opening_cost.any()
    if spanning is None or (has_others and not spanning.exact):
        cause = (
            "needs every node to be required"
            if spanning is None
            else "keeps only max_children and forced edges, but other limits or costs apply"
        )
        raise InputError(f"{given.source}: spanning-tree {cause}; use auto")
    Scheduler(call.reduced, [_strategy(call, spanning, math.inf)]).run(call.options.threads)
