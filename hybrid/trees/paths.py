"""The methods on the path model: Lagrangian decomposition, and branch-and-price."""

from exact.branch_and_price import BranchAndPrice
from exact.stabilization import stabilization
from heuristics.lagrangian import decompose
from heuristics.trees.designer import Designer
from heuristics.trees.guided import follow_values
from hybrid.trees.pipeline import Job
from hybrid.trees.start import fixed_region, rounding
from instances.decomposition import concatenated
from instances.trees.paths_model import PathModel

_WARM_UP_ROUNDS = 300


def lagrangian(job: Job) -> None:
    """Run the volume algorithm, and improve the designs that its paths suggest."""
    designer = Designer(job.task)
    region, _ = fixed_region(job, designer)
    if region is not None:
        model = PathModel(job.task, region.problem)
        decompose(job.task, model, lambda usage: follow_values(designer, model.problem, usage))


def branch_and_price(job: Job) -> None:
    """Start from the heuristics' paths and, unless fixing is off, the volume algorithm's too."""
    task, options, designer = job.task, job.options, Designer(job.task)
    region, _ = fixed_region(job, designer)
    if region is None:
        return
    model, design = PathModel(task, region.problem), rounding(designer, region.problem)
    columns = [model.paths_of(tree) for tree in (task.best, designer.design) if tree is not None]
    if not options.no_fixing:
        columns.append(decompose(task, model, design, _WARM_UP_ROUNDS))
    if task.run.stopped:
        return
    name, steps = options.stabilization or "stepwise", options.stabilization_steps
    strategy = stabilization(name, len(model.load), model.cost, steps)
    solver = BranchAndPrice(task, model, concatenated(columns), strategy, design)
    if not options.relaxation:
        solver.solve()
    elif (value := solver.relax()) is not None:
        task.run.relaxation = min(value + task.offset, task.run.value)
