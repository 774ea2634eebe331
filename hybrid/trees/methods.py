"""The entry for constrained trees in the table of problems. Importing it loads no kernel."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hybrid.options import Options
from hybrid.solver import Solver
from instances.arrays import Ints
from instances.instance import Instance

if TYPE_CHECKING:
    from exact.export.model import Model
    from hybrid.trees.pipeline import MethodCall


def load(name: str) -> Solver[MethodCall]:
    """Import a method, with the libraries that it needs and no others."""
    from hybrid.trees.pipeline import prepare

    method: Callable[[MethodCall], None]
    match name:
        case "auto":
            from hybrid.trees.portfolio import auto as method
        case "quick":
            from hybrid.trees.quick import quick as method
        case "shortest-paths":
            from hybrid.trees.local import shortest_paths as method
        case "kruskal":
            from hybrid.trees.local import kruskal as method
        case "vnd":
            from hybrid.trees.local import vnd as method
        case "grasp":
            from hybrid.trees.local import grasp as method
        case "lagrangian":
            from hybrid.trees.paths import lagrangian as method
        case "branch-and-price":
            from hybrid.trees.paths import branch_and_price as method
        case "layered":
            from hybrid.trees.cuts import layered as method
        case "alf":
            from hybrid.trees.cuts import alf as method
        case "spanning-tree":
            from hybrid.trees.degrees import spanning_tree as method
        case "esau-williams":
            from hybrid.trees.load_designs import esau_williams as method
        case "load-indexed":
            from hybrid.trees.loads import load_indexed as method
        case "multicommodity":
            from hybrid.trees.loads import multicommodity as method
        case "dijkstra-steiner":
            from hybrid.steiner.methods import dijkstra_steiner as method
        case "flow":
            from hybrid.trees.baseline import flow as method
        case _:
            raise LookupError(f"no method {name!r} for constrained trees")
    return Solver(prepare, method, _exact_arithmetic)


def _exact_arithmetic(call: MethodCall) -> None:
    from hybrid.trees.start import search_to_the_end

    search_to_the_end(call)


def diagnose(instance: Instance) -> dict[str, Any]:
    """Explain a proven infeasibility."""
    from hybrid.trees import diagnosis

    return diagnosis.diagnose(instance)


def refute(instance: Instance, stop: Ints) -> dict[str, Any] | None:
    """Explain why there is no design, if more demand lies behind a cut than can pass it."""
    if not instance.demand.any():
        return None
    from relaxations.overloads.proofs import find_overload

    if (overload := find_overload(instance, stop)) is None:
        return None
    from hybrid.trees import diagnosis

    return diagnosis.diagnose(instance, overload)


def model(instance: Instance, options: Options) -> Model:
    """Return the layered or the flow model."""
    if options.method == "layered":
        from exact.export.layered import layered_model

        return layered_model(instance)
    from exact.export.trees import flow_model

    return flow_model(instance)
