"""From the user's instance to a running method, for any problem."""

from collections.abc import Callable

from core.run import ImpreciseError, Run, SolverError, WarmStart
from hybrid.common import Call, enter_method
from hybrid.options import Options
from hybrid.problems import PROBLEMS
from instances.errors import InputError
from instances.instance import Instance
from preprocessing.features import features_of
lazy from hybrid.portfolio import without_lp


def solve(instance: Instance, options: Options, run: Run, warm: WarmStart) -> None:
    """Run the method that the options name. What it finds is left in `run`."""
    problem = PROBLEMS[instance.problem]
    method, support = problem.methods[options.method]
    if unknown := features_of(instance) & ~(support.models | support.drops):
        names = ", ".join(str(each.name).lower().replace("_", " ") for each in unknown)
        raise InputError(f"{instance.source}: {options.method} cannot handle {names}")
    run.enter(
        "reducing", f"the graph has {len(instance.ids):,} nodes and {len(instance.u):,} edges"
    )
    if (call := problem.prepare(instance, options, run, warm)) is None:
        return
    enter_method(run, options)
    if _is_left_open(method, call, run) and not options.relaxation:
        run.handed_over = True
        _is_left_open(without_lp, call, run)


def _is_left_open(method: Callable[[Call], None], call: Call, run: Run) -> bool:
    """Run a method; tell whether its LP solver gave up while there is still time."""
    try:
        method(call)
    except ImpreciseError as error:
        if isinstance(error, SolverError):
            run.warn_of(error)
        return not run.stopped
    return False
