"""The methods on the connection models: Lagrangian decomposition, and branch-and-price."""

from exact.survivable.pricers import DirectedModel
from heuristics.survivable.orientation import oriented
from hybrid.columns import price_and_branch
from hybrid.survivable.bounds import first_design, raise_bound, rounding
from hybrid.survivable.pipeline import Job
from instances.decomposition import concatenated
from instances.survivable.model import ConnectionModel
from instances.survivable.pricing import PAIRS, WALKS
from instances.survivable.problem import within


def _relaxed_model(job: Job) -> ConnectionModel:
    kind = PAIRS if job.options.formulation == "undirected" else WALKS
    return ConnectionModel(job.task, job.task.site, kind)


def lagrangian(job: Job) -> None:
    """Run the volume algorithm, and improve the designs that its connections suggest."""
    raise_bound(job, first_design(job), _relaxed_model(job))


def branch_and_price(job: Job) -> None:
    """Solve what fixing leaves, from the connections of the heuristics and the volume algorithm."""
    task, options, designer, relaxed = job.task, job.options, first_design(job), _relaxed_model(job)
    earlier = concatenated([]) if options.no_fixing else raise_bound(job, designer, relaxed)
    if task.run.stopped:
        return
    site = within(task.site, ~relaxed.closed[relaxed.arc_item])
    if relaxed.kind == PAIRS:
        model = ConnectionModel(task, site, PAIRS)
    else:
        model = DirectedModel(task, site, options.pricing or "paths")
    columns = [model.adopt(relaxed, earlier)]
    for design in (task.best, designer.design):
        if design is not None:
            arcs = design[task.site.edge] if model.kind == PAIRS else oriented(task.site, design)
            columns.append(model.connections_within(arcs))
    task.run.phase, task.run.statistics["arcs_left"] = "branch-and-price", len(site.edge)
    price_and_branch(
        task, model, concatenated(columns), rounding(designer, model), options, "two-step"
    )
