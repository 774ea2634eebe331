"""The exact methods for trees with loads, and how `auto` and `quick` choose between them.

The load-indexed bound is strong where every node is a customer, and weak where paths pass through
other nodes. There the multicommodity flows take its place. Neither sees limits on paths, and the
flows see no side rows; with those, the dual ascent and the LP take over when the search stalls.
"""

import contextlib
import math

import numpy as np

from core.trees.loads import load_graph, sources_of
from core.trees.problem import TreeProblem
from core.trees.reduced import ReducedTree
from hybrid.common import enter_method
from hybrid.trees.load_designs import LoadDesigns
from hybrid.trees.load_turns import QUICK_WORK, LoadMethod
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Ints
from instances.errors import InputError, TooLargeError

_MOST_FLOW_SIZE = 200_000_000
"""Of terminals times arcs, which is about the effort of one step on the flows' multipliers."""
_FEWEST_FLOW_STEPS = 100
_RATE_SHARES = 0.4, 0.7, 0.85, 1.0


def _first_design(call: MethodCall) -> LoadDesigns:
    if not len(call.reduced.problem.sides.capacity):
        cause = "needs demands, and capacities, supplies or cables that they can exceed"
        raise InputError(f"{call.network.instance.source}: {call.options.method} {cause}; use auto")
    designs = LoadDesigns(call)
    designs.first()
    enter_method(call.reduced.run, call.options)
    return designs


def load_indexed(call: MethodCall) -> None:
    """Run branch-and-cut on the load-indexed model as a method of its own."""
    from hybrid.trees.load_indexed import LoadIndexed

    designs = _first_design(call)
    if not call.reduced.run.stopped:
        LoadIndexed(call, designs, load_graph(call.reduced.problem)).solve()


def multicommodity(call: MethodCall) -> None:
    """Run branch-and-bound on the multicommodity flows as a method of its own."""
    from hybrid.trees.multicommodity import Multicommodity

    designs = _first_design(call)
    if not call.reduced.run.stopped:
        Multicommodity(call, designs, np.arange(len(call.reduced.edge))).solve()


def _load_indexed_if_strong(call: MethodCall, designs: LoadDesigns) -> LoadMethod | None:
    """Return that method if all nodes are customers, and the graph can tell their demands."""
    problem = call.reduced.problem
    customer = problem.terminal | (problem.sides.demand > 0) | (problem.partner >= 0)
    customer[sources_of(problem)[0]] = True
    if customer[problem.graph.head].all():
        with contextlib.suppress(TooLargeError):
            graph = load_graph(problem)
            if (graph.demand[graph.required] > 0).mean() > 0.6:
                from hybrid.trees.load_indexed import LoadIndexed

                return LoadIndexed(call, designs, graph)
    return None


def _after_ascent(reduced: ReducedTree) -> Ints:
    """Bound by dual ascents, without loads and with rates for them; return the arcs left."""
    from relaxations.dual_ascent.bounding import AscentBounder
    from relaxations.dual_ascent.linear_loads import linear_bound
    from relaxations.dual_ascent.region import narrow, whole_region

    reduced.run.enter("dual ascent", "it bounds fastest at any size")
    region, bounder = whole_region(reduced.problem), AscentBounder(reduced)
    bounder.most_work = QUICK_WORK
    if (inner := narrow(region)) is None:
        reduced.prove(math.inf, "reductions")
        return np.arange(0)
    bounded = bounder.bound(inner, region.layers, region.multipliers)
    reduced.prove(best := bounded.bound, "dual ascent", bounded.region)
    for share in _RATE_SHARES:  # The bound is about concave in the share.
        if reduced.run.stopped or (found := linear_bound(bounder, share)) <= best:
            break
        reduced.prove(best := found, "linear loads")
    return inner.problem.graph.origin[bounded.excess < np.inf]


def _limits_paths(problem: TreeProblem) -> bool:
    return bool(problem.deadline.any() or len(problem.sides.hops))


def settles_loads(call: MethodCall) -> bool:
    """Begin `auto` or `quick` on a problem with capacities; tell if there is nothing to add."""
    reduced, problem, is_auto = call.reduced, call.reduced.problem, call.options.method == "auto"
    designs, sees_all = _first_design(call), not _limits_paths(problem)
    if reduced.run.stopped:
        return True
    if (method := _load_indexed_if_strong(call, designs)) is None:
        usable = _after_ascent(reduced)
        most = _MOST_FLOW_SIZE if is_auto else QUICK_WORK // _FEWEST_FLOW_STEPS
        if reduced.run.stopped or problem.terminal.sum() * len(usable) > most:
            return reduced.run.stopped
        from hybrid.trees.multicommodity import Multicommodity

        method = Multicommodity(call, designs, usable)
        sees_all &= not len(problem.sides.rows.limit)
    if is_auto:
        method.solve(patient=sees_all)
        return reduced.run.stopped
    method.solve_briefly()
    return reduced.run.stopped or (sees_all and reduced.run.edges is not None)
