"""From the user's instance to a running method, for any problem.

Each problem's `pipeline` has `prepare`, the homes of its `METHODS`, and the home of the
`EXACT_ARITHMETIC` that takes over where an LP solver fails or its tolerances are too coarse.
"""

import importlib
from collections.abc import Callable
from typing import Any

from core.run import ImpreciseError, Run, SolverError, WarmStart
from hybrid.common import enter_method
from hybrid.options import Options
from instances.errors import TooLargeError
from instances.instance import Instance

_PACKAGES = {"tree": "trees", "survivable": "survivable", "communication": "communication"}


def part_of(problem: str, path: str) -> Any:
    """Import `module.name` from a problem's package."""
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(f"hybrid.{_PACKAGES[problem]}.{module}"), name)


def load(problem: str, method: str) -> Callable[[Any], None]:
    """Import a method, which compiles or loads the kernels that it needs and no others."""
    return part_of(problem, part_of(problem, "pipeline.METHODS")[method])


def solve(instance: Instance, options: Options, run: Run, warm: WarmStart) -> None:
    """Run the chosen method. What it finds is left in `run`."""
    problem, size = instance.problem, f"{len(instance.ids):,} nodes and {len(instance.u):,} edges"
    run.enter("reducing", f"the graph has {size}")
    if (call := part_of(problem, "pipeline.prepare")(instance, options, run, warm)) is None:
        return
    enter_method(run, options)
    if _is_left_open(load(problem, options.method), call, run) and not options.relaxation:
        _is_left_open(part_of(problem, part_of(problem, "pipeline.EXACT_ARITHMETIC")), call, run)


def _is_left_open(method: Callable[[Any], None], call: Any, run: Run) -> bool:
    """Run a method; tell whether its LP solver gave up while there is still time."""
    try:
        method(call)
    except ImpreciseError as error:
        if isinstance(error, SolverError):
            run.warnings.append(f"{error}; the result does not rest on that part of the run")
        return not run.stopped
    except TooLargeError as error:
        if call.options.method != "auto" or run.edges is None:
            raise
        run.warnings.append(f"the proof was given up: {error}")
    return False
