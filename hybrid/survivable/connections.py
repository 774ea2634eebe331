"""The methods on the connection models: Lagrangian decomposition, and branch-and-price."""

from collections.abc import Callable

import numpy as np

from core.decomposition import concatenated
from core.memory import keys
from core.model_labels import Legend
from core.run import Goal
from core.survivable.model import ConnectionModel
from core.survivable.problem import within
from exact.survivable.pricers import DirectedModel
from heuristics.lagrangian import decompose
from heuristics.survivable.local_search import Designer
from heuristics.survivable.orientation import oriented
from hybrid.columns import price_and_branch
from hybrid.common import enter_method
from hybrid.survivable.bounds import MOST_PAIRS, first_design, pairs, root_bound, rounding
from hybrid.survivable.pipeline import Job
from instances.arrays import Floats, flags, ints
from preprocessing.survivable.bounding import Bounder
from preprocessing.survivable.region import Region

_WARM_UP_ROUNDS = 300


def model_of(job: Job, region: Region | None = None) -> ConnectionModel:
    """Return the chosen formulation, of a region or else of the whole task."""
    task, site = job.task, job.task.site
    if job.options.formulation == "undirected":
        if region is not None:
            site = within(site, flags(len(task.cost), region.site.edge)[site.edge])
        return ConnectionModel(task, site, directed=False)
    model = DirectedModel(task, region.site if region else site, job.options.pricing or "paths")
    if region is not None:
        model.restrict(np.isinf(region.prices), region.banned)
    return model


def _for_items(
    model: ConnectionModel, design: Callable[[Floats], None]
) -> Callable[[Floats], None]:
    return lambda values: design(model.edge_values(values))


def _legend(job: Job, model: ConnectionModel) -> Legend | None:
    """Label the arcs, or the edges of the undirected model."""
    if not job.task.run.memory.in_use:
        return None
    site, network = job.task.site, job.network
    item, edge = ints(len(model.cost), -1), ints(len(model.cost), -1)
    edge[model.arc_item] = model.site.edge
    item[model.arc_item] = (
        network.arc_labels(site.graph.tail[model.site.graph.origin], model.site.edge)
        if model.directed
        else keys(edge=network.user_edge[model.site.edge])
    )
    return network.legend(site.customer, item, edge)


def solve_model(
    job: Job, goal: Goal, model: ConnectionModel, designer: Designer, warm_up: int = 0
) -> None:
    """Run branch-and-price from the connections of the designs, and of so many volume rounds."""
    task, design, columns = job.task, _for_items(model, rounding(designer)), []
    for edges in (task.best, designer.design):
        if edges is not None:
            arcs = oriented(task.site, edges) if model.directed else edges[task.site.edge]
            columns.append(model.connections_within(arcs[model.site.graph.origin]))
    legend = _legend(job, model) if goal is task else None
    if warm_up:
        columns.append(decompose(goal, model, design, warm_up, legend=legend))
    price_and_branch(
        goal, model, concatenated(columns), design, job.options, "two-step", legend=legend
    )


def lagrangian(job: Job) -> None:
    """Run the volume algorithm, and improve the designs that its connections suggest."""
    model = model_of(job)
    decompose(
        job.task, model, _for_items(model, rounding(first_design(job))), legend=_legend(job, model)
    )


def branch_and_price(job: Job) -> None:
    """Solve what fixing leaves."""
    task, designer, region = job.task, first_design(job), None
    if not job.options.no_fixing and pairs(job) <= MOST_PAIRS:
        state = root_bound(job, Bounder(task, rounding(designer)))
        if state is None:
            return
        region = state.region
    if task.run.stopped:
        return
    model = model_of(job, region)
    task.run.statistics["arcs_left"] = len(model.site.edge)
    enter_method(task.run, job.options)
    warms_up = job.options.pricing in (None, "paths") and not job.options.bare_start
    solve_model(job, task, model, designer, _WARM_UP_ROUNDS * (region is not None and warms_up))
