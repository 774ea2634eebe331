"""The strategies for communication trees: annealing, and the strongest bound that fits."""

import functools

from core.communication.path_model import PathModel
from exact.communication.rooted_search import RootedSearch
from heuristics.communication.local_search import LocalSearch
from heuristics.params import DesignParams
from hybrid.communication.local import first_design
from hybrid.communication.paths import paths_fit, raise_bound, shortest_path_bound
from hybrid.communication.pipeline import MethodCall
from hybrid.communication.points import keep_point, recalled_point
from hybrid.effort import NO_SHARE, Share
from hybrid.heuristics import Heuristic, annealing_assistant
from hybrid.search import Parts, SearchStrategy
from hybrid.strategy import Assistant, Strategy, WorkLimit
from instances.arrays import Floats
from relaxations.rooted.model import roots_of
lazy from hybrid.communication.formulations import solve_formulation

_FIRST_SWEEPS, _MOST_WORK = 30, 10**13
_LEAST_STEPS, _LEAST_ROUNDS = 400, 30
"""With fewer than these, neither bound is likely to pass that of the shortest paths."""
_FOLLOWING = Share(0.125, 0.125)


def _size(call: MethodCall) -> str:
    problem = call.reduced.problem
    return (
        f"{problem.nodes:,} nodes, {len(problem.cost):,} edges and {len(problem.amount):,} demands"
    )


def design(call: MethodCall, limit: WorkLimit) -> None:
    """Find a first design. It is not annealed if a worker soon does that, or an earlier run did."""
    problem, params = call.reduced.problem, DesignParams.current()
    if limit.is_set:
        first_design(call, int(limit.left) // 2)
        return
    is_alone = call.options.threads == 1 or problem.nodes >= params.many_nodes
    if is_alone and recalled_point(call, roots_of(problem)) is None:
        first_design(call, params.communication_work)
    else:
        first_design(call, params.communication_work // 10, 0)


def shortest_paths(call: MethodCall, limit: WorkLimit) -> None:
    """Bound each demand by its shortest path, as far as some work goes."""
    work = limit.left / 2 if limit.is_set else 10 * DesignParams.current().communication_work
    shortest_path_bound(call.reduced, work)


def _anneal_briefly(local_search: LocalSearch) -> None:
    local_search.resume()
    local_search.anneal(_FIRST_SWEEPS * local_search.sweep_work)


def _parts(call: MethodCall, local_search: LocalSearch) -> Parts[Floats]:
    work = 0

    def follow(bought: Floats) -> None:
        nonlocal work
        local_search.follow(bought)
        work += local_search.follow_work

    return RootedSearch(call.reduced), [
        Heuristic(follow, lambda: work, _FOLLOWING),
        Heuristic(lambda _: _anneal_briefly(local_search), lambda: work, NO_SHARE, follows=False),
    ]


def search(call: MethodCall, limit: WorkLimit) -> Strategy | None:
    """Branch on the rooted relaxation, if it fits in memory and in the work limit."""
    rooted, heuristics = _parts(call, call.local_search)
    assert isinstance(rooted, RootedSearch)
    if not rooted.fits or rooted.work_for(_LEAST_STEPS) > limit.left:
        return None
    rooted.start = recalled_point(call, rooted.roots) or rooted.start
    if call.reduced.run.memory.keeps and not limit.is_set:
        rooted.on_root_point = functools.partial(keep_point, call, rooted.roots)
    return SearchStrategy(
        call.reduced,
        (rooted, heuristics),
        lambda: _parts(call, LocalSearch(call.reduced)),
        "rooted search",
        f"it has the strongest bound, and {_size(call)} fit in it",
        root_work=limit.left,
    )


class _Annealing(Strategy):
    """Anneals for ever longer, and ends in favour of the path formulation if that fits."""

    def __init__(self, call: MethodCall) -> None:
        self._call, self._local_search = call, call.local_search
        self._work, self._length = 0, _FIRST_SWEEPS * call.local_search.sweep_work

    @property
    def work(self) -> int:
        return self._work

    def step(self) -> bool:
        self._local_search.resume()
        self._local_search.anneal(length := min(self._length, _MOST_WORK))
        self._work, self._length = self._work + length, 2 * length
        is_long = self._length > 30 * DesignParams.current().communication_work
        return not (is_long and paths_fit(self._call.reduced))

    def assistant(self) -> Assistant:
        return improver(self._call)


def improver(call: MethodCall) -> Assistant:
    """Return what anneals the incumbent in a further thread."""
    return annealing_assistant(call.reduced, lambda: LocalSearch(call.reduced), _anneal_briefly)


def anneal(call: MethodCall, limit: WorkLimit) -> Strategy | None:
    """Descend, finish the bound of the shortest paths, and anneal."""
    if limit.is_set:
        return None
    call.reduced.run.enter("improving", f"{_size(call)} are too many for the rooted search")
    call.local_search.resume()
    call.local_search.descend(chains=False)
    shortest_path_bound(call.reduced)
    return _Annealing(call)


def on_paths(call: MethodCall, limit: WorkLimit) -> None:
    """Solve the path formulation to the end or, without an LP, bound it by the volume algorithm."""
    problem = call.reduced.problem
    if limit.is_set:
        each = len(problem.amount) * (40 * problem.nodes + 4 * len(problem.cost))
        if (rounds := int(limit.left) // each) >= _LEAST_ROUNDS:
            raise_bound(call, PathModel(call.reduced), rounds)
    elif call.has_lp:
        solve_formulation(call)
    else:
        raise_bound(call, PathModel(call.reduced))
