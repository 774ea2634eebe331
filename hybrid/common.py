"""Small parts that the pipelines of all problems use."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

from core.run import ReducedProblem, Run
from hybrid.options import Options
from instances.results import percent

FIRST_DESIGN = "fixing and pruning need a good design"


@dataclass
class Call(ABC):
    """What a method gets, and what strategies leave for later ones. Each problem extends it.

    `has_lp` is false once an LP solver has failed.
    """

    problem: ClassVar[str]
    reduced: ReducedProblem
    options: Options
    has_lp: bool = field(default=True, kw_only=True)

    @property
    @abstractmethod
    def quick_work(self) -> int:
        """The work limit of `quick`."""


def gap_of(run: Run) -> str:
    """Say how far apart design and bound are."""
    gap = run.snapshot().gap
    return "no design" if gap is None else f"a gap of {percent(gap)}"


def enter_method(run: Run, options: Options) -> None:
    """Begin the step of a named method. `auto` names its own."""
    if options.method != "auto":
        run.enter(options.method, "it was asked for")
