"""The table of problems, through which all that differs between them is reached."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

from hybrid.communication import methods as communication
from hybrid.options import Options
from hybrid.solver import Solver
from hybrid.survivable import methods as survivable
from hybrid.trees import methods as trees
from instances.instance import Instance

if TYPE_CHECKING:
    from exact.export.model import Model


class Problem(NamedTuple):
    """Each function imports what it needs when it is called, which keeps the start short.

    `load` returns the solver for a method's name, `diagnose` the fields of a result that explain a
    proven infeasibility, and `model` the program to export.
    """

    load: Callable[[str], Solver[Any]]
    diagnose: Callable[[Instance], dict[str, Any]]
    model: Callable[[Instance, Options], "Model"]


PROBLEMS = {
    "tree": Problem(trees.load, trees.diagnose, trees.model),
    "survivable": Problem(survivable.load, survivable.diagnose, survivable.model),
    "communication": Problem(communication.load, communication.diagnose, communication.model),
}
