"""Spanning trees with degree limits: the Lagrangian bound, its local search and its proof."""

import functools
import math

from core.trees.reduced import ReducedTree
from core.trees.spanning import SpanningProblem
from exact.trees.degree_search import DegreeSearch
from hybrid.common import gap_of
from hybrid.threads import SearchWorker, WorkerThreads
from hybrid.trees.pipeline import MethodCall
from hybrid.trees.spanning import spanning_problem_of
from instances.errors import InputError
from preprocessing.network import Network

_LEAST_WORK, _MOST_WORK, _WORK_PER_EDGE = 150_000_000, 900_000_000, 16_000
_WHY = "every node is required, and degree limits bind"


def spanning_tree(call: MethodCall) -> None:
    """Run the search as a method of its own, which refuses any other limit."""
    spanning = spanning_problem_of(call)
    if spanning is None or (not spanning.exact and _has_other_limits(call.network)):
        cause = (
            "needs every node to be required"
            if spanning is None
            else "keeps only max_children and forced edges, but other limits or costs apply"
        )
        raise InputError(f"{call.network.instance.source}: spanning-tree {cause}; use auto")
    search_to_the_end(call, spanning)


def _has_other_limits(network: Network) -> bool:
    """Arcs that lead one way only also make the relaxation inexact, but are no reason to refuse."""
    given = network.given or network.instance
    sums = math.isfinite(network.budget) or network.quota > 0 or len(given.constraints) > 0
    return bool(sums or network.limited or network.loads is not None or given.opening_cost.any())


def _worker(reduced: ReducedTree, spanning: SpanningProblem, first: DegreeSearch) -> SearchWorker:
    search = DegreeSearch(reduced, spanning)

    def improve() -> None:
        search.root = first.root
        search.improve(first.root)

    return SearchWorker(search.improve, improve, search.expand)


def search_to_the_end(call: MethodCall, spanning: SpanningProblem) -> None:
    """Run until the problem is solved or the run is stopped."""
    reduced, run = call.reduced, call.reduced.run
    search = DegreeSearch(reduced, spanning)
    new_worker = functools.partial(_worker, reduced, spanning, search)
    with WorkerThreads(run, call.options.threads, new_worker) as workers:
        run.enter("spanning trees", _WHY)
        search.bound_root()
        if (tree := search.tree()) is not None and not run.stopped:
            run.enter("branching", f"the spanning trees left {gap_of(run)} at the root")
            workers.finish(tree)


def search_briefly(call: MethodCall, spanning: SpanningProblem) -> None:
    """Search on a budget that grows with the graph, and only while no other limit is in the way."""
    run, search = call.reduced.run, DegreeSearch(call.reduced, spanning)
    budget = min(max(_WORK_PER_EDGE * len(spanning.u), _LEAST_WORK), _MOST_WORK)
    run.enter("spanning trees", _WHY)
    search.bound_root(budget if spanning.exact else budget // 2)
    tree = search.tree()
    while tree is not None and search.work < budget and not search.rejected and tree.step():
        pass
