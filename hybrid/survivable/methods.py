"""The entry for survivable networks in the table of problems. Importing it loads no kernel."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hybrid.options import Options
from hybrid.solver import Solver
from instances.instance import Instance

if TYPE_CHECKING:
    from exact.export.model import Model
    from hybrid.survivable.pipeline import MethodCall


def load(name: str) -> Solver[MethodCall]:
    """Import a method, with the libraries that it needs and no others."""
    from hybrid.survivable.pipeline import prepare

    method: Callable[[MethodCall], None]
    match name:
        case "auto":
            from hybrid.survivable.portfolio import auto as method
        case "quick":
            from hybrid.survivable.quick import quick as method
        case "mstah":
            from hybrid.survivable.local import mstah as method
        case "vnd":
            from hybrid.survivable.local import vnd as method
        case "grasp":
            from hybrid.survivable.local import grasp as method
        case "lagrangian":
            from hybrid.survivable.connections import lagrangian as method
        case "branch-and-price":
            from hybrid.survivable.connections import branch_and_price as method
        case "flow":
            from hybrid.survivable.baseline import flow as method
        case _:
            raise LookupError(f"no method {name!r} for survivable networks")
    return Solver(prepare, method, _exact_arithmetic)


def _exact_arithmetic(call: MethodCall) -> None:
    from hybrid.survivable.portfolio import without_lp

    without_lp(call)


def diagnose(instance: Instance) -> dict[str, Any]:
    """Explain a proven infeasibility."""
    from hybrid.survivable import diagnosis

    return diagnosis.diagnose(instance)


def model(instance: Instance, _options: Options) -> Model:
    """Return the flow model, which has no options."""
    from exact.export.survivable import flow_model

    return flow_model(instance)
