"""The methods on the path model: Lagrangian decomposition, and branch-and-price."""

import functools

import numpy as np

from core.decomposition import concatenated
from core.memory import keys
from core.model_labels import ModelLabels
from core.trees.paths_model import PathModel
from exact.params import ModelParams
from heuristics.trees.guided import follow_values
from hybrid.columns import price_and_branch
from hybrid.trees.ascent import fixed_flat_region, rounding
from hybrid.trees.pipeline import MethodCall
from instances.arrays import ints
from relaxations.volume import decompose


def _model_labels(call: MethodCall, model: PathModel) -> ModelLabels | None:
    """A proxy goes by its customer's name. An added root and its terminal have none."""
    if not call.reduced.run.memory.in_use:
        return None
    network, problem, graph = call.network, model.problem, model.problem.graph
    node = np.arange(len(problem.terminal))
    node = np.where(node < len(network.prize), node, problem.partner)
    user_node, edge = np.append(network.user_node, -1)[node], call.reduced.edge[graph.origin]
    item = keys(user_node[graph.tail], other=user_node[graph.head])
    item[edge >= 0] = network.arc_labels(graph.tail[edge >= 0], edge[edge >= 0])
    nodes = ints(len(model.cost) - len(edge), -1)
    return network.model_labels(
        node[problem.terminal], np.append(item, nodes), np.append(edge, nodes)
    )


def lagrangian(call: MethodCall) -> None:
    """Run the volume algorithm, and improve the designs that its paths suggest."""
    region = fixed_flat_region(call)
    if region is not None:
        model = PathModel(call.reduced, region.problem)
        rounds = ModelParams.current().volume_rounds
        design = functools.partial(follow_values, call.local_search, model.problem)
        decompose(call.reduced, model, design, rounds, model_labels=_model_labels(call, model))


def branch_and_price(call: MethodCall) -> None:
    """Start from the heuristics' paths and, unless fixing is off, the volume algorithm's too."""
    reduced, options, local_search = call.reduced, call.options, call.local_search
    region = fixed_flat_region(call)
    if region is None:
        return
    model, design = PathModel(reduced, region.problem), rounding(call, region.problem)
    columns = [
        model.paths_of(tree)
        for tree in (reduced.incumbent, local_search.design)
        if tree is not None
    ]
    model_labels = _model_labels(call, model)
    if not (options.no_fixing or options.bare_start):
        columns.append(
            decompose(
                reduced,
                model,
                design,
                ModelParams.current().warm_up_rounds,
                model_labels=model_labels,
            )
        )
    start = concatenated(columns)
    price_and_branch(
        reduced,
        model,
        start,
        design,
        options,
        "stepwise",
        model_labels=model_labels,
        may_hand_over=True,
    )
