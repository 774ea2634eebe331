"""Run branch-and-price on any problem's model, as the options say."""

from collections import deque
from collections.abc import Callable

from core.decomposition import Columns, Decomposition, concatenated
from core.memory import Memory
from core.model_labels import Legend, recalled_columns, routes_of
from core.run import Goal
from exact.branch_and_price import BranchAndPrice, Tactics
from exact.stabilization import stabilization
from hybrid.options import Options
from instances.arrays import Floats

_KEPT_ROUNDS = 200


def _keeping(memory: Memory, legend: Legend) -> Callable[[Columns], None]:
    recent: deque[Columns] = deque(maxlen=_KEPT_ROUNDS)

    def keep(columns: Columns) -> None:
        recent.append(columns)
        batches = list(recent)
        memory.keep_routes(lambda: routes_of(legend, concatenated(batches)))

    return keep


def price_and_branch(
    goal: Goal,
    model: Decomposition,
    columns: Columns,
    design: Callable[[Floats], None],
    options: Options,
    usual_stabilization: str,
    tactics: Tactics | None = None,
    legend: Legend | None = None,
    may_hand_over: bool = False,
) -> None:
    """Solve the model from these columns, or with `relaxation` only its root LP.

    With a `legend`, columns are recalled from the run's memory, and the latest ones kept there.
    `may_hand_over` says that a search in exact arithmetic can finish the proof.
    """
    if options.bare_start:
        columns = concatenated([])
    if legend is not None:
        columns = concatenated([columns, recalled_columns(model, legend, goal.run)])
    if goal.run.stopped:
        return
    name = options.stabilization or usual_stabilization

    def new_solver() -> BranchAndPrice:
        strategy = stabilization(name, len(model.load), model.cost, options.stabilization_steps)
        solver = BranchAndPrice(goal, model, columns, strategy, design, tactics)
        if legend is not None and goal.run.memory.keeps:
            solver.on_columns = _keeping(goal.run.memory, legend)
            solver.on_columns(columns)
        return solver

    if not options.relaxation:
        while not new_solver().solve(may_hand_over=may_hand_over):
            pass
    elif (value := new_solver().relax()) is not None:
        goal.run.relaxation = min(value + goal.offset, goal.run.value)
