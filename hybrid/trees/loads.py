"""The strategies and the named methods for trees with loads.

The load-indexed bound is strong where every node is a customer, and weak where paths pass through
other nodes. There the multicommodity flows take its place.
"""

import contextlib
import math

import numpy as np

from core.features import Feature, Support
from core.trees.loads import sources_of
from heuristics.params import DesignParams
from heuristics.trees.load_designs import LoadDesigns
from hybrid.common import FIRST_DESIGN, enter_method
from hybrid.effort import Share
from hybrid.heuristics import Heuristic
from hybrid.scheduler import Scheduler
from hybrid.search import Parts, SearchStrategy
from hybrid.strategy import Strategy, WorkLimit
from hybrid.trees import first_design as general
from hybrid.trees.pipeline import MethodCall
from instances.arrays import Ints
from instances.errors import InputError, TooLargeError
from relaxations import flows, loads
from relaxations.loads.graph import LoadGraph, load_graph
lazy from exact.trees.flow_search import FlowSearch
lazy from exact.trees.link_search import LinkValues
lazy from exact.trees.load_search import LoadSearch
lazy from exact.trees.load_windows import Windows
lazy from heuristics.trees.local_search import LocalSearch
lazy from heuristics.trees.sparse_savings import offer_savings
lazy from relaxations.dual_ascent.bounding import AscentBounder
lazy from relaxations.dual_ascent.linear_loads import linear_bound
lazy from relaxations.dual_ascent.region import narrow, whole_region
lazy from relaxations.loads.bounding import LoadBounder

_FEWEST_FLOW_STEPS = 250
_RATE_SHARES = 0.4, 0.7, 0.85, 1.0
_ASCENT_WORK, _PATIENCE = 400_000_000, 300_000_000
_FOLLOWING, _IMPROVING = Share(0.3, 0.3), Share(0.2, 0.6, trial=500_000_000)
_BESIDE_OTHERS = Share(0.3, 1.0, trial=_PATIENCE)


def first_design(call: MethodCall, _limit: WorkLimit) -> None:
    """Find a first design, also from a warm start: by partitions, savings or else by paths."""
    reduced, designs = call.reduced, call.load_designs
    reduced.run.enter("designing", FIRST_DESIGN)
    if designs.partition is not None:
        designs.construct(np.flatnonzero(call.hinted))
    elif reduced.problem.terminal.sum() > DesignParams.current().most_partitioned:
        offer_savings(reduced)
    is_served = reduced.incumbent is not None and designs.partition is not None
    if not is_served or (designs.uneven and call.hinted.any()):
        general.first_design(call)


def _heuristics(designs: LoadDesigns) -> list[Heuristic[LinkValues]]:
    annealing = _IMPROVING._replace(debt=designs.effort)
    return [
        Heuristic(lambda guide: designs.follow(*guide), lambda: designs.work, _FOLLOWING),
        Heuristic(lambda _: designs.improve(), lambda: designs.work, annealing, follows=False),
    ]


def _new_heuristics(call: MethodCall) -> list[Heuristic[LinkValues]]:
    return _heuristics(LoadDesigns(call.reduced, lambda: LocalSearch(call.reduced)))


def _limits(call: MethodCall, support: Support, work: int, limit: WorkLimit) -> dict[str, float]:
    """Return a search's limits. If it drops a feature, it lets the next strategy start in time."""
    if call.reduced.features in support.models or call.options.method not in ("auto", "quick"):
        return {"root_work": min(work, 0.36 * limit.left)}
    patience = min(_PATIENCE, 20 * call.load_designs.effort + 30_000_000, limit.left / 8)
    return {"root_work": min(work / 5, limit.left / 4), "node_patience": patience}


def _on_load_graph(call: MethodCall, graph: LoadGraph, limit: WorkLimit) -> Strategy:
    reduced, search = call.reduced, LoadSearch(LoadBounder(call.reduced, graph))
    windows = Windows(search)

    def new_parts() -> Parts[LinkValues]:
        return LoadSearch(LoadBounder(reduced, search.bounder.graph)), _new_heuristics(call)

    solving: Heuristic[LinkValues] = Heuristic(
        lambda _: windows.reoptimise(),
        lambda: windows.work,
        _IMPROVING._replace(least=0.1),
        follows=False,
        is_ready=lambda: search.is_branching and reduced.incumbent is not None,
    )
    size = f"{len(graph.copies.arc):,} copies of arcs for {graph.levels} loads"
    return SearchStrategy(
        reduced,
        (search, [*_heuristics(call.load_designs), solving]),
        new_parts,
        "load-indexed bound",
        f"loads bind, and there are {size}",
        node_name="branch-and-cut",
        claim=_BESIDE_OTHERS,
        **_limits(call, loads.SUPPORT, loads.LoadParams.current().root_work, limit),  # type: ignore[arg-type]
    )


def _on_flows(call: MethodCall, usable: Ints, limit: WorkLimit) -> Strategy:
    return SearchStrategy(
        call.reduced,
        (FlowSearch(call.reduced, usable), _heuristics(call.load_designs)),
        lambda: (FlowSearch(call.reduced, usable), _new_heuristics(call)),
        "flow bound",
        "loads bind, and each customer's path is priced",
        claim=_BESIDE_OTHERS,
        **_limits(call, flows.SUPPORT, flows.FlowParams.current().root_work, limit),  # type: ignore[arg-type]
    )


def load_indexed_search(call: MethodCall, limit: WorkLimit) -> Strategy | None:
    """Search the load-indexed graph, if all nodes are customers and it can tell their demands."""
    problem = call.reduced.problem
    customer = problem.terminal | (problem.sides.demand > 0) | (problem.partner >= 0)
    customer[sources_of(problem)[0]] = True
    if customer[problem.graph.head].all():
        with contextlib.suppress(TooLargeError):
            graph = load_graph(problem)
            if (graph.demand[graph.required] > 0).mean() > 0.6:
                call.is_load_indexed = True
                return _on_load_graph(call, graph, limit)
    return None


def linear_loads(call: MethodCall, limit: WorkLimit) -> None:
    """Bound by dual ascents, without loads and with rates for them, and note the arcs left."""
    if call.is_load_indexed:
        return
    reduced = call.reduced
    reduced.run.enter("dual ascent", "it bounds fastest at any size")
    region, bounder = whole_region(reduced.problem), AscentBounder(reduced)
    bounder.most_work = _ASCENT_WORK
    if (inner := narrow(region)) is None:
        reduced.prove(math.inf, "reductions")
        return
    bounded = bounder.bound(inner, region.layers, region.multipliers)
    reduced.prove(best := bounded.bound, "dual ascent", bounded.region)
    for share in _RATE_SHARES:  # The bound is about concave in the share.
        if reduced.over or (found := linear_bound(bounder, share)) <= best:
            break
        reduced.prove(best := found, "dual ascent with load rates")
    call.usable = inner.problem.graph.origin[bounded.excess < np.inf]


def flow_search(call: MethodCall, limit: WorkLimit) -> Strategy | None:
    """Search the multicommodity flows on the arcs that `linear_loads` has left, if they are few."""
    most = min(flows.FlowParams.current().most_pairs, limit.left / _FEWEST_FLOW_STEPS)
    if call.usable is None or call.reduced.problem.terminal.sum() * len(call.usable) > most:
        return None
    return _on_flows(call, call.usable, limit)


def _begin_method(call: MethodCall) -> bool:
    """Refuse an instance without loads, or else find a first design; tell whether to go on."""
    if Feature.LOADS not in call.reduced.features:
        cause = "needs demands, and capacities, supplies or cables that they can exceed"
        raise InputError(f"{call.network.instance.source}: {call.options.method} {cause}; use auto")
    first_design(call, WorkLimit())
    enter_method(call.reduced.run, call.options)
    return not call.reduced.over


def load_indexed(call: MethodCall) -> None:
    """Run branch-and-cut on the load-indexed model as a method of its own."""
    if _begin_method(call):
        strategy = _on_load_graph(call, load_graph(call.reduced.problem), WorkLimit())
        Scheduler(call.reduced, [strategy]).run(call.options.threads)


def multicommodity(call: MethodCall) -> None:
    """Run branch-and-bound on the multicommodity flows as a method of its own."""
    if _begin_method(call):
        strategy = _on_flows(call, np.arange(len(call.reduced.edge)), WorkLimit())
        Scheduler(call.reduced, [strategy]).run(call.options.threads)


def esau_williams(call: MethodCall) -> None:
    """Run the savings construction alone."""
    if (partition := call.load_designs.partition) is None:
        raise InputError(
            f"{call.network.instance.source}: esau-williams needs capacities or cables, every node"
            " required and next to a source, and no other limit but at the sources; use auto"
        )
    partition.construct(np.flatnonzero(call.hinted))
