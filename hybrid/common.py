"""Small parts that the pipelines of all problems use."""

import importlib
from collections.abc import Callable
from typing import Any

from hybrid.options import Options
from instances.arrays import Floats
from instances.instance import Instance
from instances.run import Run, gap_between

HOMES = {
    "tree": "hybrid.trees",
    "survivable": "hybrid.survivable",
    "communication": "hybrid.communication",
}
"""Each problem's package, with its `pipeline` and its `diagnosis`."""
FIRST_DESIGN = "fixing and pruning need a good design"


def imported(path: str) -> Any:
    """Return the function with this dotted name."""
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


def size_of(instance: Instance) -> str:
    """Say what the reductions are given."""
    return f"the graph has {len(instance.ids):,} nodes and {len(instance.u):,} edges"


def gap_of(run: Run) -> str:
    """Say how far apart design and bound are."""
    value, bound, design = run.standing()
    if design is None:
        return "no design"
    return f"a gap of {gap_between(run.scale.objective(value), run.scale.objective(bound)):.2%}"


def enter_method(run: Run, options: Options) -> None:
    """Begin the step of a named method. `auto` names its own."""
    if options.method != "auto":
        run.enter(options.method, "it was asked for")


def paced(run: Run, heuristic: Callable[[Floats], None]) -> Callable[[Floats], None]:
    """Make a heuristic for fractional solutions run ever more rarely while it fails."""
    calls, due, pause = 0, 0, 1.0

    def design(values: Floats) -> None:
        nonlocal calls, due, pause
        calls += 1
        if calls > due and not run.stopped:
            before = run.value
            heuristic(values)
            pause = 1.0 if run.value < before else min(pause * 1.1, 20.0)
            due = calls + int(pause) - 1

    return design
