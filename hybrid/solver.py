"""The stages that the driver runs, whatever the problem."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from core.run import Run, WarmStart
from hybrid.options import Options
from instances.instance import Instance

Call = TypeVar("Call")


@dataclass(frozen=True)
class Solver[Call]:
    """One method of one problem.

    `prepare` reduces the instance to the `method`'s argument, or returns `None` if that settles the
    run. `exact_arithmetic` takes over where an LP solver fails or its tolerances are too coarse.
    """

    prepare: Callable[[Instance, Options, Run, WarmStart], Call | None]
    method: Callable[[Call], None]
    exact_arithmetic: Callable[[Call], None]
