"""The entry for communication trees in the table of problems. Importing it loads no kernel."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hybrid.options import Options
from hybrid.solver import Solver
from instances.instance import Instance

if TYPE_CHECKING:
    from exact.export.model import Model
    from hybrid.communication.pipeline import MethodCall


def load(name: str) -> Solver[MethodCall]:
    """Import a method, with the libraries that it needs and no others."""
    from hybrid.communication.pipeline import prepare

    method: Callable[[MethodCall], None]
    match name:
        case "auto":
            from hybrid.communication.portfolio import auto as method
        case "quick":
            from hybrid.communication.quick import quick as method
        case "vnd":
            from hybrid.communication.local import vnd as method
        case "grasp":
            from hybrid.communication.local import grasp as method
        case "lagrangian":
            from hybrid.communication.paths import lagrangian as method
        case "branch-and-price":
            from hybrid.communication.formulations import branch_and_price as method
        case "flow":
            from hybrid.communication.baseline import flow as method
        case _:
            raise LookupError(f"no method {name!r} for communication trees")
    return Solver(prepare, method, _exact_arithmetic)


def _exact_arithmetic(call: MethodCall) -> None:
    from hybrid.communication.portfolio import without_lp

    without_lp(call)


def diagnose(instance: Instance) -> dict[str, Any]:
    """Explain a proven infeasibility."""
    from hybrid.communication import diagnosis

    return diagnosis.diagnose(instance)


def model(instance: Instance, options: Options) -> Model:
    """Return the four-index or the three-index model."""
    from exact.export.communication import flow_model

    return flow_model(instance, by_source=options.formulation == "three-index")
