"""Branch-and-cut on layered graphs: as a strategy, and as the methods `layered` and `alf`."""

import contextlib

from core.trees.problem import proxies
from exact.trees.ascent_search import AscentSearch
from exact.trees.layered_graph import exact_graph
from hybrid.common import gap_of
from hybrid.coroutine import Coroutine
from hybrid.effort import Share
from hybrid.strategy import Strategy, WorkLimit
from hybrid.trees.ascent import (
    CUT_LOG,
    WITHOUT_SIDE_LIMITS,
    fixed_by_depth,
    fixed_root,
    lp_may_help,
    rounding,
)
from hybrid.trees.pipeline import MethodCall
from instances.errors import TooLargeError
from relaxations.dual_ascent.region import Region
lazy from exact.trees.branch_and_cut import BranchAndCut

_COPIES_PER_ARC = 4
_MOST_ARCS = 150_000
_USUAL, _WITH_PRIZES_ALONE = Share(0.6, 1.0, trial=3_000_000_000), Share(0.04, 0.07)


def _solver(call: MethodCall, ascent: AscentSearch, region: Region) -> BranchAndCut:
    """Set up branch-and-cut on a region, with the cuts of the last ascent."""
    given = ascent.bounder.cuts(), rounding(call, region.problem)
    return BranchAndCut(call.reduced, region, *given, separate=not call.options.no_cuts)


class _Cutting(Strategy):
    """Solves on the whole layered graph if that is small, and else by ALF. A step is one LP."""

    def __init__(self, call: MethodCall, ascent: AscentSearch, root: Region, share: Share) -> None:
        self._run, self._share, self._work = call.reduced.run, share, 0
        self._solver = _solver(call, ascent, root)
        self._solver.on_work = self._count
        self._reason = f"the search on the ascent stalled at {gap_of(self._run)}"
        try:
            self._layered = exact_graph(root, _COPIES_PER_ARC * len(root.layers.base) + 5000)
            self._reason += f", and the LP has only {len(self._layered.arc):,} arcs"
            self._coroutine = Coroutine(lambda: self._solver.solve_layered(self._layered))
        except TooLargeError:
            self._reason += "; arrival times are many, so layers are added as needed"
            self._coroutine = Coroutine(self._solver.solve_adaptively)

    @property
    def work(self) -> int:
        return self._work

    @property
    def bound(self) -> float:
        return self._solver.bound

    @property
    def share(self) -> Share:
        return self._share

    def step(self) -> bool:
        self._run.enter("branch-and-cut", self._reason)
        with contextlib.suppress(TooLargeError):  # The search on the ascent needs no layered graph.
            return self._coroutine.resume()
        return False

    def close(self) -> None:
        self._coroutine.close()

    def _count(self, work: int) -> None:
        if work:
            self._work += work
            self._coroutine.pause()


def search(call: MethodCall, limit: WorkLimit) -> Strategy | None:
    """Bring in an LP, which sees side limits and closes the ascent's gaps without a path limit.

    With prizes and no limit, branching on the ascent is the stronger of the two.
    """
    if call.ascent is None or limit.is_set:
        return None
    own, ascent = call.ascent
    if not lp_may_help(own):
        return None
    ascent.bound_root()
    if (root := ascent.root) is None or own.reduced.over:
        return None
    if own.reduced.features not in WITHOUT_SIDE_LIMITS:
        return _Cutting(own, ascent, root, _USUAL)
    share = _WITH_PRIZES_ALONE if len(proxies(root.problem)) else _USUAL
    return _Cutting(own, ascent, root, share) if len(root.layers.base) <= _MOST_ARCS else None


def layered(call: MethodCall) -> None:
    """Solve on the whole layered graph: by depth and time or, if that is too large, by time."""
    indexed = fixed_by_depth(call)
    try:
        _layered(indexed)
    except TooLargeError:
        if indexed is call:
            raise
        _layered(call)


def _layered(call: MethodCall) -> None:
    if (ascent := fixed_root(call, CUT_LOG)) and ascent.root is not None:
        _solver(call, ascent, ascent.root).solve_layered(exact_graph(ascent.root))


def alf(call: MethodCall) -> None:
    """Solve on a layered graph that grows where it is needed."""
    call = fixed_by_depth(call)
    if (ascent := fixed_root(call, CUT_LOG)) and ascent.root is not None:
        _solver(call, ascent, ascent.root).solve_adaptively()
