"""`auto`: search on the dual ascent, and bring in an LP where that stalls and an LP can help.

Under a path limit alone the ascent bounds the same layered relaxation as the LP at far less cost,
so no LP is used. The LP sees side limits, which the ascent dualises or ignores, and closes the gaps
that the ascent leaves on plain Steiner trees. With prizes and no side limits, branching on the
ascent is the stronger of the two and gets the larger share of the effort. On a sparse graph with a
path limit, the Lagrangian bound of the path model takes over from a stalled ascent.
"""

import contextlib
import functools

from core.trees.depths import DepthIndexedTree, has_side_limits
from core.trees.problem import is_constrained, proxies
from core.trees.reduced import ReducedTree
from exact.search import TreeSearch
from exact.trees.ascent_search import AscentSearch
from exact.trees.branching import Branch
from exact.trees.layered_graph import exact_graph
from heuristics.trees.depth_search import local_search_for
from heuristics.trees.guided import follow_ascent
from heuristics.trees.local_search import LocalSearch
from hybrid.common import gap_of
from hybrid.threads import SearchWorker, WorkerThreads
from hybrid.trees.cuts import CUT_LOG, branch_and_cut
from hybrid.trees.pipeline import MethodCall
from hybrid.trees.special_cases import settles_special_case
from hybrid.trees.start import fixed_by_depth, start_search
from instances.errors import TooLargeError
from relaxations.dual_ascent.bounding import AscentBounder

_TRIAL_WORK = 150_000_000
_PROGRESS = 0.5
"""The search has stalled when one trial closes less than this share of its gap."""
_COPIES_PER_ARC = 4
_MOST_ARCS = 150_000
_LP_TRIAL_WORK = 3_000_000_000
_IMPROVE_WORK = 3_000_000
_SPARSE_DEGREE = 6
_SPARSE_ROOT_WORK, _SPARSE_TRIAL_WORK = 300_000_000, 30_000_000
_MOST_PAIRS = 10_000_000
"""With more arcs times terminals, one ascent on the layers outlasts many Lagrangian steps."""


def _worker(reduced: ReducedTree) -> SearchWorker:
    local_search = local_search_for(reduced)

    def improve() -> None:
        if reduced.incumbent is not None:
            local_search.resume(reduced.incumbent)
        else:
            local_search.build()
        local_search.improve(max(_IMPROVE_WORK, min(local_search.work // 20, 20 * _IMPROVE_WORK)))

    expand = AscentSearch(reduced, local_search, AscentBounder(reduced)).expand
    return SearchWorker(functools.partial(follow_ascent, local_search), improve, expand)


def _stalls(
    reduced: ReducedTree, search: AscentSearch, tree: TreeSearch[Branch], trial: int
) -> bool:
    """Branch in trials while they close the gap quickly; tell whether one did not."""
    gap = reduced.cutoff - (reduced.run.bound - reduced.offset)
    while True:
        limit = search.work + trial
        while search.work < limit:
            if not tree.step():
                return False
        before, gap = gap, reduced.cutoff - tree.bound
        if gap >= (1 - _PROGRESS) * before:
            return True


class _Interleaver:
    """Lets the search go on between LPs: for longer if the LP's bound stays behind its own."""

    def __init__(
        self, reduced: ReducedTree, search: AscentSearch, tree: TreeSearch[Branch]
    ) -> None:
        self._reduced, self._search, self._tree = reduced, search, tree
        self._share = (
            3.0 if len(proxies(reduced.problem)) and not is_constrained(reduced.problem) else 0.2
        )
        self._spent, self._allowed = 0, float(search.work)

    def interleave(self, work: int) -> None:
        reduced, run = self._reduced, self._reduced.run
        self._spent += work
        behind = self._spent > _LP_TRIAL_WORK and self._tree.bound + reduced.offset + 1 > run.bound
        self._allowed += work * self._share * (8 if behind else 1)
        if self._search.work < self._allowed:
            run.enter("branching", "")
            while self._search.work < self._allowed and self._tree.step():
                pass
            run.enter("branch-and-cut", "")


def _cut(
    call: MethodCall,
    local_search: LocalSearch,
    search: AscentSearch,
    bounder: AscentBounder,
    interleave: _Interleaver | None,
) -> None:
    """Solve what fixing has left on the whole layered graph if that is small, else by ALF."""
    if (region := search.root) is None:
        return
    solver, run = branch_and_cut(call, local_search, region, bounder), call.reduced.run
    if interleave is not None:
        solver.on_work = interleave.interleave
    stall = f"the search on the ascent stalled at {gap_of(run)}"
    try:
        layered = exact_graph(region, _COPIES_PER_ARC * len(region.layers.base) + 5000)
    except TooLargeError:
        run.enter(
            "branch-and-cut", f"{stall}; arrival times are many, so layers are added as needed"
        )
        solver.solve_adaptively()
    else:
        run.enter("branch-and-cut", f"{stall}, and the LP has only {len(layered.arc):,} arcs")
        solver.solve_layered(layered)


def _is_sparse(reduced: ReducedTree) -> bool:
    arcs, nodes = len(reduced.edge), len(reduced.problem.terminal)
    return arcs <= _SPARSE_DEGREE * nodes and not isinstance(reduced, DepthIndexedTree)


def _search_sparse_graph(call: MethodCall, local_search: LocalSearch) -> None:
    """Try the ascent, unless its root alone would take long, and then turn to the path model."""
    reduced, run, threads = call.reduced, call.reduced.run, call.options.threads
    tree = None
    with WorkerThreads(run, threads, functools.partial(_worker, reduced)) as workers:
        search, bounder = start_search(call, local_search)
        search.follow = workers.delegating(search.follow)
        bounder.most_work = _SPARSE_ROOT_WORK
        search.work_limit = search.work + _SPARSE_ROOT_WORK
        if len(reduced.edge) * reduced.problem.terminal.sum() <= _MOST_PAIRS:
            search.bound_root()
            if bounder.work < _SPARSE_ROOT_WORK // 2:
                tree = search.tree()
        search.work_limit = 2**62
        if tree is not None and not run.stopped:
            run.enter("branching", f"the ascent left {gap_of(run)} at the root")
            workers.search = tree
            _stalls(reduced, search, tree, _SPARSE_TRIAL_WORK)
    if search.root is not None and not run.stopped:
        from hybrid.trees.streets import search_paths

        search_paths(local_search, search, tree, threads)


def auto(call: MethodCall) -> None:
    """Run until the problem is solved or the run is stopped."""
    if settles_special_case(call):
        return
    call = fixed_by_depth(call)
    reduced, run, local_search = call.reduced, call.reduced.run, local_search_for(call.reduced)
    constrained = has_side_limits(reduced)
    lp_may_help = constrained or not reduced.problem.deadline.any()
    if not lp_may_help and _is_sparse(reduced):
        _search_sparse_graph(call, local_search)
        return
    with WorkerThreads(run, call.options.threads, functools.partial(_worker, reduced)) as workers:
        search, bounder = start_search(call, local_search, CUT_LOG if lp_may_help else 0)
        search.follow = workers.delegating(search.follow)
        search.bound_root()
        if (tree := search.tree()) is None or run.stopped:
            return
        run.enter("branching", f"the ascent left {gap_of(run)} at the root")
        workers.search = tree
        if lp_may_help and _stalls(reduced, search, tree, _TRIAL_WORK):
            search.bound_root()
            if constrained or search.root is None or len(search.root.layers.base) <= _MOST_ARCS:
                interleaver = None if workers.working else _Interleaver(reduced, search, tree)
                with contextlib.suppress(TooLargeError):  # The search needs no layered graph.
                    _cut(call, local_search, search, bounder, interleaver)
        tree.finish()
