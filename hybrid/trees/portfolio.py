"""`auto`: search on the dual ascent, and bring in an LP where that stalls and an LP can help.

In trials on seeds below 101 and on the public sets, the layered LP never won under a path limit
alone. With side limits, and for plain Steiner trees, it won once the ascent had stalled. With
prizes it rarely did, so there it gets the smaller share of the effort.
"""

import contextlib
import functools

from core.trees.problem import is_constrained, proxies
from core.trees.reduced import Task
from exact.search import TreeSearch
from exact.trees.ascent_search import AscentSearch
from exact.trees.branching import Branch
from exact.trees.layered_graph import exact_graph
from heuristics.trees.guided import follow_ascent
from heuristics.trees.local_search import Designer
from hybrid.common import gap_of
from hybrid.threads import Mate, Team
from hybrid.trees.cuts import CUT_LOG, branch_and_cut
from hybrid.trees.pipeline import Job
from hybrid.trees.start import start_search
from instances.errors import TooLargeError
from preprocessing.trees.bounding import Bounder

_TRIAL_WORK = 150_000_000
_PROGRESS = 0.5
"""The search has stalled when one trial closes less than this share of its gap."""
_COPIES_PER_ARC = 4
_MOST_ARCS = 150_000
_LP_PATIENCE = 3_000_000_000
_MOMENT = 3_000_000


def _mate(task: Task) -> Mate:
    designer = Designer(task)

    def improve() -> None:
        if task.best is not None:
            designer.resume(task.best)
        else:
            designer.build()
        designer.improve(max(_MOMENT, min(designer.work // 20, 20 * _MOMENT)))

    expand = AscentSearch(task, designer, Bounder(task)).expand
    return Mate(functools.partial(follow_ascent, designer), improve, expand)


def _stalls(task: Task, search: AscentSearch, tree: TreeSearch[Branch]) -> bool:
    """Branch in trials while they close the gap quickly; tell whether one did not."""
    gap = task.cutoff - (task.run.bound - task.offset)
    while True:
        limit = search.work + _TRIAL_WORK
        while search.work < limit:
            if not tree.step():
                return False
        before, gap = gap, task.cutoff - tree.bound
        if gap >= (1 - _PROGRESS) * before:
            return True


class _Lender:
    """Lets the search go on between LPs: for longer if the LP's bound stays behind its own."""

    def __init__(self, task: Task, search: AscentSearch, tree: TreeSearch[Branch]) -> None:
        self._task, self._search, self._tree = task, search, tree
        self._share = (
            3.0 if len(proxies(task.problem)) and not is_constrained(task.problem) else 0.2
        )
        self._spent, self._allowed = 0, float(search.work)

    def lend(self, work: int) -> None:
        task, run = self._task, self._task.run
        self._spent += work
        behind = self._spent > _LP_PATIENCE and self._tree.bound + task.offset + 1 > run.bound
        self._allowed += work * self._share * (8 if behind else 1)
        if self._search.work < self._allowed:
            run.enter("branching", "")
            while self._search.work < self._allowed and self._tree.step():
                pass
            run.enter("branch-and-cut", "")


def _cut(
    job: Job, designer: Designer, search: AscentSearch, bounder: Bounder, lend: _Lender | None
) -> None:
    """Solve what fixing has left on the whole layered graph if that is small, else by ALF."""
    if (region := search.root) is None:
        return
    solver, run = branch_and_cut(job, designer, region, bounder), job.task.run
    if lend is not None:
        solver.on_work = lend.lend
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


def auto(job: Job) -> None:
    """Run until the task is solved or the run is stopped."""
    task, run, designer = job.task, job.task.run, Designer(job.task)
    constrained = is_constrained(task.problem)
    lp_may_help = constrained or not task.problem.deadline.any()
    with Team(run, job.options.threads, functools.partial(_mate, task)) as team:
        search, bounder = start_search(job, designer, CUT_LOG if lp_may_help else 0)
        search.follow = team.relieving(search.follow)
        search.bound_root()
        if (tree := search.tree()) is None or run.stopped:
            return
        run.enter("branching", f"the ascent left {gap_of(run)} at the root")
        team.search = tree
        if lp_may_help and _stalls(task, search, tree):
            search.bound_root()
            if constrained or search.root is None or len(search.root.layers.base) <= _MOST_ARCS:
                lender = None if team.working else _Lender(task, search, tree)
                with contextlib.suppress(TooLargeError):  # The search needs no layered graph.
                    _cut(job, designer, search, bounder, lender)
        tree.finish()
