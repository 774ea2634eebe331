"""Small parts that the pipelines of all problems use."""

import importlib
from collections.abc import Callable
from typing import Any

from instances.arrays import Floats
from instances.run import Run


def imported(path: str) -> Any:
    """Return the function with this dotted name."""
    module, _, name = path.rpartition(".")
    return getattr(importlib.import_module(module), name)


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
