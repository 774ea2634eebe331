"""The heuristics as methods of their own. They give no bound."""

from core.trees.depths import DepthIndexedTree
from heuristics import grasp as grasp_loop
from heuristics.params import DesignParams
from heuristics.trees.kruskal import kruskal_forest
from heuristics.trees.local_search import LocalSearch
from hybrid.trees.depths import by_depth
from hybrid.trees.pipeline import MethodCall

_NOISE = 0.4


def _finish(call: MethodCall, local_search: LocalSearch) -> None:
    """Leave out customers. A large tree that breaks a limit is not left to slow annealing."""
    if not call.is_large:
        local_search.drop_customers()
        return
    local_search.choose_customers()
    if call.reduced.incumbent is None:
        local_search.build_quickly()
        local_search.enforce_limits()


def _by_paths(call: MethodCall, local_search: LocalSearch) -> None:
    weight = call.favouring(call.hinted)
    local_search.build(weight=weight, serve_all=not call.hinted.any(), far_first=True)
    _finish(call, local_search)


def _by_kruskal(call: MethodCall, local_search: LocalSearch, noise: float = 0.0) -> None:
    """Merge a forest, then join its sub-roots by timely paths on which its edges are free."""
    reduced = call.reduced
    flat = reduced.flat if isinstance(reduced, DepthIndexedTree) else reduced
    forest = kruskal_forest(flat.problem, flat.edge >= 0, flat.run.rng, noise, flat.run.stop)
    if isinstance(reduced, DepthIndexedTree):
        forest = forest[reduced.arc] & (reduced.arc >= 0)
    local_search.build(weight=call.favouring(forest), serve_all=True, far_first=True)
    _finish(call, local_search)


def shortest_paths(call: MethodCall) -> None:
    """Attach the terminals by cheapest timely paths."""
    call = by_depth(call)
    local_search = call.local_search
    _by_paths(call, local_search)
    local_search.repair(DesignParams.current().repair_work)


def kruskal(call: MethodCall) -> None:
    """Run the Kruskal-based construction."""
    call = by_depth(call)
    local_search = call.local_search
    _by_kruskal(call, local_search)
    local_search.repair(DesignParams.current().repair_work)


def vnd(call: MethodCall) -> None:
    """Descend from the shortest-path construction, or from the warm start."""
    call = by_depth(call)
    local_search = call.local_search
    _by_paths(call, local_search)
    local_search.descend()
    local_search.repair(DesignParams.current().repair_work)


def grasp(call: MethodCall) -> None:
    """Descend from randomised Kruskal-based constructions."""
    call = by_depth(call)
    local_search = call.local_search

    def construct(randomised: bool) -> None:
        if call.hinted.any() and not randomised:
            _by_paths(call, local_search)
        else:
            _by_kruskal(call, local_search, _NOISE * randomised)

    def improve() -> None:
        local_search.descend()
        local_search.repair(DesignParams.current().repair_work // 30)

    grasp_loop.grasp(call.reduced.run, construct, improve)
