"""The methods on the connection models: Lagrangian decomposition, and branch-and-price."""

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from core.decomposition import concatenated
from core.memory import keys
from core.model_labels import ModelLabels
from core.run import ReducedProblem
from core.survivable.model import ConnectionModel
from core.survivable.problem import within
from core.survivable.walk_model import WalkModel
from exact.params import ModelParams
from exact.survivable.pricers import DirectedModel
from heuristics.survivable.local_search import LocalSearch
from heuristics.survivable.orientation import oriented
from hybrid.columns import price_and_branch
from hybrid.common import enter_method
from hybrid.survivable.bounds import first_design, root_bound, rounding
from hybrid.survivable.pipeline import MethodCall
from instances.arrays import Floats, flags, ints
from relaxations.cost_sharing import SharingParams
from relaxations.cost_sharing.bounding import SharingBounder
from relaxations.cost_sharing.region import SharingRegion
from relaxations.volume import decompose

_STABILIZATION = "two-step"


def model_of(call: MethodCall, region: SharingRegion | None = None) -> ConnectionModel:
    """Return the chosen formulation, of a region or else of the whole problem."""
    reduced, problem = call.reduced, call.reduced.problem
    if call.options.formulation == "undirected":
        if region is not None:
            problem = within(problem, flags(len(reduced.cost), region.problem.edge)[problem.edge])
        return ConnectionModel(reduced, problem, directed=False)
    pricing = call.options.pricing if call.options.pricing in ("mip", "labels") else "paths"
    model = DirectedModel(reduced, region.problem if region else problem, pricing)
    if region is not None:
        model.restrict(np.isinf(region.prices), region.banned)
    return model


def _walk_model(call: MethodCall, region: SharingRegion | None) -> WalkModel | None:
    """Return the model for pricing by walks, which is the default where nothing is fixed."""
    options = call.options
    pricing = options.pricing or ("walks" if region is None and not options.simplex else "paths")
    if pricing != "walks" or options.formulation == "undirected":
        return None
    model = WalkModel(call.reduced, region.problem if region else call.reduced.problem)
    if region is not None:
        model.restrict(np.isinf(region.prices), region.banned)
    return model


def _for_items(
    model: ConnectionModel, design: Callable[[Floats], None]
) -> Callable[[Floats], None]:
    return lambda values: design(model.edge_values(values))


def _model_labels(call: MethodCall, model: ConnectionModel) -> ModelLabels | None:
    """Label the arcs, or the edges of the undirected model."""
    if not call.reduced.run.memory.in_use:
        return None
    problem, network = call.reduced.problem, call.network
    item, edge = ints(len(model.cost), -1), ints(len(model.cost), -1)
    edge[model.arc_item] = model.problem.edge
    item[model.arc_item] = (
        network.arc_labels(problem.graph.tail[model.problem.graph.origin], model.problem.edge)
        if model.directed
        else keys(edge=network.user_edge[model.problem.edge])
    )
    return network.model_labels(problem.customer, item, edge)


def solve_model(
    call: MethodCall,
    part: ReducedProblem,
    model: ConnectionModel,
    local_search: LocalSearch,
    warm_up: int = 0,
    walks: WalkModel | None = None,
) -> None:
    """Run branch-and-price from the connections of the designs, and of so many volume rounds.

    With `walks`, that model is solved instead. Its root LP only bounds that of `model`, which is
    then solved from the connections among the walks.
    """
    reduced, design, columns = call.reduced, _for_items(model, rounding(local_search)), []
    for edges in (reduced.incumbent, local_search.design):
        if edges is not None:
            arcs = (
                oriented(reduced.problem, edges) if model.directed else edges[reduced.problem.edge]
            )
            columns.append(model.connections_within(arcs[model.problem.graph.origin]))
    model_labels = _model_labels(call, model) if part is reduced else None
    if warm_up:
        columns.append(decompose(part, model, design, warm_up, model_labels=model_labels))
    start, options, known, run = concatenated(columns), call.options, -math.inf, reduced.run
    if walks is not None:
        found = [walks.as_walks(start)]
        given = found[0], design, options, _STABILIZATION
        labels, kept = _model_labels(call, walks), found if options.relaxation else None
        price_and_branch(part, walks, *given, model_labels=labels, found=kept)
        value, run.relaxation = run.relaxation, None
        if run.stopped or value is None:
            return
        known = value - reduced.offset
        start = walks.connections_among(concatenated(found))
        options, model_labels = dataclasses.replace(options, bare_start=False), None
    price_and_branch(
        part, model, start, design, options, _STABILIZATION, model_labels=model_labels, known=known
    )


def lagrangian(call: MethodCall) -> None:
    """Run the volume algorithm, and improve the designs that its connections suggest."""
    model = model_of(call)
    decompose(
        call.reduced,
        model,
        _for_items(model, rounding(first_design(call))),
        ModelParams.current().volume_rounds,
        model_labels=_model_labels(call, model),
    )


def branch_and_price(call: MethodCall) -> None:
    """Solve what fixing leaves."""
    reduced, local_search, region = call.reduced, first_design(call), None
    if not call.options.no_fixing and call.pairs <= SharingParams.current().most_pairs:
        reduced.run.enter("cost sharing", "it fixes arcs for the method")
        state = root_bound(call, SharingBounder(reduced, rounding(local_search)))
        if state is None:
            return
        region = state.region
    if reduced.run.stopped:
        return
    model = model_of(call, region)
    reduced.run.statistics["arcs_left"] = len(model.problem.edge)
    enter_method(reduced.run, call.options)
    warms_up = call.options.pricing not in ("mip", "labels") and not call.options.bare_start
    warm_up = ModelParams.current().warm_up_rounds * (region is not None and warms_up)
    solve_model(call, reduced, model, local_search, warm_up, _walk_model(call, region))
