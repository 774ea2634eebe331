"""Run branch-and-price on any problem's model, as the options say."""

from collections.abc import Callable

from exact.branch_and_price import BranchAndPrice, Tactics
from exact.stabilization import stabilization
from hybrid.options import Options
from instances.arrays import Floats
from instances.decomposition import Columns, Decomposition
from instances.run import Goal


def price_and_branch(
    goal: Goal,
    model: Decomposition,
    columns: Columns,
    design: Callable[[Floats], None],
    options: Options,
    usual_stabilization: str,
    tactics: Tactics | None = None,
) -> None:
    """Solve the model from these columns, or with `relaxation` only its root LP."""
    if goal.run.stopped:
        return
    name = options.stabilization or usual_stabilization
    strategy = stabilization(name, len(model.load), model.cost, options.stabilization_steps)
    solver = BranchAndPrice(goal, model, columns, strategy, design, tactics)
    if not options.relaxation:
        solver.solve()
    elif (value := solver.relax()) is not None:
        goal.run.relaxation = min(value + goal.offset, goal.run.value)
