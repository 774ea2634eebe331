"""The table of problems and their named methods. Importing it loads no kernel and no solver."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from core.features import COMMUNICATION, SURVIVABLE, TREES, Support
from core.run import Run, WarmStart
from hybrid.options import Options
from instances.arrays import Ints
from instances.instance import Instance
from preprocessing.features import features_of
from relaxations import overloads
lazy from exact.communication import flow as communication_flow
lazy from exact.export import communication as communication_export
lazy from exact.export import layered as layered_export
lazy from exact.export import survivable as survivable_export
lazy from exact.export import trees as tree_export
lazy from exact.survivable import flow as survivable_flow
lazy from exact.trees import flow as tree_flow
lazy from hybrid import portfolio
lazy from hybrid.communication import diagnosis as communication_diagnosis
lazy from hybrid.communication import formulations
lazy from hybrid.communication import local as communication_local
lazy from hybrid.communication import paths as communication_paths
lazy from hybrid.communication import pipeline as communication
lazy from hybrid.steiner import methods as steiner
lazy from hybrid.survivable import connections
lazy from hybrid.survivable import diagnosis as survivable_diagnosis
lazy from hybrid.survivable import local as survivable_local
lazy from hybrid.survivable import pipeline as survivable
lazy from hybrid.trees import cuts, diagnosis, loads, local, paths, spanning
lazy from hybrid.trees import pipeline as trees
lazy from relaxations.overloads.proofs import find_overload

if TYPE_CHECKING:
    from exact.export.model import Model


class Method(NamedTuple):
    """A named method's function, which takes a call, and the features that it handles."""

    run: Callable[[Any], None]
    support: Support


class Problem(NamedTuple):
    """All that differs between the problems. Each function imports its module when it is called.

    `prepare` reduces an instance to a method's call, or returns `None` if that settles the run.
    `diagnose` returns the fields of a result that explain a proven infeasibility, and `model` the
    program to export. `refute` is a fast test before any method, which a stop flag ends. If it
    rules out every design, it returns the same fields as `diagnose`.
    """

    prepare: Callable[[Instance, Options, Run, WarmStart], Any]
    methods: Mapping[str, Method]
    diagnose: Callable[[Instance], dict[str, Any]]
    model: Callable[[Instance, Options], Model]
    refute: Callable[[Instance, Ints], dict[str, Any] | None] = lambda _instance, _stop: None


def _scheduled(support: Support) -> dict[str, Method]:
    return {
        "auto": Method(lambda call: portfolio.auto(call), support),
        "quick": Method(lambda call: portfolio.quick(call), support),
    }


def _overloaded(instance: Instance, stop: Ints) -> dict[str, Any] | None:
    applies = overloads.SUPPORT.supports(features_of(instance))
    overload = find_overload(instance, stop) if applies else None
    return None if overload is None else diagnosis.diagnose(instance, overload)


def _tree_model(instance: Instance, options: Options) -> Model:
    is_layered = options.method == "layered"
    return (layered_export.layered_model if is_layered else tree_export.flow_model)(instance)


_TREE_METHODS = _scheduled(TREES) | {
    "shortest-paths": Method(lambda call: local.shortest_paths(call), TREES),
    "kruskal": Method(lambda call: local.kruskal(call), TREES),
    "vnd": Method(lambda call: local.vnd(call), TREES),
    "grasp": Method(lambda call: local.grasp(call), TREES),
    "lagrangian": Method(lambda call: paths.lagrangian(call), TREES),
    "branch-and-price": Method(lambda call: paths.branch_and_price(call), TREES),
    "layered": Method(lambda call: cuts.layered(call), TREES),
    "alf": Method(lambda call: cuts.alf(call), TREES),
    "flow": Method(lambda call: tree_flow.solve_flow(call.reduced, call.options.threads), TREES),
    "esau-williams": Method(lambda call: loads.esau_williams(call), TREES),
    "load-indexed": Method(lambda call: loads.load_indexed(call), TREES),
    "multicommodity": Method(lambda call: loads.multicommodity(call), TREES),
    "spanning-tree": Method(lambda call: spanning.spanning_tree(call), TREES),
    "dijkstra-steiner": Method(lambda call: steiner.dijkstra_steiner(call), TREES),
}
_SURVIVABLE_METHODS = _scheduled(SURVIVABLE) | {
    "mstah": Method(lambda call: survivable_local.mstah(call), SURVIVABLE),
    "vnd": Method(lambda call: survivable_local.vnd(call), SURVIVABLE),
    "grasp": Method(lambda call: survivable_local.grasp(call), SURVIVABLE),
    "lagrangian": Method(lambda call: connections.lagrangian(call), SURVIVABLE),
    "branch-and-price": Method(lambda call: connections.branch_and_price(call), SURVIVABLE),
    "flow": Method(
        lambda call: survivable_flow.solve_flow(call.reduced, call.options.threads), SURVIVABLE
    ),
}
_COMMUNICATION_METHODS = _scheduled(COMMUNICATION) | {
    "vnd": Method(lambda call: communication_local.vnd(call), COMMUNICATION),
    "grasp": Method(lambda call: communication_local.grasp(call), COMMUNICATION),
    "lagrangian": Method(lambda call: communication_paths.lagrangian(call), COMMUNICATION),
    "branch-and-price": Method(lambda call: formulations.branch_and_price(call), COMMUNICATION),
    "flow": Method(
        lambda call: communication_flow.solve_flow(
            call.reduced, call.options.threads, by_source=call.options.is_by_source
        ),
        COMMUNICATION,
    ),
}

PROBLEMS = {
    "tree": Problem(
        lambda *given: trees.prepare(*given),
        _TREE_METHODS,
        lambda instance: diagnosis.diagnose(instance),
        _tree_model,
        _overloaded,
    ),
    "survivable": Problem(
        lambda *given: survivable.prepare(*given),
        _SURVIVABLE_METHODS,
        lambda instance: survivable_diagnosis.diagnose(instance),
        lambda instance, _: survivable_export.flow_model(instance),
    ),
    "communication": Problem(
        lambda *given: communication.prepare(*given),
        _COMMUNICATION_METHODS,
        lambda instance: communication_diagnosis.diagnose(instance),
        lambda instance, options: communication_export.flow_model(
            instance, by_source=options.is_by_source
        ),
    ),
}
