"""The table of problems, through which all that differs between them is reached."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from hybrid.communication import methods as communication
from hybrid.options import Options
from hybrid.solver import Solver
from hybrid.survivable import methods as survivable
from hybrid.trees import methods as trees
from instances.arrays import Ints
from instances.instance import Instance

if TYPE_CHECKING:
    from exact.export.model import Model


class Problem(NamedTuple):
    """Each function imports what it needs when it is called, which keeps the start short.

    `load` returns the solver for a method's name, `diagnose` the fields of a result that explain a
    proven infeasibility, and `model` the program to export. `refute` is a fast test before any
    method, which a stop flag ends. If it rules out every design, it returns the same fields.
    """

    load: Callable[[str], Solver[Any]]
    diagnose: Callable[[Instance], dict[str, Any]]
    model: Callable[[Instance, Options], Model]
    refute: Callable[[Instance, Ints], dict[str, Any] | None] | None = None


PROBLEMS = {
    "tree": Problem(trees.load, trees.diagnose, trees.model, trees.refute),
    "survivable": Problem(survivable.load, survivable.diagnose, survivable.model),
    "communication": Problem(communication.load, communication.diagnose, communication.model),
}
