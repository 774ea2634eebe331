"""The methods on the path model: Lagrangian decomposition, and branch-and-price."""

import functools

import numpy as np

from core.decomposition import concatenated
from core.memory import keys
from core.model_labels import Legend
from core.trees.paths_model import PathModel
from heuristics.lagrangian import decompose
from heuristics.trees.guided import follow_values
from heuristics.trees.local_search import Designer
from hybrid.columns import price_and_branch
from hybrid.trees.pipeline import Job
from hybrid.trees.start import fixed_region, rounding
from instances.arrays import ints

_WARM_UP_ROUNDS = 300


def _legend(job: Job, model: PathModel) -> Legend | None:
    """A proxy goes by its customer's name. An added root and its terminal have none."""
    if not job.task.run.memory.in_use:
        return None
    network, problem, graph = job.network, model.problem, model.problem.graph
    node = np.arange(len(problem.terminal))
    node = np.where(node < len(network.prize), node, problem.partner)
    user_node, edge = np.append(network.user_node, -1)[node], job.task.edge[graph.origin]
    item = keys(user_node[graph.tail], other=user_node[graph.head])
    item[edge >= 0] = network.arc_labels(graph.tail[edge >= 0], edge[edge >= 0])
    nodes = ints(len(model.cost) - len(edge), -1)
    return network.legend(node[problem.terminal], np.append(item, nodes), np.append(edge, nodes))


def lagrangian(job: Job) -> None:
    """Run the volume algorithm, and improve the designs that its paths suggest."""
    designer = Designer(job.task)
    region, _ = fixed_region(job, designer)
    if region is not None:
        model = PathModel(job.task, region.problem)
        design = functools.partial(follow_values, designer, model.problem)
        decompose(job.task, model, design, legend=_legend(job, model))


def branch_and_price(job: Job) -> None:
    """Start from the heuristics' paths and, unless fixing is off, the volume algorithm's too."""
    task, options, designer = job.task, job.options, Designer(job.task)
    region, _ = fixed_region(job, designer)
    if region is None:
        return
    model, design = PathModel(task, region.problem), rounding(designer, region.problem)
    columns = [model.paths_of(tree) for tree in (task.best, designer.design) if tree is not None]
    legend = _legend(job, model)
    if not (options.no_fixing or options.bare_start):
        columns.append(decompose(task, model, design, _WARM_UP_ROUNDS, legend=legend))
    start = concatenated(columns)
    price_and_branch(
        task, model, start, design, options, "stepwise", legend=legend, may_hand_over=True
    )
